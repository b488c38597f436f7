/**
 * opticd between recorded peers and a listener. Each peer's gateway lies behind one or two of three links, and
 * the BGP sessions have a link of their own.
 */

import { setTimeout as delay } from "node:timers/promises";
import { expect } from "vitest";
import { addressAfter } from "../../src/base/address.js";
import { OPTICCTL, Opticd } from "../../src/lab/opticd.js";
import { Cast } from "../../src/replay/cast.js";
import { formatAsPath } from "../../src/wire/bgp/attribute-text.js";
import { labForTest } from "./lab.js";
import { oracleCosts, oracleTies, oracleWays } from "./oracle.js";
import { recordedPaths } from "./recorded.js";

const CHURN_AS = 4_200_000_099;
const UPLINKS = ["a", "b", "c"];
const FIRST = { peer: "10.9.1.1", ipv4: "10.255.0.1", ipv6: "fd00:ff::1" };
const LISTENER = "10.9.0.2";

export async function churnLab(file) {
  const cast = new Cast({ source: FIRST.peer });
  const { roles: peers, paths: recorded } = await recordedPaths(file, (mrtPeer, index) => {
    const { address, routerId } = cast.roleOf(mrtPeer);
    const gateways = { ipv4: addressAfter(FIRST.ipv4, index), ipv6: addressAfter(FIRST.ipv6, index) };
    return { peer: { address, routerId, external: false }, gateways };
  });

  const lab = await labForTest();
  const [s, others] = [await lab.namespace("s"), await lab.namespace("others")];
  await lab.link(
    { namespace: s, device: "bgp", addresses: ["10.9.0.1/16", "fd09::1/64"] },
    {
      namespace: others,
      device: "bgp",
      addresses: [LISTENER, ...peers.map(({ peer }) => peer.address)].map((each) => `${each}/16`),
    },
  );
  const end = (index, host) => [`10.0.${index}.${host}`, `fd00:${index + 1}::${host}`];
  for (const [index, device] of UPLINKS.entries()) {
    const addresses = (host) => end(index, host).map((address, family) => `${address}/${family ? 64 : 24}`);
    await lab.link(
      { namespace: s, device, addresses: addresses(1) },
      { namespace: others, device, addresses: addresses(2) },
    );
  }
  const network = {
    self: "s",
    seats: new Map(
      peers.flatMap(({ gateways }, index) =>
        Object.values(gateways).map((address) => [address, `g${index}`]),
      ),
    ),
    links: [
      ...UPLINKS.map((to, index) => ({ from: "s", to, cost: 10, via: end(index, 2) })),
      ...peers.map((_, index) => ({ from: UPLINKS[index % 3], to: `g${index}`, cost: 1 + (index % 5) })),
      ...peers.flatMap((_, index) =>
        index % 2 ? [] : { from: UPLINKS[(index + 1) % 3], to: `g${index}`, cost: 30 },
      ),
    ].map((link) => ({ ...link, reverseCost: link.cost })),
  };
  const nodes = [
    ...["s", ...UPLINKS].map((id) => ({ id })),
    ...peers.map(({ gateways }, index) => ({ id: `g${index}`, addresses: Object.values(gateways) })),
  ];
  const writeLinks = (links) =>
    s.write(
      "topology.json",
      JSON.stringify({ self: "s", nodes, links: links.map(({ reverseCost, ...link }) => link) }),
    );
  writeLinks(network.links);

  const config = {
    router: { asn: CHURN_AS, id: "10.9.0.1" },
    neighbors: [
      ...peers.map(({ peer }) => ({
        address: peer.address,
        asn: CHURN_AS,
        passive: true,
        export: "none",
        allow_as_set: true,
      })),
      { address: LISTENER, asn: 1, passive: true, export: "all" },
    ],
    igp: { source: "file", path: "topology.json" },
    optic: { linger: 0.2 },
  };
  const listener = await Opticd.start(lab, others, {
    router: { asn: 1, id: LISTENER },
    neighbors: [
      {
        address: "10.9.0.1",
        asn: CHURN_AS,
        source_address: LISTENER,
        import: "all",
        connect_retry: 1,
        allow_as_set: true,
      },
    ],
    fib: { kernel: false },
  });

  const replay = (...flags) =>
    others.spawn([
      ...[...OPTICCTL, "replay", file, "--to", "10.9.0.1", "--source", FIRST.peer, "--asn", String(CHURN_AS)],
      ...["--next-hop", FIRST.ipv4, "--next-hop", FIRST.ipv6, ...flags],
    ]);

  /** Takes one link down, in the kernel or in the topology, for a twentieth of a second. */
  async function flap(random) {
    const [device, lost] = [random.pick(UPLINKS), random.pick(network.links)];
    const local = random.below(2) === 0;
    await (local
      ? s.ip(`link set dev ${device} down`)
      : writeLinks(network.links.filter((link) => link !== lost)));
    await delay(50);
    await (local ? s.ip(`link set dev ${device} up`) : writeLinks(network.links));
    await delay(50);
  }

  /** The oracle, the RIB, what the listener was told and the kernel agree, and nothing else is left. */
  async function expectAgreement(opticd) {
    const ways = oracleWays(network);
    const costOf = oracleCosts(network, ways);
    const best = [...recorded].map(([prefix, paths]) => [prefix, oracleTies(paths, costOf)[0]]);
    const expected = (read) =>
      Object.fromEntries(
        best.flatMap(([prefix, path]) => (read(path) === undefined ? [] : [[prefix, read(path)]])),
      );
    const byPrefix = (routes, read) => Object.fromEntries(routes.map((route) => [route.prefix, read(route)]));

    const status = await opticd.status();
    expect(status).toMatchObject({ settled: true, unused_sets: 0 });
    expect(byPrefix(await opticd.show("routes"), ({ exit }) => exit)).toEqual(
      expected(({ gateway }) => gateway),
    );
    const told = ({ attributes: { asPath, communities = [] } }) =>
      communities.some((each) => each >= 0xffffff01 && each <= 0xffffff03) ||
      asPath.some(({ asns }) => asns.includes(1))
        ? undefined
        : `${CHURN_AS} ${formatAsPath(asPath)}`.trim();
    expect(byPrefix(await listener.show("routes"), ({ paths }) => paths[0].as_path)).toEqual(expected(told));

    const nexthops = new Map((await s.ipJson("nexthop show")).map((nexthop) => [nexthop.id, nexthop]));
    const routes = [];
    for (const [flag, bits, whole] of [
      ["-4", 32, "0.0.0.0/0"],
      ["-6", 128, "::/0"],
    ]) {
      for (const { dst, nhid } of await s.ipJson(`${flag} route show proto 201`)) {
        routes.push({ prefix: dst === "default" ? whole : dst.includes("/") ? dst : `${dst}/${bits}`, nhid });
      }
    }
    const device = ({ gateway }) => [...ways.get(network.seats.get(gateway)).firstLinks][0].to;
    expect(byPrefix(routes, ({ nhid }) => nexthops.get(nexthops.get(nhid).group[0].id).dev)).toEqual(
      expected(device),
    );
    const groups = new Set(routes.map(({ nhid }) => nhid));
    const members = new Set([...groups].flatMap((id) => nexthops.get(id).group.map((member) => member.id)));
    expect([groups.size, nexthops.size]).toEqual([status.sets, groups.size + members.size]);
  }

  return { lab, s, config, replay, flap, expectAgreement };
}
