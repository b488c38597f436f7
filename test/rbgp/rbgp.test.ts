// This router is AS 65000. A is its primary next hop, and both A and B have R-BGP.

import { describe, expect, it } from "vitest";
import { parsePrefix } from "../../src/base/address.js";
import { KernelView } from "../../src/igp/kernel-view.js";
import { Rbgp } from "../../src/rbgp/rbgp.js";
import {
  encodeRootCause,
  hopOf,
  markOf,
  RBGP_CAPABILITY,
  rootCausesIn,
  withMark,
} from "../../src/rbgp/wire.js";
import { encodeAttributes } from "../../src/wire/bgp/attributes.js";
import { encodeOpen } from "../../src/wire/bgp/open.js";
import { FUZZ_TIMEOUT, fuzz, mutate } from "../support/fuzz.js";
import { peerOpen } from "../support/peer.js";
import { A, B, C, ebgp, P, Q, Rig, rigConfig } from "../support/rig.js";

const FAILOVER_LINK = {
  index: 2,
  name: "fo",
  up: true,
  loopback: false,
  addresses: [{ address: "10.8.0.1", network: parsePrefix("10.8.0.0/24") }],
};
const D = "10.9.0.14";
const [FAR_HOP, OTHER_HOP] = [hopOf(1, 1, 7), hopOf(3, 3, 7)];

async function network({ failover, a = {}, b = {} } = {}) {
  const rbgp = { interface: "fo", failover };
  const written = {
    fib: { kernel: false },
    neighbors: [
      ebgp(A, 1, { rbgp, ...a }),
      ebgp(B, 2, { rbgp, ...b }),
      ebgp(C, 3, { role: "customer" }),
      ebgp(D, 4, { rbgp, role: "provider" }),
    ],
  };
  const rig = new Rig(written);
  const links = [rig.link, FAILOVER_LINK];
  rig.host.interfaces = () => links;
  rig.changeView(new KernelView(rig.host));
  rig.router.extend(new Rbgp(rig.router, rigConfig(written), () => rig.fib.settled()));
  await rig.router.start();
  const open = (address, offers) =>
    rig.open(address, {
      receivedOpen: encodeOpen(peerOpen({ otherCapabilities: offers ? [RBGP_CAPABILITY] : [] })),
    });
  return { rig, a: open(A, true), b: open(B, true), c: open(C, false), d: open(D, false) };
}

const marked = (path, kind, hops, more = {}) => ({ path, ...withMark({}, { kind, hops }), ...more });
const markAt = (session) => session.paths(P).map((path) => markOf(encodeAttributes(path)).kind);

it("offers the most disjoint path to the primary next hop alone, over the failover link", async () => {
  const { rig, a, b, c, d } = await network();
  a.announce(P, { path: [1, 7, 9] });
  b.announce(P, { path: [2, 6, 7, 9] });
  c.announce(P, { path: [3, 5, 5, 8, 9] });
  await rig.settle();
  expect(a.paths(P)).toMatchObject([{ path: "65000 3 5 5 8 9", nextHop: "10.8.0.1" }]);
  expect([markAt(a), markAt(b)]).toEqual([["failover"], ["primary"]]);
  for (const legacy of [c, d])
    expect(legacy.paths(P).map(({ path, unknown }) => [path, unknown])).toEqual([["65000 1 7 9", undefined]]);
  expect(rig.configured.map(({ otherCapabilities }) => otherCapabilities.length)).toEqual([1, 1, 0, 1]);

  a.withdraw(P);
  b.withdraw(P);
  await rig.settle();
  expect([markAt(a), a.paths(P)[0].nextHop]).toEqual([["primary"], "10.9.0.1"]);
});

it.for([
  [undefined, []],
  ["most-disjoint", ["failover"]],
])("offers one provider another's path with failover: %s", async ([failover, expected]) => {
  const { rig, a, c } = await network({ failover, a: { role: "customer" } });
  a.announce(P, { path: [1, 9] });
  c.announce(P, { path: [3, 8, 9] });
  await rig.settle();
  expect(markAt(a)).toEqual(expected);
});

it("holds a failover path as the last tier, switches to it per set, and delays the withdrawal to a customer", async () => {
  const { rig, a, b, c, d } = await network({ b: { role: "customer" } });
  a.announce(P, { path: [1, 7, 7, 7, 9] });
  b.announce(P, marked([2, 9], "failover", [], { nextHop: "10.8.0.2" }));
  expect(await rig.exits()).toEqual({ [P]: A });
  a.close();
  expect(rig.fib.lookup("198.51.100.1").address).toBe("10.8.0.2");
  await rig.settle();
  expect([c.paths(P).length, d.paths(P).length]).toEqual([0, 1]);
  b.withdraw(P);
  await rig.settle();
  expect(d.paths(P)).toEqual([]);
});

describe("after a root cause", () => {
  async function afterRootCause() {
    const made = await network({ a: { role: "provider" }, b: { role: "customer" } });
    const { rig, a, b } = made;
    a.announce(P, marked([1, 9], "primary", [FAR_HOP]));
    b.announce(P, marked([2, 1, 9], "primary", [hopOf(2, 2, 1), FAR_HOP]));
    await rig.settle();
    a.send(encodeRootCause(FAR_HOP));
    a.withdraw(P);
    return made;
  }

  it("keeps to the old primary, not to another outdated path, until a new one comes", async () => {
    const { rig, b, d } = await afterRootCause();
    expect([await rig.exits(), d.paths(P).length, b.paths(P)]).toEqual([{ [P]: A }, 1, []]);
    b.announce(P, marked([2, 5, 9], "primary", [hopOf(2, 2, 2)]));
    expect([await rig.exits(), d.paths(P)[0].path, rig.table.rib.pathCount]).toEqual([
      { [P]: B },
      "65000 2 5 9",
      1,
    ]);
  });

  it.for([
    ["every neighbor has withdrawn", ({ b }) => b.withdraw(P)],
    ["the timer ends", ({ rig }) => rig.after(180)],
  ])("gives up when %s", async ([, event]) => {
    const made = await afterRootCause();
    await made.rig.settle();
    await event(made);
    expect([await made.rig.exits(), made.d.paths(P)]).toEqual([{}, []]);
  });

  it("takes the same link again under a new sequence number, whatever late news says", async () => {
    const { rig, a, b } = await afterRootCause();
    a.announce(P, marked([1, 9], "primary", [hopOf(1, 1, 8)]));
    b.send(encodeRootCause(FAR_HOP));
    await rig.after(180);
    expect(await rig.exits()).toEqual({ [P]: A });
  });
});

it("believes a root cause only from a peer whose own path had the hop", async () => {
  const { rig, a, b, c } = await network();
  a.announce(P, marked([1, 9], "primary", [OTHER_HOP]));
  c.announce(Q, marked([3, 9], "failover", [OTHER_HOP]));
  for (const stranger of [b, c]) stranger.send(encodeRootCause(OTHER_HOP));
  await rig.after(180);
  expect(await rig.exits()).toEqual({ [P]: A, [Q]: C });
});

it("survives any value of its attribute", { timeout: FUZZ_TIMEOUT }, async () => {
  const { rig, a, c } = await network();
  const [{ value }] = withMark({}, { kind: "primary", hops: [FAR_HOP, OTHER_HOP] }).unknown;
  await fuzz(1000, async (random) => {
    a.announce(P, { path: [1], unknown: [{ code: 255, value: mutate(random, value) }] });
    expect(rootCausesIn(mutate(random, encodeRootCause(FAR_HOP))).length).toBeLessThan(3);
    await rig.settle();
    expect(c.paths(P).flatMap(({ unknown }) => unknown ?? [])).toEqual([]);
  });
});
