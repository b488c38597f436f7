import { expect, it } from "vitest";
import { FAMILIES, routerIdNumber } from "../../src/base/address.js";
import { GRACEFUL_SHUTDOWN } from "../../src/policy/communities.js";
import { A, B, C, ebgp, ibgp, manyPrefixes, P, Q, R, RIG_AS, Rig } from "../support/rig.js";

const EVERYTHING = {
  path: [1, 64_600, 2],
  med: 5,
  communities: [7],
  extendedCommunities: [0x0002_0001_0000_0001n, 0x4300_0000_0000_0000n],
  unknown: [{ code: 99, flags: 0xc0, value: Uint8Array.of(1) }],
};

async function toldOf(from, to, attributes, { prefix = P, agreed, ...config } = {}) {
  const rig = await Rig.start({ neighbors: [from, to], ...config });
  const listener = rig.open(to.address, agreed);
  rig.open(from.address).announce(prefix, attributes);
  await rig.settle();
  return listener.paths(prefix)[0];
}

it("prepends its AS for eBGP, and keeps in what is not meant to leave (RFC 4271 5.1)", async () => {
  const told = await toldOf(ibgp(A), ebgp(B, 9), {
    ...EVERYTHING,
    localPref: 7,
    originatorId: 5,
    clusterList: [5],
  });
  expect(told).toEqual({
    ...{ origin: 0, asPath: told.asPath, path: "65000 1 64600 2", nextHop: "10.9.0.1", communities: [7] },
    extendedCommunities: [0x0002_0001_0000_0001n],
    unknown: [{ code: 99, flags: 0xe0, value: Uint8Array.of(1) }],
  });
});

it.for([
  [
    "an eBGP path to iBGP",
    ebgp(A, 1),
    ibgp(B),
    EVERYTHING,
    { path: "1 64600 2", med: 5, localPref: 100, nextHop: A },
  ],
  ["itself as next hop", ebgp(A, 1), ibgp(B, { next_hop_self: true }), EVERYTHING, { nextHop: "10.9.0.1" }],
  [
    "a reflected path with its own next hop (RFC 4456)",
    ibgp(A),
    ibgp(B, { route_reflector_client: true, next_hop_self: true }),
    {},
    { nextHop: A },
  ],
  ["NO_EXPORT to iBGP", ebgp(A, 1), ibgp(B), { path: [1], communities: [0xffffff01] }, { path: "1" }],
  ["no private AS", ebgp(A, 1), ebgp(B, 9, { remove_private_as: true }), EVERYTHING, { path: "65000 1 2" }],
  [
    "GRACEFUL_SHUTDOWN (RFC 8326)",
    ibgp(A),
    ebgp(B, 9, { graceful_shutdown: true }),
    {},
    { communities: [GRACEFUL_SHUTDOWN] },
  ],
  ["OTC to a customer (RFC 9234)", ibgp(A), ebgp(B, 9, { role: "provider" }), {}, { onlyToCustomer: RIG_AS }],
  [
    "a provider's path to a customer",
    ebgp(A, 1, { role: "customer" }),
    ebgp(B, 9, { role: "provider" }),
    { path: [1] },
    { onlyToCustomer: 1 },
  ],
  [
    "a client's path (RFC 4456)",
    ibgp(A, { route_reflector_client: true }),
    ibgp(B),
    {},
    { originatorId: routerIdNumber(A), clusterList: [routerIdNumber("10.9.0.1")], nextHop: A },
  ],
  [
    "a reflected path to a client",
    ibgp(A),
    ibgp(B, { route_reflector_client: true }),
    { originatorId: 5, clusterList: [6] },
    { originatorId: 5, clusterList: [routerIdNumber("10.9.0.1"), 6] },
  ],
])("sends %s", async ([, from, to, attributes, expected]) =>
  expect(await toldOf(from, to, attributes)).toMatchObject(expected),
);

it.for([
  ["an iBGP path to iBGP", ibgp(A), ibgp(B), {}],
  ["anything to eBGP without a policy (RFC 8212)", ibgp(A), { address: B, asn: 9 }, {}],
  ["NO_EXPORT to eBGP (RFC 1997)", ibgp(A), ebgp(B, 9), { communities: [0xffffff01] }],
  ["NO_ADVERTISE", ebgp(A, 1), ibgp(B), { path: [1], communities: [0xffffff02] }],
  [
    "a provider's path to a peer",
    ebgp(A, 1, { role: "customer" }),
    ebgp(B, 9, { role: "peer" }),
    { path: [1] },
  ],
  [
    "a path that no longer fits a message",
    ibgp(A),
    ebgp(B, 9),
    { unknown: [{ code: 99, value: new Uint8Array(4045) }] },
  ],
])("does not send %s", async ([, from, to, attributes]) =>
  expect(await toldOf(from, to, attributes)).toBeUndefined(),
);

it("withdraws the old best path when the new one fails the export policy", async () => {
  const rig = await Rig.start({
    policies: { out: [{ match: { as_path: ["^1"] } }] },
    neighbors: [ebgp(A, 1), ebgp(B, 2), ebgp(C, 3, { export: "out" })],
  });
  const c = rig.open(C);
  rig.open(A).announce(P, { path: [1, 5] });
  await rig.settle();
  rig.open(B).announce(P, { path: [2] });
  await rig.settle();
  expect(c.heard.filter((each) => each.endsWith(P))).toEqual([`+${P}`, `-${P}`]);
});

it("sends End-of-RIB after the last route, and a refresh between its markers", async () => {
  const prefixes = manyPrefixes(3000);
  const rig = await Rig.start({ originate: prefixes, neighbors: [ebgp(A, 1)] });
  const a = rig.open(A, { families: ["ipv4"] });
  await rig.settle();
  const announced = prefixes.map((prefix) => `+${prefix}`);
  expect(a.heard.splice(0)).toEqual([...announced, "end of ipv4"]);
  rig.router.refreshRequested(a.info.id, "ipv4");
  await rig.settle();
  expect(a.heard).toEqual(["begin", ...announced, "end"]);
});

it("keeps nothing but marks for a peer that does not read, and serves the others", async () => {
  const rig = await Rig.start({ neighbors: [ebgp(A, 1), ibgp(B), ibgp(C)] });
  const [a, slow, quick] = [A, B, C].map((address) => rig.open(address));
  slow.reads = false;
  for (let med = 1; med <= 50; med++) {
    a.announce(P, { path: [1], med });
    await rig.settle();
  }
  expect(quick.heard.filter((each) => each === `+${P}`)).toHaveLength(50);
  slow.heard.length = 0;
  slow.reads = true;
  rig.router.drained(slow.info.id);
  await rig.settle();
  expect([slow.heard, slow.paths(P)[0].med]).toEqual([[`+${P}`], 50]);
});

it("spaces announcements by the MRAI, but not withdrawals", async () => {
  const rig = await Rig.start({ neighbors: [ibgp(A), ebgp(B, 2, { mrai: 30 })] });
  const [a, b] = [rig.open(A), rig.open(B)];
  await rig.settle();
  a.announce([P, Q]);
  await rig.settle();
  b.heard.length = 0;
  a.announce([P, R], { path: [5] });
  a.withdraw(Q);
  await rig.after(22);
  expect(b.heard.splice(0)).toEqual([`-${Q}`]);
  await rig.after(8);
  expect(b.heard.sort()).toEqual([`+${R}`, `+${P}`]);
});

it("originates a default route whatever the policy and the table have", async () => {
  const rig = await Rig.start({
    neighbors: [ibgp(A), ebgp(B, 2, { export: "none", default_originate: true })],
  });
  const b = rig.open(B);
  rig.open(A).announce(["0.0.0.0/0", P], { path: [5] });
  await rig.settle();
  expect([...b.held.keys()]).toEqual(["0.0.0.0/0", "::/0"]);
  expect(b.paths("0.0.0.0/0")).toMatchObject([{ path: "65000" }]);
  await rig.reload({ neighbors: [ibgp(A), ebgp(B, 2, { export: "none" })] });
  expect(b.held.size).toBe(0);
});

it.for([
  ["best", [20]],
  [2, [20, 21]],
  ["all", [20, 21, 22, 23]],
  ["optic", [20, 21, 22]],
])("sends the paths of add-path mode %s", async ([send, hosts]) => {
  const sources = [20, 21, 22, 23].map((host) => `10.9.0.${host}`);
  const rig = await Rig.start({
    neighbors: [
      ibgp(A, { route_reflector_client: true, add_path: { send } }),
      ...sources.map((each) => ibgp(each)),
    ],
  });
  const client = rig.open(A, { addPath: FAMILIES });
  for (const [index, localPref] of [300, 200, 200, 100].entries())
    rig.open(sources[index]).announce(P, { localPref });
  await rig.settle();
  expect(
    client
      .paths(P)
      .map(({ nextHop }) => nextHop)
      .sort(),
  ).toEqual(hosts.map((host) => `10.9.0.${host}`));
});

it("leaves no stale copy between two reflectors that are each other's clients", async () => {
  const client = { route_reflector_client: true };
  const ends = ["10.9.0.21", "10.9.0.22"];
  const rigs = await Promise.all(
    ends.map((id, index) =>
      Rig.start({ router: { id }, neighbors: [ibgp(A, client), ibgp(ends[1 - index], client)] }),
    ),
  );
  const between = rigs.map((rig, index) => rig.open(ends[1 - index]));
  for (const [index, session] of between.entries()) {
    session.hear = (messages) => between[1 - index].send(messages) ?? true;
  }
  const converge = async () => {
    for (let round = 0; round < 5; round++) for (const rig of rigs) await rig.settle();
    return rigs.map(({ table }) => table.rib.pathCount);
  };
  const sources = rigs.map((rig) => rig.open(A));
  for (const source of sources) source.announce(P);
  expect(await converge()).toEqual([2, 2]);
  for (const source of sources) source.withdraw(P);
  expect(await converge()).toEqual([0, 0]);
});
