import { describe, expect, it } from "vitest";
import { notification } from "../../src/session/notifications.js";
import { TcpSpeaker } from "../../src/session/tcp-speaker.js";
import { ThreadedSpeaker } from "../../src/session/threaded-speaker.js";
import { MessageType } from "../../src/wire/bgp/header.js";
import { encodeNotification, encodeShutdownText } from "../../src/wire/bgp/notification.js";
import { decodeOpen, encodeOpen } from "../../src/wire/bgp/open.js";
import { FakeClock } from "../support/clock.js";
import { peerOpen, ScriptedPeer } from "../support/peer.js";
import { startSpeaker } from "../support/speaker.js";
import { hexOf, rawMessage, rawUpdate } from "../wire/messages.js";

const GRACEFUL = { gracefulRestart: { seconds: 120, restarting: true, forwardingKept: false } };
const [BEGIN, END] = ["01", "02"].map((subtype) => rawMessage(5, `0001 ${subtype} 01`));
const UPDATE = rawUpdate("", "");

describe.each([TcpSpeaker, ThreadedSpeaker].map((Kind) => [Kind.name, Kind]))("%s", (_, Kind) => {
  it("tells of both OPENs and ports, and keeps refresh markers in order among UPDATEs", async () => {
    const { speaker, seen, port, join } = await startSpeaker([{}], { Kind });
    const { peer, session } = await join();
    expect(session).toMatchObject({
      localPort: port,
      remotePort: peer.socket.localPort,
      enhancedRefresh: true,
    });
    expect([session.sentOpen, session.receivedOpen].map(hexOf)).toEqual(
      [peer.frames[0].bytes, encodeOpen(peerOpen())].map(hexOf),
    );
    const [otherFamily, otherSubtype] = ["0002 01 01", "0001 03 01"].map((body) => rawMessage(5, body));
    peer.send(UPDATE, BEGIN, otherFamily, otherSubtype, UPDATE, END);
    await expect.poll(() => seen.updates.map(hexOf)).toEqual([UPDATE, BEGIN, UPDATE, END].map(hexOf));
    expect(seen.refreshes).toEqual([]);
    speaker.send(session.id, Buffer.concat([BEGIN, UPDATE, END]));
    await expect.poll(() => peer.frames.slice(2).map(({ type }) => type)).toEqual([5, 2, 5]);
  });

  it.each([
    [true, GRACEFUL, undefined],
    [true, {}, "6/2"],
    [false, GRACEFUL, "6/2"],
  ])("stop(%s) with a peer that offers %j says %s", async (restart, theirs, farewell) => {
    const { speaker, join } = await startSpeaker([GRACEFUL], { Kind });
    const { peer } = await join(theirs);
    await speaker.stop(restart);
    expect(await peer.farewell()).toBe(farewell);
  });
});

it("takes a message of 65,535 bytes once it has offered to", async () => {
  const { seen, join } = await startSpeaker([{ extendedMessages: true }]);
  (await join()).peer.send(rawUpdate("00".repeat(65_512), ""));
  await expect.poll(() => seen.updates.map(({ length }) => length)).toEqual([65_535]);
});

it("lets a restarted peer replace its session, but not a connection with a bad OPEN", async () => {
  const { seen, port, join } = await startSpeaker([GRACEFUL]);
  const { peer } = await join(GRACEFUL);
  const stray = new ScriptedPeer(port);
  stray.send(encodeOpen(peerOpen({ localAs: 1 })));
  expect([await stray.farewell(), seen.ends]).toEqual(["2/2", []]);
  await join(GRACEFUL);
  expect([await peer.farewell(), seen.ends]).toMatchObject([undefined, [{ cause: "connection-lost" }]]);
});

it("claims a restart only until the first session, even across a reset", async () => {
  const { configure, join } = await startSpeaker([GRACEFUL]);
  const offer = async () => decodeOpen((await join(GRACEFUL)).session.sentOpen).capabilities.gracefulRestart;
  const later = { restarting: false, families: [{ forwardingKept: true }] };
  expect(await offer()).toMatchObject({ restarting: true, families: [{ forwardingKept: false }] });
  const changed = { gracefulRestart: { ...GRACEFUL.gracefulRestart, seconds: 7 } };
  await configure(changed);
  expect(await offer()).toMatchObject({ ...later, seconds: 7 });
  await configure({ ...changed, holdSeconds: 30 });
  expect(await offer()).toMatchObject(later);
});

it.each([
  [{ ...GRACEFUL, sendHoldSeconds: 9, connectRetrySeconds: 1, passive: false }, "established"],
  [{ extendedMessages: false, strictRole: true, password: undefined }, "established"],
  [{ extendedMessages: true }, "active"],
  [{ extendedNextHop: true }, "active"],
  [{ role: "peer" }, "active"],
  [{ hops: 2 }, "active"],
])("after a change to %j the neighbor is %s", async (changes, state) => {
  const { configure, join } = await startSpeaker([{}]);
  await join();
  expect(await configure(changes)).toMatchObject([{ state }]);
});

it("keeps a neighbor that is down idle, and takes it back afterwards", async () => {
  const { seen, port, configure, join } = await startSpeaker([{}]);
  const { peer } = await join();
  const down = notification(6, 2, encodeShutdownText("back at noon"));
  expect(await configure({ down })).toMatchObject([{ state: "idle", flaps: 1 }]);
  expect(seen.ends).toMatchObject([{ cause: "notification-sent", notification: down }]);
  expect([await peer.farewell(), await new ScriptedPeer(port).farewell()]).toEqual(["6/2", "6/5"]);
  await configure({});
  (await join()).peer.send(encodeNotification(down));
  await expect.poll(() => seen.ends[1]).toMatchObject({ cause: "notification-received", notification: down });
});

describe("the send hold timer", () => {
  async function stall(changes) {
    const clock = new FakeClock();
    const { speaker, seen, join } = await startSpeaker([{ holdSeconds: 0, ...changes }], { clock });
    const { peer, session } = await join();
    peer.socket.pause();
    const update = rawUpdate("00".repeat(4073), "");
    let sent = 1;
    while (speaker.send(session.id, update)) sent++;
    return { clock, seen, peer, sent };
  }

  it.each([
    [undefined, 480_000],
    [5, 5000],
  ])("set to %s ends a stalled session after %d ms", async (sendHoldSeconds, limit) => {
    const { clock, seen, peer } = await stall({ sendHoldSeconds });
    clock.advance(limit - 1);
    expect(seen.ends).toEqual([]);
    clock.advance(1);
    expect(seen.ends).toMatchObject([{ cause: "notification-sent", notification: { code: 8, subcode: 0 } }]);
    peer.socket.destroy();
  });

  it.each([5, 0])("set to %d spares a peer that reads again", async (sendHoldSeconds) => {
    const { clock, seen, peer, sent } = await stall({ sendHoldSeconds });
    clock.advance(sendHoldSeconds === 0 ? 1e7 : 4999);
    peer.socket.resume();
    await expect.poll(() => peer.count(MessageType.update)).toBe(sent);
    clock.advance(1e7);
    expect(seen.ends).toEqual([]);
  });
});
