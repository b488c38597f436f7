/** GoBGP makes no link state from its command line, so it reflects what a client tells it, in its own encoding. */

import { describe, expect, it } from "vitest";
import { routerIdNumber } from "../../src/base/address.js";
import { LINK_STATE } from "../../src/wire/bgp/family.js";
import { encodeKeepalive } from "../../src/wire/bgp/message.js";
import { encodeOpen } from "../../src/wire/bgp/open.js";
import { A_TO_D, lsAnnounce, lsWithdraw, SQUARE } from "../support/bgp-ls.js";
import { labForTest } from "../support/lab.js";
import { startWithFeed } from "../support/lab-feed.js";
import { LOCAL_AS } from "../support/lab-peer.js";
import { lacks, namespaces, program } from "../support/needs.js";

const RELAY = `
const socket = net.connect({ host: "10.0.1.2", localAddress: "10.0.1.3", port: 179 }).resume();
readline.createInterface(process.stdin).on("line", (hex) => socket.write(hex, "hex"));`;

const client = (address) => ({
  config: { "neighbor-address": address, "peer-as": LOCAL_AS },
  transport: { config: { "passive-mode": true } },
  "route-reflector": { config: { "route-reflector-client": true, "route-reflector-cluster-id": "10.0.1.2" } },
  "afi-safis": [{ config: { "afi-safi-name": "ls" } }],
});

async function startGobgp(lab, namespace, routes) {
  const config = {
    global: { config: { as: LOCAL_AS, "router-id": "10.0.1.2" } },
    neighbors: ["10.0.1.1", "10.0.1.3"].map(client),
  };
  const file = namespace.write("gobgpd.json", JSON.stringify(config));
  const daemon = namespace.spawn([
    "gobgpd",
    "-t",
    "json",
    "-f",
    file,
    "--api-hosts",
    "127.0.0.1:50051",
    "--pprof-disable",
  ]);
  await lab.until("GoBGP waits for its client", async () =>
    /10\.0\.1\.3 .* Active/.test(await namespace.run(["gobgp", "neighbor"])),
  );
  const relay = namespace.spawn([process.execPath, "-e", RELAY], "client");
  const send = (...messages) => relay.child.stdin.write(`${Buffer.concat(messages).toString("hex")}\n`);
  const capabilities = { multiprotocol: [LINK_STATE], fourByteAs: true };
  send(
    encodeOpen({ asn: LOCAL_AS, holdSeconds: 0, routerId: routerIdNumber("10.0.1.3"), capabilities }),
    encodeKeepalive(),
  );
  send(...routes.map(lsAnnounce));
  return { daemon, send };
}

// GoBGP 3.10 does not pass on the metric of a prefix.
const WHOLE = {
  "10.255.0.2": "10 10.0.1.2%e1",
  "10.255.0.3": "5 10.0.2.3%e2",
  "10.255.0.4": "20 10.0.1.2%e1",
};
const BROKEN = { ...WHOLE, "10.255.0.4": "35 10.0.2.3%e2" };

describe.skipIf(lacks("the BGP-LS lab", namespaces(), program("gobgpd")))("the bgp-ls feed", () => {
  it("follows GoBGP through a failure, a recovery and a restart", { timeout: 120_000 }, async () => {
    const lab = await labForTest();
    const [s, others] = [await lab.namespace("s"), await lab.namespace("others")];
    await lab.link(
      { namespace: s, device: "e1", addresses: ["10.0.1.1/24"] },
      { namespace: others, device: "e1", addresses: ["10.0.1.2/24", "10.0.1.3/24"] },
    );
    await lab.link(
      { namespace: s, device: "e2", addresses: ["10.0.2.1/24"] },
      { namespace: others, device: "e2" },
    );
    const gobgp = await startGobgp(lab, others, SQUARE);
    const { ways, untilWays, untilFeed } = await startWithFeed(lab, s, {
      routerId: "10.255.0.1",
      igp: { source: "bgp-ls", neighbor: "10.0.1.2", settle: 1 },
      neighbors: [{ address: "10.0.1.2", asn: LOCAL_AS, connect_retry: 1, export: "none" }],
      gateways: Object.keys(WHOLE),
    });
    await untilWays(WHOLE);
    expect(await s.lookup("198.18.2.1")).toEqual({ gateway: "10.0.1.2", dev: "e1" });

    gobgp.send(lsWithdraw(A_TO_D[1]));
    await untilWays(BROKEN);
    await lab.until("the kernel follows", async () => (await s.lookup("198.18.2.1")).dev === "e2");
    gobgp.send(lsAnnounce(A_TO_D[1]));
    await untilWays(WHOLE);

    await gobgp.daemon.stop("SIGKILL");
    await untilFeed({ up: false, fault: expect.stringContaining("the BGP-LS session closed") });
    expect(await ways()).toEqual(WHOLE);
    await startGobgp(
      lab,
      others,
      SQUARE.filter((route) => !A_TO_D.includes(route)),
    );
    await untilFeed({ up: true, fault: null });
    expect(await ways()).toEqual(BROKEN);
  });
});
