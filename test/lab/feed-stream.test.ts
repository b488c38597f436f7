import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { connect } from "node:net";
import { describe, expect, it, onTestFinished } from "vitest";
import { addressBytes } from "../../src/base/address.js";
import { readTopology } from "../../src/igp/topology.js";
import { documentOf } from "../../src/igp/topology-document.js";
import { OPTICCTL } from "../../src/lab/opticd.js";
import { encodeAttributes } from "../../src/wire/bgp/attributes.js";
import { u16, u32 } from "../../src/wire/bgp/bytes.js";
import { MAX_MESSAGE_BYTES } from "../../src/wire/bgp/header.js";
import { UpdateWriter } from "../../src/wire/bgp/update-writer.js";
import { labForTest } from "../support/lab.js";
import { startWithFeed } from "../support/lab-feed.js";
import { LOCAL_AS } from "../support/lab-peer.js";
import { lacks, namespaces } from "../support/needs.js";

const FAR_LINK = { type: "link", from: "a", to: "d", cost: 10 };
const NETWORK = [
  { type: "self", id: "s" },
  ...["s", "a", "b"].map((id) => ({ type: "node", id })),
  { type: "node", id: "d", addresses: [{ prefix: "10.255.0.4", cost: 1 }] },
  { type: "link", from: "s", to: "a", cost: 10, via: ["10.0.1.2"] },
  { type: "link", from: "s", to: "b", cost: 5, reverse_cost: 6, via: ["10.0.2.2"] },
  { type: "link", from: "b", to: "d", cost: 30 },
];
const COMMIT = { type: "commit" };
const BY_A = { "10.255.0.4": "21 10.0.1.2%e1" };
const BY_B = { "10.255.0.4": "36 10.0.2.2%e2" };

/** A BGP4MP_MESSAGE_AS4 record (RFC 6396 4.4.3) of the route that the daemon has. */
function recordedRoute() {
  const writer = new UpdateWriter({ fourByteAs: true, addPath: [], maxMessageBytes: MAX_MESSAGE_BYTES });
  writer.announce("ipv4", encodeAttributes({ origin: 0, asPath: [] }), { address: "10.255.0.4" });
  writer.add(addressBytes("198.18.0.0"), 0, 24, 0);
  const body = [...u32(LOCAL_AS), ...u32(LOCAL_AS), 0, 0, 0, 1, 10, 9, 0, 2, 10, 9, 0, 1, ...writer.take()];
  return Buffer.from([...u32(1_700_000_000), ...u16(16), ...u16(4), ...u32(body.length), ...body]);
}

async function start() {
  const lab = await labForTest();
  const [s, others] = [await lab.namespace("s"), await lab.namespace("others")];
  for (const number of [1, 2]) {
    const device = `e${number}`;
    await lab.link(
      { namespace: s, device, addresses: [`10.0.${number}.1/24`] },
      { namespace: others, device },
    );
  }
  const igp = { source: "stream", socket: s.path("igp") };
  const feed = await startWithFeed(lab, s, { igp, gateways: ["10.255.0.4"] });
  const writer = (...first) => {
    const socket = connect(igp.socket).setEncoding("utf8");
    onTestFinished(() => socket.destroy());
    const send = (...events) => socket.write(events.map((event) => `${JSON.stringify(event)}\n`).join(""));
    send(...first);
    return { socket, send };
  };
  return { s, writer, ...feed };
}

describe.skipIf(lacks("the stream lab", namespaces()))("the stream feed", () => {
  it("follows a writer through a failure, a recovery, nonsense and a restart", {
    timeout: 120_000,
  }, async () => {
    const { writer, ways, untilWays, untilFeed } = await start();
    await untilFeed({ up: false, fault: "the source has not been read yet" });
    const first = writer(...NETWORK, FAR_LINK, COMMIT);
    await untilWays(BY_A);
    first.send({ type: "link_down", from: "d", to: "a" });
    await untilWays(BY_B);
    first.send(FAR_LINK);
    await untilWays(BY_A);

    first.send({ ...FAR_LINK, cost: -1 });
    const [answer] = await once(first.socket, "data");
    expect(JSON.parse(answer).error).toMatch(/^line 13: .*cost/);
    await untilFeed({ up: false, fault: JSON.parse(answer).error });
    expect(await ways()).toEqual(BY_A);

    const second = writer(...NETWORK, COMMIT);
    await untilFeed({ up: true });
    expect(await ways()).toEqual(BY_B);
    second.send({ type: "begin" }, FAR_LINK);
    second.socket.end();
    await untilFeed({ up: false, fault: "the writer closed the stream" });
    expect(await ways()).toEqual(BY_B);
  });

  it("saves its topology for the offline commands", { timeout: 120_000 }, async () => {
    const { s, opticd, writer, untilWays } = await start();
    writer(...NETWORK, FAR_LINK, COMMIT);
    await untilWays(BY_A);
    const live = await opticd.show("topology");
    writeFileSync(s.path("routes.mrt"), recordedRoute());
    for (const file of [s.path("saved.yaml"), s.path("saved.json")]) {
      await opticd.opticctl("show", "topology", "-o", file);
      expect(documentOf(readTopology(file))).toEqual(live);
      const offline = [
        "explain",
        "198.18.0.0/24",
        "--mrt",
        s.path("routes.mrt"),
        "--topology",
        file,
        "--json",
      ];
      const { paths, failures } = JSON.parse(await s.run([...OPTICCTL, ...offline]));
      expect(paths).toMatchObject([{ router: "d", igp_cost: 21 }]);
      expect(failures).toContainEqual({ failure: "link a-d", exits: ["10.255.0.4"], igp_cost: 36 });
    }
  });
});
