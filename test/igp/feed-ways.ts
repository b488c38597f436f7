import { expect } from "vitest";
import { GraphView } from "../../src/igp/graph-view.js";

/** `21 10.0.1.2`: the cost and the first hops by which `self` reaches an address. */
export function wayTo(topology, address) {
  const way = new GraphView(topology).resolveGateway(address);
  const hops = way?.firstHops.map((hop) => [hop.address, hop.interfaceName].filter(Boolean).join("%"));
  return way && [way.cost, ...hops].join(" ");
}

/** What a feed hands over must be a valid topology file, and one that can be computed on. */
export function expectSound(topology) {
  const ids = new Set(topology.nodes.map(({ id }) => id));
  expect(ids.size).toBe(topology.nodes.length);
  expect(ids).toContain(topology.self);
  for (const { from, to, cost, reverseCost } of topology.links) {
    expect(ids.has(from) && ids.has(to) && from !== to && cost >= 0 && reverseCost >= 0).toBe(true);
  }
  const view = new GraphView(topology);
  for (const id of ids) view.resolveRouter(id);
}
