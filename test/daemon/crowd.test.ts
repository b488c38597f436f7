// 200 peers on loopback. One floods, one never reads, and the others have a hold time of three seconds.

import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { addressAfter } from "../../src/base/address.js";
import { silentLog } from "../../src/base/log.js";
import { ControlClient } from "../../src/control/client.js";
import { TcpSpeaker } from "../../src/session/tcp-speaker.js";
import { encodeAttributes } from "../../src/wire/bgp/attributes.js";
import { encodeKeepalive } from "../../src/wire/bgp/message.js";
import { encodeOpen } from "../../src/wire/bgp/open.js";
import { UpdateWriter } from "../../src/wire/bgp/update-writer.js";
import { launch } from "../cli/process.js";
import { scratchDirectory } from "../control/scratch.js";
import { lacks } from "../support/needs.js";
import { neighborSettings, peerOpen } from "../support/peer.js";

const PEERS = 200;
const FLOODED_PREFIXES = 20_000;
const FLOOD_BYTES = 60 * 2 ** 20;
const MAX_MEBIBYTES = 400;

const addresses = Array.from({ length: PEERS }, (_, index) => addressAfter("127.1.0.1", index));

function rawPeer(index, port) {
  const socket = connect({ host: "127.0.0.1", port, localAddress: addresses[index] });
  onTestFinished(() => void socket.destroy());
  socket
    .on("error", () => {})
    .write(
      Buffer.concat([
        encodeOpen(peerOpen({ localAs: 1 + index, routerId: 1 + index, holdSeconds: 0 })),
        encodeKeepalive(),
      ]),
    );
  return socket;
}

/** Every prefix, with an AS path that no earlier round had. */
function floodRound(round) {
  const writer = new UpdateWriter({ fourByteAs: true, addPath: [], maxMessageBytes: 4096 });
  for (let index = 0; index < FLOODED_PREFIXES; index++) {
    const asns = [1, 100_000 + round, 100_000 + index];
    if (index % 4 === 0)
      writer.announce("ipv4", encodeAttributes({ origin: 0, asPath: [{ kind: "sequence", asns }] }), {
        address: "198.18.0.1",
      });
    writer.add(Uint8Array.of(20, index >> 8, index & 0xff), 0, 24, 0);
  }
  return writer.take();
}

it.skipIf(lacks("the crowd", process.platform === "linux" ? undefined : "run on Linux"))(
  "stays bounded, and drops no healthy session",
  async () => {
    const directory = scratchDirectory();
    const topology = {
      self: "s",
      nodes: [{ id: "s" }, { id: "g", addresses: ["198.18.0.1"] }],
      links: [{ from: "s", to: "g", cost: 1, via: ["198.18.1.1"] }],
    };
    writeFileSync(join(directory, "topology.json"), JSON.stringify(topology));
    const config = {
      router: { asn: 65000, id: "10.9.0.1", port: 0, listen: ["127.0.0.1"] },
      neighbors: addresses.map((address, index) => ({
        address,
        asn: 1 + index,
        passive: true,
        hold_time: 3,
        import: "all",
        export: index < 12 ? "all" : "none",
      })),
      ...{
        igp: { source: "file", path: "topology.json" },
        fib: { kernel: false },
        control: { socket: "control" },
        metrics: { enabled: false },
      },
    };
    writeFileSync(join(directory, "opticd.json"), JSON.stringify(config));
    const daemon = launch("opticd", ["--config", join(directory, "opticd.json")]);
    const client = new ControlClient(join(directory, "control"));
    await expect.poll(() => client.status()).toMatchObject({ asn: 65000 });
    const { port } = await client.status();

    const [flooder, deaf] = [rawPeer(0, port).resume(), rawPeer(1, port)];
    for (let index = 2; index < PEERS; index++) {
      const ignore = () => {};
      const events = { established: ignore, refreshRequested: ignore, drained: ignore, closed: ignore };
      const speaker = new TcpSpeaker(
        { ...events, updates: (id, { length }) => speaker.consumed(id, length) },
        silentLog,
      );
      speaker.configure([
        neighborSettings({
          port,
          sourceAddress: addresses[index],
          localAs: 1 + index,
          remoteAs: 65000,
          routerId: 1 + index,
          passive: false,
          holdSeconds: 3,
        }),
      ]);
      onTestFinished(() => speaker.stop());
    }
    const established = async () =>
      (await client.neighbors()).filter(({ state, flaps }) => state === "established" && flaps === 0);
    await expect.poll(established).toHaveLength(PEERS);

    const isEnough = async () =>
      flooder.bytesWritten > FLOOD_BYTES && (await client.neighbors())[PEERS - 1].messages.sent.keepalive > 9;
    for (let round = 0; !(await isEnough()); round++) {
      if (!flooder.write(floodRound(round))) await once(flooder, "drain");
      await new Promise(setImmediate);
    }

    const neighbors = await established();
    expect(neighbors).toHaveLength(PEERS);
    expect(neighbors[1].export_queue).toBeGreaterThan(0);
    expect(neighbors[2].routes.ipv4.advertised).toBe(FLOODED_PREFIXES);
    expect(deaf.destroyed).toBe(false);
    expect(
      Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${daemon.child.pid}/status`, "ascii"))[1]) / 1024,
    ).toBeLessThan(MAX_MEBIBYTES);
  },
);
