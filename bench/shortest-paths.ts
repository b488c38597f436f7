/** What one event costs on a map of many routers: a new graph, shortest paths, dominators, and 100 gateways. */

import type { Prefix } from "../dist/base/address.js";
import { parsePrefix } from "../dist/base/address.js";
import { Random } from "../dist/base/random.js";
import { GraphView } from "../dist/igp/graph-view.js";
import type { Measures } from "./arena.js";
import { now } from "./remote.js";
import { percentiles } from "./results.js";
import { gatewayOf } from "./tables.js";

const GATEWAYS = 100;
const EVENTS = 1000;
const LINKS_PER_ROUTER = 3;

export function shortestPaths(routers: number): Measures {
  const random = new Random(1);
  const nodes = Array.from({ length: routers }, (_, index) => ({
    id: `r${index}`,
    addresses: [parsePrefix(gatewayOf("ipv4", index)) as Prefix],
  }));
  const links = nodes.slice(1).flatMap(({ id }, index) =>
    Array.from({ length: random.between(1, 2 * LINKS_PER_ROUTER - 1) }, () => {
      const cost = random.between(1, 20);
      return { from: nodes[random.below(index + 1)].id, to: id, cost, reverseCost: cost, via: [] };
    }),
  );
  const gateways = Array.from({ length: GATEWAYS }, () => gatewayOf("ipv4", random.between(1, routers - 1)));
  const times = Array.from({ length: EVENTS }, () => {
    const topology = { self: "r0", nodes: [...nodes], links: links.toSpliced(random.below(links.length), 1) };
    const start = now();
    const view = new GraphView(topology);
    for (const gateway of gateways) view.resolveGateway(gateway);
    return now() - start;
  });
  return percentiles("event", times);
}
