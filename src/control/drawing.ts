/** The map as the page draws it: the IGP's graph or, failing that, a star of the gateways. */

import type { Supposition } from "../analysis/answers.js";
import { endsOf, linkRisk } from "../igp/risks.js";
import type { View } from "../igp/view.js";
import type { GatewayShare } from "./overview.js";

const MAX_ROUTERS = 1000;
const MAX_LINKS = 4000;
const LINKS_PER_PIECE = 256;
const CENTER_OF_STAR = "this router";

interface Drawn {
  /** Those that leave by the node, or that cross the link. */
  prefixes: number;
  /** What a click asks. */
  failure: Supposition | null;
}

export interface DrawnNode extends Drawn {
  /** A router's name or, in a star, a gateway's address. */
  id: string;
  kind: "self" | "gateway" | "router" | "network";
}

export interface DrawnLink extends Drawn {
  id: string;
  from: string;
  to: string;
  label: string;
}

export interface Drawing {
  /** Why it is a star. Null for the graph. */
  star: string | null;
  nodes: DrawnNode[];
  links: DrawnLink[];
}

/** Undefined without a graph, and for one that is too large. */
export function* drawGraph(
  view: View,
  gateways: readonly GatewayShare[],
): Generator<void, Drawing | undefined> {
  if (!view.map) return undefined;
  const { topology, self } = view.map;
  if (topology.nodes.length > MAX_ROUTERS || topology.links.length > MAX_LINKS) return undefined;

  const leaving = new Map<string | null, number>();
  const crossing = new Map<string, number>();
  for (const { address, router, prefixes } of gateways) {
    leaving.set(router, (leaving.get(router) ?? 0) + prefixes);
    for (const { key } of view.resolveGateway(address)?.crossed ?? [])
      crossing.set(key, (crossing.get(key) ?? 0) + prefixes);
    yield;
  }

  const links: DrawnLink[] = [];
  const parallels = new Map<string, number>();
  for (const link of topology.links) {
    const { from, to, cost, reverseCost } = link;
    const ends = endsOf(link);
    const nth = parallels.get(ends) ?? 0;
    parallels.set(ends, nth + 1);
    const id = linkRisk(link, nth).key;
    const label = cost === reverseCost ? `${cost}` : `${cost} / ${reverseCost}`;
    links.push({ id, from, to, label, prefixes: crossing.get(id) ?? 0, failure: { kind: "link", from, to } });
    if (links.length % LINKS_PER_PIECE === 0) yield;
  }
  const nodes = topology.nodes.map(
    ({ id, network }): DrawnNode => ({
      id,
      kind: id === self ? "self" : leaving.has(id) ? "gateway" : network ? "network" : "router",
      prefixes: leaving.get(id) ?? 0,
      failure: id === self ? null : { kind: "router", name: id },
    }),
  );
  return { star: null, nodes, links };
}

export function drawStar(view: View, gateways: readonly GatewayShare[]): Drawing {
  const reachable = gateways.filter(({ cost }) => cost !== null);
  const nodes = reachable.map(
    ({ address, prefixes }): DrawnNode => ({
      id: address,
      kind: "gateway",
      prefixes,
      failure: { kind: "gateway", name: address },
    }),
  );
  const links = reachable.map(({ address, prefixes, first_hops }): DrawnLink => {
    const name = first_hops[0]?.interface;
    const failure: Supposition | null = name ? { kind: "interface", name } : null;
    return { id: address, from: CENTER_OF_STAR, to: address, label: name ?? "", prefixes, failure };
  });
  return {
    star: view.map
      ? `The graph has over ${MAX_ROUTERS} routers or ${MAX_LINKS} links`
      : "The kernel feed has no graph",
    nodes: [{ id: CENTER_OF_STAR, kind: "self", prefixes: 0, failure: null }, ...nodes],
    links,
  };
}
