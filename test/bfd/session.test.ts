import { describe, expect, it } from "vitest";
import { BfdMachine } from "../../src/bfd/machine.js";
import { BfdSession } from "../../src/bfd/session.js";
import { bfdPacket } from "../support/bfd.js";
import { FakeClock } from "../support/clock.js";

function start(timing = { interval: 100, multiplier: 3 }) {
  const clock = new FakeClock();
  const [sent, changes, unread] = [[], [], []];
  const machine = new BfdMachine(1, timing);
  const hear = (fields) => session.receive(bfdPacket(fields));
  const channel = {
    send: (packet) => sent.push({ ...packet, at: clock.now() }),
    catchUp: () => unread.splice(0).forEach(hear),
    close() {},
  };
  const session = new BfdSession(machine, channel, clock, (change) => changes.push(change));
  /** The gaps between our packets while the peer repeats one of its own. */
  function gaps(fields, milliseconds = 5000) {
    sent.length = 0;
    for (let time = 0; time < milliseconds; time += 50) {
      if (fields) hear(fields);
      clock.advance(50);
    }
    return sent.slice(1).map(({ at }, index) => at - sent[index].at);
  }
  return { clock, sent, changes, unread, machine, hear, gaps };
}

function up(timing = undefined) {
  const started = start(timing);
  started.hear({ state: "init" });
  started.hear({ final: true });
  return started;
}

function expectJittered(gaps, least, most) {
  expect(Math.min(...gaps)).toBeGreaterThanOrEqual(least);
  expect(Math.max(...gaps)).toBeLessThanOrEqual(most);
  expect(new Set(gaps).size).toBeGreaterThan(1);
}

describe("a BFD session", () => {
  it.each([
    ["down", "admin-down", "down", false],
    ["down", "down", "init", false],
    ["down", "init", "up", false],
    ["down", "up", "down", false],
    ["init", "admin-down", "down", false],
    ["init", "down", "init", false],
    ["init", "init", "up", false],
    ["init", "up", "up", false],
    ["up", "admin-down", "down", false],
    ["up", "down", "down", true],
    ["up", "init", "up", false],
    ["up", "up", "up", false],
  ])("in %s hears %s and is %s; failure: %s", (from, state, to, failure) => {
    const { hear, machine, changes } = start();
    if (from !== "down") hear({ state: from === "init" ? "down" : "init" });
    hear({ state });
    expect([machine.state, changes.some(({ failed }) => failed)]).toEqual([to, failure]);
  });

  it("sends once a second until it is up, then at the slower side's rate, with jitter", () => {
    expectJittered(start().gaps(undefined, 20_000), 750, 1000);
    expectJittered(up().gaps({}), 75, 100);
    expectJittered(up().gaps({ requiredRxMicroseconds: 400_000 }), 300, 400);
    expectJittered(up({ interval: 100, multiplier: 1 }).gaps({}), 75, 90);
  });

  it.each([{ requiredRxMicroseconds: 0 }, { demand: true }])(
    "is silent when the peer asks with %o",
    (fields) => {
      const { gaps, sent } = up();
      gaps(fields);
      expect(sent).toEqual([]);
    },
  );

  it.each([
    [{}, 300],
    [{ multiplier: 5 }, 500],
    [{ desiredTxMicroseconds: 200_000 }, 600],
    [{ desiredTxMicroseconds: 10_000 }, 300],
  ])("gives a peer with %o %i ms", (fields, detection) => {
    const { hear, clock, machine, changes, sent } = up();
    hear(fields);
    clock.advance(detection - 1);
    expect(machine.state).toBe("up");
    clock.advance(1);
    expect(changes.at(-1)).toEqual({ state: "down", failed: true, reason: `no packet for ${detection} ms` });
    expect(sent.at(-1)).toMatchObject({
      at: detection,
      state: "down",
      diagnostic: 1,
      yourDiscriminator: 0,
      desiredTxMicroseconds: 1e6,
    });
  });

  it("reads what has arrived before it blames the peer", () => {
    const { clock, unread, machine } = up();
    unread.push({});
    clock.advance(599);
    expect(machine.state).toBe("up");
    clock.advance(1);
    expect(machine.state).toBe("down");
  });

  it("polls until it hears Final, and answers a poll at once", () => {
    const { hear, clock, sent } = start();
    hear({ state: "init" });
    clock.advance(200);
    expect(sent.at(-1)).toMatchObject({ poll: true, desiredTxMicroseconds: 100_000 });
    hear({ poll: true });
    expect(sent.at(-1)).toMatchObject({ at: 200, poll: false, final: true });
    hear({ final: true });
    clock.advance(100);
    expect(sent.at(-1)).toMatchObject({ poll: false, final: false });
  });

  it("slows down only after the peer has confirmed it", () => {
    const { machine, gaps, hear } = up();
    machine.timing = { interval: 400, multiplier: 3 };
    expectJittered(gaps({}), 75, 100);
    hear({ final: true });
    expectJittered(gaps({}), 300, 400);
  });

  it("shortens the detection time only after the peer has confirmed it", () => {
    const { machine, hear } = up({ interval: 400, multiplier: 3 });
    machine.timing = { interval: 100, multiplier: 3 };
    hear({});
    expect(machine.expiresAt).toBe(1200);
    hear({ final: true });
    expect(machine.expiresAt).toBe(300);
  });
});
