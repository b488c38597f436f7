import { expect, it } from "vitest";
import { parsePrefix, routerIdNumber } from "../../src/base/address.js";
import { GRACEFUL_SHUTDOWN } from "../../src/policy/communities.js";
import { encodeAttributes } from "../../src/wire/bgp/attributes.js";
import { afiSafiOf } from "../../src/wire/bgp/family.js";
import { encodeMessage, HEADER_BYTES, MessageType } from "../../src/wire/bgp/header.js";
import { encodeRouteRefresh, RefreshSubtype } from "../../src/wire/bgp/route-refresh.js";
import { UpdateWriter } from "../../src/wire/bgp/update-writer.js";
import { FUZZ_TIMEOUT, fuzz, mutate } from "../support/fuzz.js";
import { A, B, C, ebgp, ibgp, P, P6, Q, R, RIG_AS, Rig } from "../support/rig.js";

async function verdictOf(neighbor, attributes, router = {}) {
  const rig = await Rig.start({ router, neighbors: [neighbor] });
  rig.open(A).announce(P, attributes);
  return (await rig.routes({ neighbor: A, view: "received" }))[0].paths[0].rejected_by;
}

const WITH_SET = {
  asPath: [
    { kind: "sequence", asns: [1] },
    { kind: "set", asns: [2, 3] },
  ],
};

it.for([
  ["an eBGP path without a policy (RFC 8212)", { address: A, asn: 1 }, { path: [1] }, "none"],
  ["its own AS", ebgp(A, 1), { path: [1, RIG_AS] }, "as_loop"],
  ["its own AS, once allowed", ebgp(A, 1, { allow_own_as: 1 }), { path: [1, RIG_AS] }, null],
  [
    "its own AS twice, once allowed",
    ebgp(A, 1, { allow_own_as: 1 }),
    { path: [1, RIG_AS, RIG_AS] },
    "as_loop",
  ],
  ["an AS_SET (RFC 9774)", ebgp(A, 1), WITH_SET, "as_set"],
  ["an AS_SET, allowed", ebgp(A, 1, { allow_as_set: true }), WITH_SET, null],
  ["another first AS", ebgp(A, 1), { path: [2, 1] }, "first_as"],
  ["an empty eBGP path", ebgp(A, 1), {}, "first_as"],
  ["another first AS from a route server", ebgp(A, 1, { role: "rs_client" }), { path: [2] }, null],
  ["its own address as next hop", ibgp(A), { nextHop: "10.9.0.1" }, "next_hop"],
  ["a loopback address as next hop", ibgp(A), { nextHop: "127.0.0.1" }, "next_hop"],
  [
    "its own id as originator (RFC 4456)",
    ibgp(A),
    { originatorId: routerIdNumber("10.9.0.1") },
    "originator_loop",
  ],
  ["its own cluster (RFC 4456)", ibgp(A), { clusterList: [1, routerIdNumber("10.9.0.1")] }, "cluster_loop"],
  [
    "OTC from a customer (RFC 9234)",
    ebgp(A, 1, { role: "provider" }),
    { path: [1], onlyToCustomer: 1 },
    "route_leak",
  ],
  ["another's OTC from a peer", ebgp(A, 1, { role: "peer" }), { path: [1], onlyToCustomer: 2 }, "route_leak"],
  ["a peer's own OTC", ebgp(A, 1, { role: "peer" }), { path: [1], onlyToCustomer: 1 }, null],
])("judges %s", async ([, neighbor, attributes, verdict]) =>
  expect(await verdictOf(neighbor, attributes)).toBe(verdict),
);

it("lets a rejected path replace an accepted one", async () => {
  const rig = await Rig.start({ neighbors: [ebgp(A, 1)] });
  const a = rig.open(A);
  a.announce([P, Q], { path: [1] });
  a.announce(P, { path: [1, RIG_AS] });
  expect(await rig.exits()).toEqual({ [Q]: A });
});

it("takes an IPv6 next hop for IPv4 only where RFC 8950 was agreed", async () => {
  const rig = await Rig.start({ neighbors: [ibgp(A), ibgp(B)] });
  rig.open(A).announce(P, { nextHop: "fd09::11" });
  rig.open(B, { extendedNextHop: { receive: true, send: true } }).announce(Q, { nextHop: "fd09::12" });
  expect(await rig.exits()).toEqual({ [Q]: "fd09::12" });
});

it("uses :: with a link-local next hop, and passes that to no other link", async () => {
  const rig = await Rig.start({ neighbors: [ebgp(A, 1), ibgp(B)] });
  const b = rig.open(B);
  rig.open(A).announce(P6, { path: [1], nextHop: { address: "::", linkLocal: "fe80::11" } });
  expect(await rig.exits()).toEqual({ [P6]: "fe80::11%e0" });
  expect(b.paths(P6)).toMatchObject([{ nextHop: "fd09::1", linkLocal: undefined }]);
});

it("prefers any path to one marked for graceful shutdown (RFC 8326)", async () => {
  const rig = await Rig.start({ neighbors: [ebgp(A, 1), ebgp(B, 2)] });
  rig.open(A).announce(P, { path: [1], communities: [GRACEFUL_SHUTDOWN] });
  rig.open(B).announce(P, { path: [2, 3, 4] });
  expect(await rig.exits()).toEqual({ [P]: B });
});

it("holds a neighbor down past its prefix limit, for as long as it says (RFC 4486)", async () => {
  const rig = await Rig.start({ neighbors: [ibgp(A, { max_prefixes: 2, max_prefixes_restart: 60 })] });
  const a = rig.open(A);
  a.announce([P, Q, P6]);
  expect(Object.keys(await rig.exits())).toHaveLength(3);
  a.announce(R);
  expect([await rig.exits(), a.reset]).toEqual([{}, "6/1"]);
  expect([...rig.configured[0].down.data]).toEqual([0, 1, 1, 0, 0, 0, 2]);
  await rig.after(60);
  expect(rig.configured[0].down).toBeUndefined();
});

it("drops what a refresh does not repeat (RFC 7313)", async () => {
  const rig = await Rig.start({ neighbors: [ibgp(A)] });
  const a = rig.open(A);
  const mark = (subtype) => a.send(encodeRouteRefresh({ ...afiSafiOf("ipv4"), subtype }));
  a.announce([P, Q, P6]);
  mark(RefreshSubtype.end);
  mark(RefreshSubtype.begin);
  a.announce(P);
  expect(Object.keys(await rig.exits())).toEqual([P, Q, P6]);
  mark(RefreshSubtype.end);
  expect(Object.keys(await rig.exits())).toEqual([P, P6]);
});

it("resets only the peer that sent a broken UPDATE", async () => {
  const rig = await Rig.start({ neighbors: [ibgp(A), ibgp(B)] });
  const [a, b] = [rig.open(A), rig.open(B)];
  a.send(encodeMessage(MessageType.update, [0, 9, 0, 0]));
  b.announce(P);
  expect([await rig.exits(), a.reset, b.reset]).toEqual([{ [P]: B }, "3/1", undefined]);
});

it("survives any UPDATE, and passes on only sound ones", { timeout: FUZZ_TIMEOUT }, async () => {
  const edit = {
    set: { prepend: [9], add_community: ["1:1", "rt:1:1"], remove_community: ["*:*:*"] },
    unless: { as_path: ["^7"] },
  };
  const rig = await Rig.start({
    policies: { edit: [edit, {}] },
    neighbors: [
      ebgp(A, 1, { import: "edit" }),
      ebgp(B, 2, { role: "provider" }),
      ibgp(C, { export: "edit" }),
    ],
  });
  for (const listener of [B, C]) rig.open(listener);
  let a = rig.open(A);
  const writer = new UpdateWriter(a.info.inbound);
  const attributes = {
    origin: 0,
    asPath: [{ kind: "sequence", asns: [1, 70_000] }],
    med: 1,
    communities: [1],
    largeCommunities: [[1, 2, 3]],
  };
  const seeds = [
    [P, A],
    [P6, "fd09::11"],
  ].map(([text, address]) => {
    const { family, bytes, length } = parsePrefix(text);
    writer.announce(
      family,
      encodeAttributes({ ...attributes, extendedCommunities: [5n], unknown: [{ code: 99, value: [1] }] }),
      { address },
    );
    writer.add(bytes, 0, length, 0);
    return writer.take().subarray(HEADER_BYTES);
  });
  await fuzz(3000, async (random) => {
    const body = mutate(random, random.pick(seeds));
    if (body.length >= 4) a.send(encodeMessage(MessageType.update, body));
    await rig.scheduler.idle();
    if (!a.reset) return;
    a.close("notification-sent");
    a = rig.open(A);
  });
  expect([...rig.sessions.values()][0].heard.length).toBeGreaterThan(100);
});
