import { expect, it, vi } from "vitest";
import { formatAddress } from "../../src/base/address.js";
import { silentLog } from "../../src/base/log.js";
import { Reloader } from "../../src/daemon/reload.js";
import { administer } from "../../src/router/administer.js";
import { shutdownText } from "../../src/wire/bgp/notification.js";
import { A, B, ebgp, ibgp, P, P6, Q, R, Rig, rigConfig } from "../support/rig.js";

async function running(written, parts) {
  const rig = await Rig.start(written, parts);
  const [a, b] = [rig.open(A), rig.open(B)];
  a.announce([P, Q], { path: [1] });
  await rig.settle();
  b.heard.length = 0;
  return { rig, a, b };
}

const only = (prefix, set) => [{ match: { prefix: [prefix] }, set }];
const BASE = { policies: { in: only(P) }, neighbors: [ebgp(A, 1, { import: "in" }), ibgp(B)] };

it("touches nothing for a reload that only spells out defaults", async () => {
  const { rig, a, b } = await running(BASE);
  const before = rig.configured;
  const spelled = {
    hold_time: 90,
    port: 179,
    add_path: { receive: false },
    bfd: false,
    export: "all",
    graceful_restart: true,
  };
  const changes = await rig.reload({
    ...BASE,
    groups: { core: spelled },
    neighbors: [BASE.neighbors[0], ibgp(B, { group: "core" })],
  });
  expect(changes).toEqual({ added: [], removed: [], changed: [] });
  expect([rig.configured, b.heard, a.reset, b.reset]).toEqual([before, [], undefined, undefined]);
});

it("applies a new import policy to the paths that it holds, without a reset", async () => {
  const { rig, a, b } = await running(BASE);
  const before = rig.configured;
  expect(await rig.reload({ ...BASE, policies: { in: only(Q, { local_pref: 7 }) } })).toEqual({
    added: [],
    removed: [],
    changed: [A],
  });
  expect([await rig.exits(), b.paths(Q)[0].localPref, b.paths(P)]).toEqual([{ [Q]: A }, 7, []]);
  expect([rig.configured, a.reset]).toEqual([before, undefined]);
});

it("applies a new export policy", async () => {
  const neighbors = [ebgp(A, 1), ibgp(B, { export: "out" })];
  const { rig, b } = await running({ policies: { out: [{}] }, neighbors });
  await rig.reload({ policies: { out: only(P, { med: 9 }) }, neighbors });
  expect([b.paths(P)[0].med, b.paths(Q)]).toEqual([9, []]);
  expect(await rig.routes({ neighbor: B, view: "advertised" })).toMatchObject([
    { prefix: P, paths: [{ med: 9, gateway: A }] },
  ]);
});

it("follows the list of originated prefixes", async () => {
  const { rig, b } = await running({ ...BASE, originate: [R] });
  await rig.reload({ ...BASE, originate: [P6] });
  expect(b.heard.sort()).toEqual([`+${P6}`, `-${R}`]);
});

it("judges paths again when the RPKI changes (RFC 6811)", async () => {
  const invalid = new Set();
  const validate = (family, address, length, origin) =>
    invalid.has(`${formatAddress(family, address)}/${length} ${origin}`) ? "invalid" : "valid";
  const policies = { in: [{ name: "rov", match: { rpki: "invalid" }, action: "reject" }, {}] };
  const { rig } = await running({ ...BASE, policies, rpki: [{ address: "::1" }] }, { validate });
  invalid.add(`${P} 1`);
  rig.router.rpkiChanged(() => true);
  expect(await rig.exits()).toEqual({ [Q]: A });
  expect(await rig.routes({ neighbor: A, view: "rejected" })).toMatchObject([
    { prefix: P, paths: [{ rejected_by: "in, rule 1 (rov)", rpki: "invalid" }] },
  ]);
});

it("keeps a disabled neighbor down through a reload, with the operator's words (RFC 9003)", async () => {
  const { rig, a } = await running(BASE);
  administer(rig.router, "disable", A, "back at noon");
  await rig.reload(BASE);
  expect([a.reset, shutdownText(rig.configured[0].down), await rig.exits()]).toEqual([
    "6/2",
    "back at noon",
    {},
  ]);
  administer(rig.router, "enable", A);
  expect(rig.configured[0].down).toBeUndefined();
});

it("refuses a reload that needs a restart, and applies none of it", async () => {
  const apply = vi.fn();
  const reloader = new Reloader(
    rigConfig({}),
    async () => rigConfig({ router: { asn: 1 }, fib: { metric: 5 } }),
    apply,
    silentLog,
  );
  await expect(reloader.reload()).rejects.toThrow("a change of router.asn, fib takes a restart");
  expect(apply).not.toHaveBeenCalled();
});
