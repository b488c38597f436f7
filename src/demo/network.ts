/** The demo's map, its failures, and shortest paths that owe nothing to the daemon's. */

export interface Link {
  readonly from: string;
  readonly to: string;
  readonly cost: number;
  readonly reverseCost: number;
}

export interface Network {
  readonly self: string;
  readonly routers: readonly string[];
  readonly links: readonly Link[];
}

export type Failure =
  { readonly kind: "link"; readonly link: Link } | { readonly kind: "router"; readonly router: string };

/** How `self` reaches a router. */
export interface Way {
  readonly cost: number;
  /** The links of `self` with which a shortest path begins. */
  readonly firstLinks: Set<Link>;
  /** One of the shortest paths, from its end. */
  readonly last?: { readonly link: Link; readonly router: string };
}

export type Ways = ReadonlyMap<string, Way>;

export function touches(link: Link, router: string): boolean {
  return link.from === router || link.to === router;
}

export function afterFailure(network: Network, failure: Failure): Network {
  if (failure.kind === "link") {
    return { ...network, links: network.links.filter((link) => link !== failure.link) };
  }
  return {
    self: network.self,
    routers: network.routers.filter((router) => router !== failure.router),
    links: network.links.filter((link) => !touches(link, failure.router)),
  };
}

/** Bellman-Ford, where the daemon runs Dijkstra. A router is looked at again whenever its way improves. */
export function shortestWays({ self, routers, links }: Network): Ways {
  const leaving = new Map(routers.map((router) => [router, [] as [Link, string, number][]]));
  for (const link of links) {
    leaving.get(link.from)?.push([link, link.to, link.cost]);
    leaving.get(link.to)?.push([link, link.from, link.reverseCost]);
  }
  const ways = new Map<string, Way>([[self, { cost: 0, firstLinks: new Set() }]]);
  const waiting = new Set([self]);
  for (const router of waiting) {
    waiting.delete(router);
    const here = ways.get(router) as Way;
    for (const [link, next, linkCost] of leaving.get(router) ?? []) {
      const cost = here.cost + linkCost;
      const firstLinks = router === self ? [link] : [...here.firstLinks];
      const known = ways.get(next);
      if (known === undefined || cost < known.cost) {
        ways.set(next, { cost, firstLinks: new Set(firstLinks), last: { link, router } });
        waiting.add(next);
      } else if (cost === known.cost && firstLinks.some((first) => !known.firstLinks.has(first))) {
        for (const first of firstLinks) known.firstLinks.add(first);
        waiting.add(next);
      }
    }
  }
  return ways;
}
