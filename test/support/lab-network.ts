/**
 * opticd as router `s` of a topology file. Each link that leaves `s` is a real interface, named
 * `to-NODE`, so the kernel's choice of interface shows the way out. The other routers share one
 * namespace, and their BGP sessions use a link of their own, which no test cuts.
 */
import { expect } from "vitest";
import { Opticd } from "../../src/lab/opticd.js";
import { labForTest } from "./lab.js";
import { LOCAL_AS, ROUTER_ADDRESS, scriptedPeer } from "./lab-peer.js";

/** `links` is as `{ "s-e": 1, "e-f": 3 }`. */
export async function labNetwork(links) {
  const ends = Object.keys(links).map((link) => link.split("-"));
  const nodes = [...new Set(ends.flat())].filter((node) => node !== "s");
  const adjacent = ends.filter(([from]) => from === "s").map(([, to]) => to);
  const number = (node) => nodes.indexOf(node) + 1;
  const addresses = (node) => ({ ipv4: `10.255.0.${number(node)}`, ipv6: `fd00:ff::${number(node)}` });
  const hosts = (node) => [`${addresses(node).ipv4}/32`, `${addresses(node).ipv6}/128`];
  const firstHops = (node) => [`10.0.${number(node)}.2`, `fd00:${number(node)}::2`];

  const lab = await labForTest();
  const s = await lab.namespace("s");
  const others = await lab.namespace("others", nodes.flatMap(hosts));
  await lab.link(
    { namespace: s, device: "bgp", addresses: [`${ROUTER_ADDRESS}/24`] },
    { namespace: others, device: "bgp", addresses: ["10.9.0.2/24"] },
  );
  await s.ip("route add 10.255.0.0/24 via 10.9.0.2");
  for (const node of adjacent) {
    const end = (host) => [`10.0.${number(node)}.${host}/24`, `fd00:${number(node)}::${host}/64`];
    await lab.link(
      { namespace: s, device: `to-${node}`, addresses: end(1) },
      { namespace: others, device: `at-${node}`, addresses: end(2) },
    );
  }

  /** Rewrites the topology file. A link at null is gone, and so is every link of a node at null. */
  function change(changes) {
    const now = Object.entries(links).map(([link, cost]) => {
      const [from, to] = link.split("-");
      const gone = [link, from, to].some((name) => changes[name] === null);
      return gone
        ? []
        : { from, to, cost: changes[link] ?? cost, via: from === "s" ? firstHops(to) : undefined };
    });
    const described = [{ id: "s" }, ...nodes.map((id) => ({ id, addresses: hosts(id) }))];
    s.write("topology.json", JSON.stringify({ self: "s", nodes: described, links: now.flat() }));
  }

  /** Starts opticd. Each route is `{ prefixes, gateway, peer?, tier?, asPath?, med? }`, by node names. */
  async function start(routes, config = {}) {
    const peers = [...new Set(routes.map((route) => route.peer ?? route.gateway))];
    change({});
    const opticd = await Opticd.start(lab, s, {
      router: { asn: LOCAL_AS, id: ROUTER_ADDRESS },
      neighbors: peers.map((peer) => ({ address: addresses(peer).ipv4, asn: LOCAL_AS, passive: true })),
      igp: { source: "file", path: "topology.json" },
      ...config,
    });
    const sessions = new Map(peers.map((peer) => [peer, scriptedPeer(others, addresses(peer).ipv4)]));
    for (const { prefixes, gateway, peer = gateway, tier = 1, asPath = [64500], med } of routes) {
      const attributes = {
        origin: 0,
        asPath: [{ kind: "sequence", asns: asPath }],
        localPref: 200 - tier,
        med,
      };
      sessions.get(peer).announce(prefixes, addresses(gateway), attributes);
    }
    const paths = routes.flatMap((route) => route.prefixes).length;
    await lab.until("opticd has every path", async () =>
      expect(await opticd.status()).toMatchObject({ paths, settled: true }),
    );
    return { opticd, sessions };
  }

  /** Waits until the kernel sends every one of `prefixes` to this adjacent node, or has no route (null). */
  function untilKernelSends(prefixes, node) {
    return lab.until(`the kernel sends to ${node}`, async () => {
      for (const prefix of prefixes) {
        const gateway = firstHops(node)[prefix.includes(":") ? 1 : 0];
        expect(await s.lookup(prefix.split("/")[0]), prefix).toEqual(node && { gateway, dev: `to-${node}` });
      }
    });
  }

  return { lab, s, others, addresses, firstHops, change, start, untilKernelSends };
}
