import { randomInt } from "node:crypto";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { describe, expect, it, onTestFinished } from "vitest";
import { silentLog } from "../../src/base/log.js";
import { cease } from "../../src/session/notifications.js";
import { TcpSpeaker } from "../../src/session/tcp-speaker.js";
import { decodeBfdPacket, encodeBfdPacket } from "../../src/wire/bfd/packet.js";
import { Cease } from "../../src/wire/bgp/notification.js";
import { bfdPacket, linux } from "../support/bfd.js";
import { FakeClock } from "../support/clock.js";
import { lacks } from "../support/needs.js";
import { neighborSettings } from "../support/peer.js";

const BFD = { interval: 100, multiplier: 3 };

/** Two speakers on loopback addresses of their own. The test plays the second one's BFD. */
async function start(bfd = BFD, { dynamic = false, gracefulRestart } = {}) {
  const unreachable = [];
  const network = `127.${randomInt(1, 255)}.${randomInt(255)}`;
  const [near, far] = [`${network}.1`, `${network}.2`];
  const clock = new FakeClock();
  const [ends, farEnds, heard, warnings] = [[], [], [], []];
  const log = { ...silentLog, warn: ({ reason }) => warnings.push(reason) };
  const [speaker, other] = [ends, farEnds].map(
    (list) =>
      new TcpSpeaker(
        {
          established() {},
          unreachable: (neighbor) => unreachable.push(neighbor),
          closed: (_, end) => list.push(end),
        },
        log,
        clock,
      ),
  );
  const port = bfd.multihop ? 4784 : 3784;
  const socket = createSocket("udp4", (bytes, from) =>
    heard.push({ ...decodeBfdPacket(bytes), port: from.port }),
  );
  await once(socket.bind(port, far), "listening");
  onTestFinished(() => Promise.all([speaker.stop(), other.stop(), socket.close()]));
  const configure = (settings) =>
    speaker.configure([
      neighborSettings({ address: dynamic ? `${network}.0/24` : far, bfd: settings, gracefulRestart }),
    ]);
  configure(bfd);
  other.configure([
    neighborSettings({
      address: near,
      sourceAddress: far,
      port: await speaker.listen(0, [near]),
      passive: false,
      localAs: 64501,
      remoteAs: 64500,
      routerId: 2,
      gracefulRestart,
    }),
  ]);
  await expect.poll(() => heard).toHaveLength(1);
  function say(fields, ttl = 255) {
    socket.setTTL(ttl);
    const bytes = encodeBfdPacket(bfdPacket({ yourDiscriminator: heard[0].myDiscriminator, ...fields }));
    return new Promise((sent) => socket.send(bytes, port, near, sent));
  }
  const status = async () => (await speaker.status())[0];
  const untilBfd = (state) => expect.poll(status).toMatchObject({ bfd: state });
  return {
    speaker,
    other,
    far,
    unreachable,
    clock,
    ends,
    farEnds,
    heard,
    warnings,
    configure,
    say,
    status,
    untilBfd,
  };
}

async function up(options) {
  const started = await start(BFD, options);
  await started.say({ state: "init" });
  await started.untilBfd("up");
  return started;
}

describe.skipIf(lacks("BFD over UDP", linux()))("a neighbor with BFD", () => {
  it("ends BGP with Cease, BFD Down when the peer falls silent", async () => {
    const { clock, ends, farEnds, heard } = await up();
    expect(heard[0].port).toBeGreaterThanOrEqual(49152);
    clock.advance(299);
    expect(ends).toEqual([]);
    clock.advance(1);
    expect(ends).toEqual([
      { cause: "bfd", notification: cease(Cease.bfdDown), detail: "BFD is down: no packet for 300 ms" },
    ]);
    await expect.poll(() => farEnds).toMatchObject([{ detail: "received cease: BFD down" }]);
  });

  const gracefulRestart = { seconds: 120, restarting: false, forwardingKept: true };

  it.each([false, true])("reports a restarting peer that falls silent (dynamic: %s)", async (dynamic) => {
    const { speaker, other, clock, ends, far, unreachable } = await up({ dynamic, gracefulRestart });
    await other.stop(true);
    await expect.poll(() => ends).toMatchObject([{ cause: "connection-lost" }]);
    expect(await speaker.status()).toHaveLength(dynamic ? 0 : 1);
    clock.advance(300);
    expect(unreachable).toEqual([far]);
  });

  it.each([undefined, gracefulRestart])(
    "lets go of a dynamic neighbor after its restart time: %j",
    async (gracefulRestart) => {
      const { other, clock, ends, heard } = await start(BFD, { dynamic: true, gracefulRestart });
      await other.stop(true);
      await expect.poll(() => ends).toHaveLength(1);
      if (gracefulRestart) clock.advance(120_000);
      await expect.poll(() => heard.at(-1).state).toBe("admin-down");
      expect(clock.timers.size).toBe(0);
    },
  );

  it("finds the packet that arrived while this process stood still", async () => {
    const { clock, say, status } = await up();
    void say({});
    // Node sends on the next tick, and the event loop does not get to read.
    await new Promise(process.nextTick);
    clock.advance(599);
    expect(await status()).toMatchObject({ state: "established", bfd: "up" });
  });

  it("keeps BGP when the peer never speaks BFD, or turns it off", async () => {
    const { clock, say, status, untilBfd } = await start();
    clock.advance(10_000);
    await say({ state: "init" });
    await untilBfd("up");
    await say({ state: "admin-down" });
    await untilBfd("down");
    clock.advance(10_000);
    expect(await status()).toMatchObject({ state: "established", flaps: 0 });
  });

  it("keeps BGP through any change of the BFD settings", async () => {
    const { clock, say, heard, configure, status, untilBfd } = await up();
    configure({ interval: 100, multiplier: 7 });
    clock.advance(100);
    await expect.poll(() => heard.at(-1)).toMatchObject({ state: "up", multiplier: 7 });
    configure(undefined);
    await expect.poll(() => heard.at(-1).state).toBe("admin-down");
    await untilBfd(undefined);
    configure({ ...BFD, multihop: true });
    configure(BFD);
    await say({ state: "down", yourDiscriminator: 0 });
    await untilBfd("init");
    expect(await status()).toMatchObject({ state: "established", flaps: 0 });
  });

  it.each([
    ["a stop", (speaker) => speaker.stop()],
    ["a restart", (speaker) => speaker.stop(true)],
    ["its removal", (speaker) => speaker.configure([])],
  ])("sends AdminDown at %s", async (_, end) => {
    const { speaker, heard } = await up();
    await end(speaker);
    await expect
      .poll(() => heard.at(-1))
      .toMatchObject({ state: "admin-down", diagnostic: 7, yourDiscriminator: 2 });
  });

  it("ignores a packet for another session, and warns of an unsound one", async () => {
    const { say, heard, warnings, status } = await up();
    await say({ state: "down", yourDiscriminator: (heard[0].myDiscriminator % 1000) + 1 });
    await say({ state: "down", multiplier: 0 });
    await expect.poll(() => warnings).toEqual(["its multiplier is 0"]);
    expect(await status()).toMatchObject({ bfd: "up" });
  });

  it.each([
    [false, "established"],
    [true, "active"],
  ])("with multihop %s, Down at a TTL of 254 leaves BGP %s", async (multihop, state) => {
    const { say, untilBfd, heard, status } = await start({ ...BFD, multihop });
    await say({ state: "init" });
    await untilBfd("up");
    await say({ state: "down" }, 254);
    await say({ poll: true });
    await expect.poll(() => heard.some(({ final }) => final)).toBe(true);
    expect(await status()).toMatchObject({ state });
  });
});
