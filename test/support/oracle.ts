/**
 * The brute-force oracle: fresh shortest paths, and the decision of RFC 4271 9.1.2.2 over all paths. It imports
 * nothing, so it shares no code with what it judges.
 *
 *   network  { self, links: [{ from, to, cost, reverseCost }], seats: Map of address to router, closed?: peers }
 *   path     { peer: { address, routerId, external }, gateway, pathId, localPref, asPathLength, neighborAs,
 *              origin, med, originatorId?, clusterListLength? }
 */

/** Bellman-Ford. By router: its cost, and the links of `self` with which a shortest path starts. */
export function oracleWays({ self, links }) {
  const ways = new Map([[self, { cost: 0, firstLinks: new Set() }]]);
  for (let changed = true; changed; ) {
    changed = false;
    for (const link of links) {
      for (const [near, far, linkCost] of [
        [link.from, link.to, link.cost],
        [link.to, link.from, link.reverseCost],
      ]) {
        if (!ways.has(near) || far === self) continue;
        const cost = ways.get(near).cost + linkCost;
        if (!(ways.get(far)?.cost <= cost)) ways.set(far, { cost, firstLinks: new Set() });
        const way = ways.get(far);
        if (way.cost !== cost) continue;
        const before = way.firstLinks.size;
        for (const first of near === self ? [link] : ways.get(near).firstLinks) way.firstLinks.add(first);
        changed ||= way.firstLinks.size !== before;
      }
    }
  }
  return ways;
}

/** Gives the function from a path to its IGP cost. That is undefined when its gateway or its peer is lost. */
export function oracleCosts(network, ways = oracleWays(network)) {
  const costOf = (address) => ways.get(network.seats.get(address))?.cost;
  return ({ peer, gateway }) => {
    const cutOff = network.seats.has(peer.address) && costOf(peer.address) === undefined;
    return cutOff || network.closed?.includes(peer) ? undefined : costOf(gateway);
  };
}

/** The paths that are left after the IGP cost, the best of all first. */
export function oracleTies(paths, costOf) {
  let left = paths.filter((path) => costOf(path) !== undefined);
  const keepLowest = (measure) => {
    const least = Math.min(...left.map(measure));
    left = left.filter((path) => measure(path) === least);
  };
  keepLowest((path) => -path.localPref);
  keepLowest((path) => path.asPathLength);
  keepLowest((path) => path.origin);
  left = left.filter(
    (path) => !left.some((rival) => rival.neighborAs === path.neighborAs && rival.med < path.med),
  );
  keepLowest((path) => (path.peer.external ? 0 : 1));
  keepLowest(costOf);
  return left.sort(
    (a, b) =>
      (a.originatorId || a.peer.routerId) - (b.originatorId || b.peer.routerId) ||
      (a.clusterListLength ?? 0) - (b.clusterListLength ?? 0) ||
      Number(sortable(a.peer.address) > sortable(b.peer.address)) -
        Number(sortable(a.peer.address) < sortable(b.peer.address)) ||
      a.pathId - b.pathId,
  );
}

function sortable(address) {
  if (!address.includes(":")) return `4${address.split(".").map((part) => part.padStart(3, "0"))}`;
  const [head, tail = []] = address.split("::").map((half) => half.split(":"));
  const groups = [...head, ...Array(8 - head.length - tail.length).fill(""), ...tail];
  return `6${groups.map((group) => group.padStart(4, "0"))}`;
}

/** Each as `{ name, network }`. A gateway fails with its router. */
export function singleFailures(network, peers) {
  const { self, links } = network;
  const routers = new Set(links.flatMap(({ from, to }) => [from, to]).filter((router) => router !== self));
  const without = (name, isLost) => ({
    name,
    network: { ...network, links: links.filter((link) => !isLost(link)) },
  });
  return [
    ...links.map((lost) => without(`link ${lost.from}-${lost.to}`, (link) => link === lost)),
    ...[...routers].map((router) =>
      without(`router ${router}`, ({ from, to }) => from === router || to === router),
    ),
    ...peers.map((peer) => ({
      name: `session ${peer.address}`,
      peer,
      network: { ...network, closed: [peer] },
    })),
  ];
}

/** A path as the oracle takes it, from decoded attributes. */
export function oraclePath(
  peer,
  gateway,
  pathId,
  { localPref = 100, asPath, origin, med = 0, originatorId, clusterList },
) {
  const counted = asPath.filter(({ kind }) => kind === "sequence" || kind === "set");
  return {
    ...{ peer, gateway, pathId, localPref, origin, med, originatorId },
    asPathLength: counted.reduce((sum, { kind, asns }) => sum + (kind === "set" ? 1 : asns.length), 0),
    neighborAs: counted[0]?.kind === "sequence" ? counted[0].asns[0] : 0,
    clusterListLength: clusterList?.length,
  };
}
