import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { parseConfig } from "../../src/config/load.js";
import { scratchDirectory } from "../control/scratch.js";
import { A, C, ebgp, ibgp, manyPrefixes, P, P6, Q, RIG_AS, Rig } from "../support/rig.js";

const TRANSIT = {
  prefix_lists: { bogons: ["10.0.0.0/8 le 32"] },
  as_path_lists: { tier1: ["_(174|3356)_"] },
  community_lists: { ours: ["65000:*"] },
  policies: {
    in: [
      { name: "bogons", match: { prefix_list: "bogons" }, action: "reject" },
      {
        set: { remove_community: "65000:*", add_community: "65000:1" },
        match: { community_list: "ours" },
        action: "continue",
      },
      {
        match: { as_path_list: "tier1", origin: "igp" },
        unless: { prefix: Q },
        set: { local_pref: 50, prepend: [1, 1] },
      },
      { match: { next_hop: "10.9.5.0/24" }, set: { next_hop: C } },
      { match: { family: "ipv4", community: "65000:1" }, set: { med: 3 } },
    ],
  },
  neighbors: [ebgp(A, 1, { import: "in" })],
};

it.for([
  ["10.1.0.0/16", { path: [1, 174] }, "in, rule 1 (bogons)"],
  [P, { path: [1, 174] }, { local_pref: 50, as_path: "1 1 1 174" }],
  [P, { path: [1, 174], origin: 2 }, "in, no rule"],
  [Q, { path: [1, 174] }, "in, no rule"],
  [P, { path: [1], nextHop: "10.9.5.5" }, { gateway: C }],
  [P, { path: [1], communities: [65000 * 65536 + 666, 5] }, { med: 3, communities: ["0:5", "65000:1"] }],
  [P6, { path: [1], communities: [65000 * 65536 + 666] }, "in, no rule"],
])("takes %s with %j", async ([prefix, attributes, expected]) => {
  const rig = await Rig.start(TRANSIT);
  rig.open(A).announce(prefix, attributes);
  const rejected = typeof expected === "string";
  expect(await rig.routes()).toMatchObject(rejected ? [] : [{ paths: [expected] }]);
  expect(await rig.routes({ neighbor: A, view: "received" })).toMatchObject([
    { paths: [{ rejected_by: rejected ? expected : null, local_pref: 100 }] },
  ]);
});

it("edits on export, and lets a MED out that the policy has set", async () => {
  const out = [{ set: { med: 8, prepend: RIG_AS, next_hop: "10.9.0.77", add_community: "no-export" } }];
  const rig = await Rig.start({
    policies: { out },
    originate: [P, P6],
    neighbors: [ebgp(A, 1, { export: "out" })],
  });
  const a = rig.open(A);
  await rig.settle();
  expect(a.paths(P)).toMatchObject([
    { med: 8, path: "65000 65000", nextHop: "10.9.0.77", communities: [0xffffff01] },
  ]);
  expect(a.paths(P6)).toMatchObject([{ nextHop: "fd09::1" }]);
});

it("filters by a list of 100,000 prefixes", async () => {
  const listed = manyPrefixes(100_000);
  const rig = await Rig.start({
    prefix_lists: { big: listed },
    policies: { in: [{ match: { prefix_list: "big" } }] },
    neighbors: [ibgp(A, { import: "in" })],
  });
  rig.open(A).announce([listed[0], listed.at(-1), "20.0.0.0/25", P]);
  expect(Object.keys(await rig.exits())).toEqual([listed[0], listed.at(-1)]);
});

it.for([
  [
    "neighbors: [{ address: 10.0.0.1, asn: 1, import: nope }]",
    '2:50: neighbors[0].import: policies has no "nope"; it has all, none',
  ],
  ["neighbors: [{ address: 10.0.0.1, group: nope }]", '2:41: neighbors[0].group: groups has no "nope"'],
  [
    "policies: { p: [{ match: { prefix_list: nope } }] }",
    '2:28: policies.p[0].match.prefix_list[0]: prefix_lists has no "nope"',
  ],
  ["policies: { p: [{ match: { prefix: } }] }", "policies.p[0].match.prefix: expected a list, found nothing"],
  ["policies: { p: [{ action: }] }", "policies.p[0].action: expected"],
  ["policies: { p: [{ match: { rpki: invalid } }] }", 'matching on it needs a cache under "rpki"'],
  ["policies: { all: [] }", '"all" is built in'],
  [
    "neighbors: [{ address: 10.0.0.1, asn: 1, password_env: OPTICD_UNSET }]",
    "neighbors[0].password_env: the variable OPTICD_UNSET is not set",
  ],
])("refuses %s", ([text, message]) => {
  expect(() => parseConfig(`router: { asn: 65000, id: 10.0.0.9 }\n${text}`, "f")).toThrow(message);
});

it("gives a neighbor its own keys, then its group's, then the defaults", () => {
  const directory = scratchDirectory();
  writeFileSync(join(directory, "secret"), "\ufeffhunter2\r\n");
  const text = `
    router: { asn: 65000, id: 10.0.0.9 }
    groups: { Ix: { asn: external, hold_time: 30, mrai: 5, password: shared, bfd: true } }
    neighbors:
      - { range: 10.1.0.0/24, group: ix }
      - { address: 10.0.0.1, group: Ix, asn: 1.10, hold_time: 9, password_file: secret, bfd: false }`;
  expect(parseConfig(text, join(directory, "f")).neighbors).toMatchObject([
    {
      address: "10.1.0.0/24",
      asn: 0,
      passive: true,
      hold_time: 30,
      password: "shared",
      import: { name: "none" },
      bfd: { interval: 100 },
    },
    { asn: 65_546, hold_time: 9, mrai: 5, connect_retry: 5, password: "hunter2", bfd: undefined },
  ]);
});
