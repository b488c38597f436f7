/** Picks the link or the router whose loss shows the most. */
import { afterFailure, type Failure, type Link, type Network, shortestWays, type Way } from "./network.js";
import { bestPath } from "./plain-decision.js";
import type { Route } from "./table.js";

const SAMPLED_ROUTES = 1000;
const MAX_CANDIDATES = 32;

/** A new exit shows more than a new way to the same one, and a prefix left with none shows no repair. */
const WORTH = { newExit: 1, newFirstHop: 0.1, noExit: -1 } as const;

type Exit = (Way & { readonly router: string }) | undefined;

/** `gateways` has the router of each peer. Undefined when no traffic crosses anything of that kind. */
export function chooseFailure(
  kind: Failure["kind"],
  network: Network,
  gateways: readonly string[],
  routes: readonly Route[],
): Failure | undefined {
  const step = Math.ceil(routes.length / SAMPLED_ROUTES);
  const sample = routes.filter((_, index) => index % step === 0);
  const before = exitsOf(network, gateways, sample);
  const rated = busiest(kind, network, before).map((failure) => {
    const after = exitsOf(afterFailure(network, failure), gateways, sample);
    return { failure, worth: after.reduce((sum, exit, index) => sum + worthOf(before[index], exit), 0) };
  });
  return rated.sort((a, b) => b.worth - a.worth)[0]?.failure;
}

function exitsOf(network: Network, gateways: readonly string[], routes: readonly Route[]): Exit[] {
  const ways = shortestWays(network);
  const exits = gateways.map((router): Exit => {
    const way = ways.get(router);
    return way && { ...way, router };
  });
  const costs = exits.map((exit) => exit?.cost);
  return routes.map(({ paths }) => {
    const best = bestPath(paths, costs);
    return best && exits[best.peer];
  });
}

function worthOf(before: Exit, after: Exit): number {
  if (before === undefined) return 0;
  if (after === undefined) return WORTH.noExit;
  if (after.router !== before.router) return WORTH.newExit;
  return [...before.firstLinks].every((link) => after.firstLinks.has(link)) ? 0 : WORTH.newFirstHop;
}

/** Among those that carry as much, the farthest from `self` comes first. */
function busiest(kind: Failure["kind"], network: Network, exits: readonly Exit[]): Failure[] {
  const ways = shortestWays(network);
  const load = new Map<Link | string, number>();
  for (const exit of exits) {
    for (let router = exit?.router; router !== undefined; ) {
      const last = ways.get(router)?.last;
      if (last === undefined) break;
      const crossed = kind === "link" ? last.link : router;
      load.set(crossed, (load.get(crossed) ?? 0) + 1);
      router = last.router;
    }
  }
  return [...load]
    .sort((a, b) => b[1] - a[1])
    .slice(0, MAX_CANDIDATES)
    .map(([crossed]) =>
      typeof crossed === "string" ? { kind: "router", router: crossed } : { kind: "link", link: crossed },
    );
}
