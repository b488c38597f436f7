import { describe, expect, it } from "vitest";
import { localOpen, negotiate } from "../../src/session/negotiation.js";
import { ROLES } from "../../src/session/types.js";
import { decodeOpen, encodeOpen } from "../../src/wire/bgp/open.js";
import { neighborSettings, peerOpen } from "../support/peer.js";

const RESTART = { seconds: 120, restarting: false, forwardingKept: false };

function outcome(ours, theirs, capabilities = {}) {
  const settings = neighborSettings(ours);
  const remote = peerOpen(theirs);
  const sent = encodeOpen({ ...remote, capabilities: { ...remote.capabilities, ...capabilities } });
  return negotiate(localOpen(settings), decodeOpen(sent), settings);
}

describe("roles", () => {
  it("fit in the five pairs of RFC 9234 and no others", () => {
    const pairs = ROLES.flatMap((ours) =>
      ROLES.filter((role) => outcome({ role: ours }, { role }).agreement).map((role) => `${ours} ${role}`),
    );
    expect(pairs).toEqual([
      "provider customer",
      "rs rs_client",
      "rs_client rs",
      "customer provider",
      "peer peer",
    ]);
  });

  it.each([
    ["none", {}, [], undefined],
    ["none, when strict", { strictRole: true }, [], 11],
    ["the same twice", {}, [4, 4], undefined],
    ["two", {}, [4, 0], 11],
    ["an unassigned one", {}, [9], 11],
    ["two, to a router without a role", { role: undefined }, [4, 0], undefined],
  ])("the peer names %s", (_, ours, roles, subcode) => {
    expect(outcome({ role: "peer", ...ours }, {}, { roles }).refusal?.subcode).toBe(subcode);
  });
});

it.each([
  [false, false, 4096, 4096],
  [false, true, 4096, 4096],
  [true, false, 65535, 4096],
  [true, true, 65535, 65535],
])("extensions offered here (%s) and there (%s)", (ours, theirs, inbound, outbound) => {
  const offer = (on) => ({
    extendedMessages: on,
    extendedNextHop: on,
    gracefulRestart: on ? RESTART : undefined,
  });
  const { agreement } = outcome(offer(ours), offer(theirs));
  expect([agreement.inbound.maxMessageBytes, agreement.outbound.maxMessageBytes]).toEqual([
    inbound,
    outbound,
  ]);
  expect(agreement.extendedNextHop).toEqual({ receive: ours, send: ours && theirs });
  expect(agreement.gracefulRestart !== undefined).toBe(ours && theirs);
});

it("graceful restart covers only the families of the session", () => {
  const theirs = {
    families: ["ipv4", "ipv6"],
    gracefulRestart: { seconds: 4095, restarting: true, forwardingKept: true },
  };
  expect(outcome({ gracefulRestart: RESTART }, theirs).agreement.gracefulRestart).toEqual({
    seconds: 4095,
    restarting: true,
    families: ["ipv4"],
    forwardingKept: ["ipv4"],
  });
});
