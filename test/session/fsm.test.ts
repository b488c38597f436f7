import { describe, expect, it } from "vitest";
import { idleMachine, stateOf, step } from "../../src/session/fsm.js";
import { notification } from "../../src/session/notifications.js";
import { encodeOpen } from "../../src/wire/bgp/open.js";
import { neighborSettings, peerOpen } from "../support/peer.js";

const OPEN = { type: "open", open: peerOpen() };
const KEEPALIVE = { type: "keepalive" };
const UPDATES = { type: "updates", messages: new Uint8Array(23) };
const TO_OPEN_SENT = [{ type: "start" }, { type: "connected" }];
const TO_OPEN_CONFIRM = [...TO_OPEN_SENT, OPEN];
const TO_ESTABLISHED = [...TO_OPEN_CONFIRM, KEEPALIVE];

/** The state after the events, and the effects of the last, by type. */
function after(events, changes = {}, chance = 0) {
  let last = { machine: idleMachine(neighborSettings({ passive: false, ...changes })) };
  for (const event of events) last = step(last.machine, { connection: 1, ...event }, chance);
  return {
    state: stateOf(last.machine),
    ...Object.fromEntries(last.effects.map((each) => [each.type, each])),
  };
}

describe("the timers", () => {
  it("retry a connection that gets no answer, unless the neighbor is passive", () => {
    expect(after([{ type: "start" }, { type: "connect-retry-expired" }])).toMatchObject({
      close: { connection: 1 },
      dial: { connection: 2 },
      "start-connect-retry": { milliseconds: 120_000 },
    });
    expect(after([{ type: "start" }], { passive: true })).toEqual({ state: "active" });
  });

  it("wait four minutes for an OPEN", () => {
    expect(after(TO_OPEN_SENT)).toMatchObject({
      "start-hold": { milliseconds: 240_000 },
      "stop-connect-retry": {},
    });
  });

  it.each([
    [30, 0, 30_000, 10_000],
    [180, 0, 90_000, 30_000],
    [30, 1, 30_000, 7500],
    [3, 1, 3000, 1000],
  ])("follow a peer's hold time of %i s, with jitter %i", (holdSeconds, chance, hold, keepalive) => {
    expect(
      after([...TO_OPEN_SENT, { type: "open", open: peerOpen({ holdSeconds }) }], {}, chance),
    ).toMatchObject({
      "start-hold": { milliseconds: hold },
      "start-keepalive": { milliseconds: keepalive },
    });
  });

  it("do not run with a hold time of zero", () => {
    expect(Object.keys(after(TO_OPEN_CONFIRM, { holdSeconds: 0 }))).toEqual([
      "state",
      "send-keepalive",
      "stop-hold",
    ]);
  });

  it.each([KEEPALIVE, UPDATES])("restart the hold time on $type", (event) => {
    expect(after([...TO_ESTABLISHED, event])["start-hold"].milliseconds).toBe(90_000);
  });

  it.each([[TO_OPEN_SENT], [TO_OPEN_CONFIRM], [TO_ESTABLISHED]])(
    "end a silent connection, and retry (%#)",
    (events) => {
      expect(after([...events, { type: "hold-expired" }])).toMatchObject({
        state: "active",
        close: { notification: { code: 4 } },
        "start-connect-retry": {},
      });
    },
  );
});

it.each([
  [KEEPALIVE, 1, TO_OPEN_SENT],
  [UPDATES, 1, TO_OPEN_SENT],
  [OPEN, 2, TO_OPEN_CONFIRM],
  [UPDATES, 2, TO_OPEN_CONFIRM],
  [{ type: "route-refresh", family: "ipv4" }, 2, TO_OPEN_CONFIRM],
  [OPEN, 3, TO_ESTABLISHED],
])("an unexpected $type gets the subcode of its state (%#)", (event, subcode, events) => {
  const outcome = after([...events, event]);
  expect(outcome.close.notification).toMatchObject({ code: 5, subcode });
  expect(["session-down" in outcome, "deliver" in outcome]).toEqual([subcode === 3, false]);
});

it("path ids are agreed for each direction, and only for shared families", () => {
  const open = peerOpen({ addPath: { receive: false, send: true } });
  const settings = { families: ["ipv4", "ipv6"], addPath: { receive: true, send: true } };
  expect(
    after([...TO_OPEN_SENT, { type: "open", open }, KEEPALIVE], settings)["session-up"].agreement,
  ).toMatchObject({
    families: ["ipv4"],
    inbound: { addPath: ["ipv4"] },
    outbound: { addPath: [] },
  });
});

it("a peer that refuses capabilities gets the next OPEN without them", () => {
  const refusal = { type: "notification", notification: notification(2, 4) };
  const { open } = after([...TO_OPEN_SENT, refusal, { type: "accepted" }])["send-open"];
  expect(encodeOpen(open)).toHaveLength(29);
});
