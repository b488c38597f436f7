import { spawnSync } from "node:child_process";
import { describe, expect, it, onTestFinished } from "vitest";
import { silentLog } from "../../src/base/log.js";
import { SESSION_INPUT_BYTES } from "../../src/session/input-budget.js";
import { cease } from "../../src/session/notifications.js";
import { TcpSpeaker } from "../../src/session/tcp-speaker.js";
import { ThreadedSpeaker } from "../../src/session/threaded-speaker.js";
import { MessageType } from "../../src/wire/bgp/header.js";
import { encodeKeepalive } from "../../src/wire/bgp/message.js";
import { Cease } from "../../src/wire/bgp/notification.js";
import { encodeOpen } from "../../src/wire/bgp/open.js";
import { FakeClock } from "../support/clock.js";
import { neighborSettings, peerOpen, ScriptedPeer } from "../support/peer.js";
import { hexOf, rawMessage, rawUpdate } from "../wire/messages.js";

const OPEN = encodeOpen(peerOpen());
const KEEPALIVE = encodeKeepalive();
const FULL_UPDATE = rawUpdate("00".repeat(4073), "");

async function start(Kind, changes = {}, clock = undefined) {
  const seen = { sessions: [], bytes: 0, drained: 0, refreshes: [], ends: [], consuming: false };
  const speaker = new Kind(
    {
      established: (session) => seen.sessions.push(session),
      updates(session, { length }) {
        seen.bytes += length;
        if (seen.consuming) speaker.consumed(session, length);
      },
      refreshRequested: (_, family) => seen.refreshes.push(family),
      drained: () => seen.drained++,
      closed: (_, end) => seen.ends.push(end),
    },
    silentLog,
    clock,
  );
  onTestFinished(() => speaker.stop());
  const port = await speaker.listen(0, ["127.0.0.1"]);
  speaker.configure([neighborSettings(changes)]);
  await speaker.status();
  return { speaker, seen, port };
}

async function establish(...options) {
  const started = await start(...options);
  const peer = new ScriptedPeer(started.port);
  peer.send(OPEN, KEEPALIVE);
  await expect.poll(() => started.seen.sessions).toHaveLength(1);
  return { ...started, peer, session: started.seen.sessions[0].id };
}

describe("TcpSpeaker", () => {
  it.each([
    ["text", "1/1", [Buffer.from("GET / HTTP/1.1\r\nHost: x\r\n\r\n")]],
    ["a message of 4,097 bytes", "1/2", [OPEN, KEEPALIVE, rawMessage(2, "00".repeat(4078))]],
    ["an unknown type", "1/3", [rawMessage(9)]],
    ["the wrong AS", "2/2", [encodeOpen(peerOpen({ localAs: 1 }))]],
    ["a hold time of 1 s", "2/6", [encodeOpen(peerOpen({ holdSeconds: 1 }))]],
    ["no shared family", "2/7", [encodeOpen(peerOpen({ families: ["ipv6"] }))]],
    ["an early UPDATE", "5/2", [OPEN, FULL_UPDATE]],
  ])("answers %s with %s", async (_, farewell, messages) => {
    const peer = new ScriptedPeer((await start(TcpSpeaker)).port);
    peer.send(...messages);
    expect(await peer.farewell()).toBe(farewell);
  });

  it("rejects a stranger, and a second connection beside an established one", async () => {
    const { speaker, port, seen } = await establish(TcpSpeaker);
    const second = new ScriptedPeer(port);
    second.send(OPEN);
    expect([await second.farewell(), seen.ends]).toEqual(["6/7", []]);
    speaker.configure([]);
    expect(await new ScriptedPeer(port).farewell()).toBe("6/5");
  });

  it("sends keepalives, and gives up on a silent peer at the hold time", async () => {
    const clock = new FakeClock();
    const { peer, seen } = await establish(TcpSpeaker, {}, clock);
    clock.advance(89_999);
    expect(seen.ends).toEqual([]);
    clock.advance(1);
    expect([await peer.farewell(), seen.ends[0].cause]).toEqual(["4/0", "hold-timer"]);
    expect(peer.count(MessageType.keepalive)).toBeGreaterThanOrEqual(3);
  });

  it("ends up with one BGP session when two speakers dial each other at once", async () => {
    const [a, b] = [await start(TcpSpeaker), await start(TcpSpeaker)];
    a.speaker.configure([neighborSettings({ passive: false, port: b.port })]);
    b.speaker.configure([
      neighborSettings({ passive: false, port: a.port, localAs: 64501, remoteAs: 64500, routerId: 2 }),
    ]);
    await expect.poll(() => [a.seen.sessions.length, b.seen.sessions.length]).toEqual([1, 1]);
    a.speaker.send(a.seen.sessions[0].id, FULL_UPDATE);
    await expect.poll(() => b.seen.bytes).toBe(4096);
    expect([...a.seen.ends, ...b.seen.ends]).toEqual([]);
  });
});

describe.each([TcpSpeaker, ThreadedSpeaker].map((Kind) => [Kind.name, Kind]))("%s", (_, Kind) => {
  it.each([
    ["6/2", (speaker) => speaker.stop()],
    ["6/3", (speaker) => speaker.configure([])],
    ["6/6", (speaker) => speaker.configure([neighborSettings({ holdSeconds: 30 })])],
    ["6/4", (speaker, session) => speaker.reset(session, cease(Cease.administrativeReset), "asked to")],
  ])("takes its leave with %s", async (farewell, act) => {
    const { speaker, peer, session, seen } = await establish(Kind);
    await act(speaker, session);
    expect(await peer.farewell()).toBe(farewell);
    await expect.poll(() => seen.ends).toMatchObject([{ cause: "notification-sent" }]);
  });

  it("keeps the BGP session when its settings are given again, and passes on a ROUTE-REFRESH", async () => {
    const { speaker, peer, seen } = await establish(Kind);
    speaker.configure([neighborSettings({ sourceAddress: undefined })]);
    expect(await speaker.status()).toMatchObject([{ state: "established", flaps: 0 }]);
    peer.send(rawMessage(5, "0002 00 01"), rawMessage(5, "0001 00 01"));
    await expect.poll(() => seen.refreshes).toEqual(["ipv4"]);
  });

  it("stops reading from a fast sender until its UPDATEs are consumed", async () => {
    const { speaker, peer, session, seen } = await establish(Kind);
    peer.send(...Array(2048).fill(FULL_UPDATE));
    await expect.poll(() => seen.bytes).toBeGreaterThanOrEqual(SESSION_INPUT_BYTES);
    // Each round trip gives a speaker that had not paused the chance to read more.
    for (let trip = 1; trip <= 4; trip++) {
      speaker.send(session, rawUpdate("", ""));
      await expect.poll(() => peer.count(MessageType.update)).toBe(trip);
    }
    expect(seen.bytes).toBeLessThan(SESSION_INPUT_BYTES + (128 << 10));
    seen.consuming = true;
    speaker.consumed(session, seen.bytes);
    await expect.poll(() => seen.bytes).toBe(2048 * 4096);
  });

  it("stops taking UPDATEs for a peer that does not read, and loses none", async () => {
    const { speaker, peer, session, seen } = await establish(Kind);
    peer.socket.pause();
    let sent = 0;
    let drained = 0;
    do {
      drained = seen.drained;
      do expect(++sent).toBeLessThan(16_384);
      while (speaker.send(session, FULL_UPDATE.slice()));
      await speaker.status();
    } while (seen.drained > drained);
    peer.socket.resume();
    await expect.poll(() => seen.drained).toBeGreaterThan(drained);
    await expect.poll(() => peer.count(MessageType.update)).toBe(sent);
  });
});

it("ThreadedSpeaker sends keepalives while the main thread is blocked", async () => {
  const { port } = await start(ThreadedSpeaker, { holdSeconds: 3 });
  // A peer in a process of its own, which answers each KEEPALIVE and leaves after the third.
  const script = `
    const [open, keepalive] = ${JSON.stringify([OPEN, KEEPALIVE].map(hexOf))};
    let heard = "";
    const socket = require("net").connect(${port}, "127.0.0.1").on("data", (chunk) => {
      heard += chunk.toString("hex");
      if (heard.endsWith(keepalive.repeat(3))) process.exit(0);
      socket.write(keepalive, "hex");
    }).on("close", () => process.exit(1));
    socket.write(open, "hex");`;
  expect(spawnSync(process.execPath, ["-e", script], { timeout: 60_000 }).status).toBe(0);
});
