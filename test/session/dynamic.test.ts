import { once } from "node:events";
import { connect } from "node:net";
import { describe, expect, it, onTestFinished } from "vitest";
import { addressAfter } from "../../src/base/address.js";
import { cease } from "../../src/session/notifications.js";
import { Cease } from "../../src/wire/bgp/notification.js";
import { linux } from "../support/bfd.js";
import { lacks } from "../support/needs.js";
import { ScriptedPeer } from "../support/peer.js";
import { startSpeaker } from "../support/speaker.js";

const WIDE = { address: "127.1.0.0/16" };

describe.skipIf(lacks("peers on many loopback addresses", linux()))("dynamic neighbors", () => {
  it("belong to a static neighbor first, then to the longest range, and vanish", async () => {
    const { speaker, port, join } = await startSpeaker([
      WIDE,
      { address: "127.1.1.0/24" },
      { address: "127.1.1.1" },
    ]);
    const peers = [];
    for (const from of ["127.1.1.1", "127.1.1.2", "127.1.2.2"]) peers.push(await join({}, from));
    const rows = [
      ["127.1.1.1", undefined],
      ["127.1.1.2", "127.1.1.0/24"],
      ["127.1.2.2", WIDE.address],
    ];
    const row = ({ neighbor, range }) => [neighbor, range];
    expect(peers.map(({ session }) => row(session))).toEqual(rows);
    expect((await speaker.status()).map(row)).toEqual(rows);
    expect(await new ScriptedPeer(port, "127.2.0.1").farewell()).toBe("6/5");
    for (const { peer } of peers) peer.socket.destroy();
    await expect.poll(async () => (await speaker.status()).map(row)).toEqual([rows[0]]);
  });

  it.each([
    ["6/3", []],
    ["6/6", [{ ...WIDE, holdSeconds: 9 }]],
    ["6/6", [WIDE, { address: "127.1.0.0/24" }]],
    ["6/2", [{ ...WIDE, down: cease(Cease.administrativeShutdown) }]],
  ])("follow their range with %s", async (farewell, neighbors) => {
    const { configure, join } = await startSpeaker([WIDE]);
    const { peer } = await join({}, "127.1.0.1");
    expect(await configure({ ...WIDE, passive: false })).toMatchObject([{ state: "established" }]);
    expect([await configure(...neighbors), await peer.farewell()]).toEqual([[], farewell]);
  });

  it("are at most 4096, and one that leaves makes room", async () => {
    const { speaker, port, join } = await startSpeaker([WIDE]);
    const sockets = [];
    onTestFinished(() => {
      for (const socket of sockets) socket.destroy();
    });
    for (let index = 0; index < 4096; index++) {
      sockets.push(connect({ host: "127.0.0.1", port, localAddress: addressAfter("127.1.0.1", index) }));
      // In batches that fit the listener's backlog.
      if (sockets.length % 128 === 0)
        await Promise.all(sockets.slice(-128).map((socket) => once(socket, "data")));
    }
    expect(await new ScriptedPeer(port, "127.1.99.1").farewell()).toBe("6/8");
    sockets[0].destroy();
    await expect.poll(async () => (await speaker.status()).length).toBe(4095);
    expect((await join({}, "127.1.99.1")).session.neighbor).toBe("127.1.99.1");
  });
});
