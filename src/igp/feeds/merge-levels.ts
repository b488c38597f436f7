/** One graph of the several that an IGP computes on: one for each level or area, and for each family. */

import type { Family } from "../../base/address.js";
import { compareAddresses, FAMILIES, formatPrefix } from "../../base/address.js";
import type { NodeAddress, Topology, TopologyLink, TopologyNode } from "../topology.js";

/** `levels` gives the graphs of a family, the preferred one first. Each comes from a `LinkStateBuilder`. */
export function mergeLevels(self: string, levels: (family: Family) => readonly Topology[]): Topology {
  const [ipv4, ipv6] = FAMILIES.map(levels);
  const [withIpv4, withIpv6] = [ipv4, ipv6].map(overloadsOf);
  const nodes = mergeNodes(self, [...ipv4, ...ipv6]).map((node): TopologyNode => {
    const [inIpv4, inIpv6] = [withIpv4.get(node.id), withIpv6.get(node.id)];
    const differs = inIpv4 !== undefined && inIpv6 !== undefined && inIpv4 !== inIpv6;
    return differs ? { ...node, overloaded: inIpv4 ? "ipv4" : "ipv6" } : node;
  });
  return { self, nodes, links: mergeFamilies(linksOf(ipv4), linksOf(ipv6)) };
}

/** Whether each node is overloaded in any of the graphs. */
function overloadsOf(graphs: readonly Topology[]): Map<string, boolean> {
  const overloads = new Map<string, boolean>();
  for (const { id, overloaded } of graphs.flatMap(({ nodes }) => nodes)) {
    overloads.set(id, overloads.get(id) || overloaded === true);
  }
  return overloads;
}

function mergeNodes(self: string, graphs: readonly Topology[]): TopologyNode[] {
  const merged = new Map<string, TopologyNode>([[self, { id: self, addresses: [] }]]);
  for (const node of graphs.flatMap(({ nodes }) => nodes)) {
    const known = merged.get(node.id);
    merged.set(node.id, { ...known, ...node, addresses: [...(known?.addresses ?? []), ...node.addresses] });
  }
  return [...merged.values()]
    .sort((a, b) => (a.id < b.id ? -1 : 1))
    .map((node) => ({ ...node, addresses: bestOfEach(node.addresses) }));
}

function bestOfEach(addresses: readonly NodeAddress[]): NodeAddress[] {
  const worstFirst = addresses.toSorted(
    (a, b) => (b.rank ?? 0) - (a.rank ?? 0) || (b.cost ?? 0) - (a.cost ?? 0),
  );
  return [...new Map(worstFirst.map((address) => [formatPrefix(address), address])).values()].sort(
    (a, b) => compareAddresses(a.bytes, b.bytes) || a.length - b.length,
  );
}

/** A link that is in two levels is one wire, with the costs of the preferred level. */
function linksOf(graphs: readonly Topology[]): TopologyLink[] {
  const merged = new Map<string, TopologyLink>();
  for (const { links } of graphs) {
    for (const [key, link] of numbered(links, ({ via }) => via)) if (!merged.has(key)) merged.set(key, link);
  }
  return [...merged.values()];
}

/** A link names its family only where the families differ. */
function mergeFamilies(ipv4: readonly TopologyLink[], ipv6: readonly TopologyLink[]): TopologyLink[] {
  const costs = ({ cost, reverseCost }: TopologyLink): number[] => [cost, reverseCost];
  const alone = (link: TopologyLink, family: Family): TopologyLink =>
    ipv4.length > 0 && ipv6.length > 0 ? { ...link, family } : link;
  const left = numbered(ipv6, costs);
  const links = [...numbered(ipv4, costs)].map(([key, link]) => {
    const twin = left.get(key);
    left.delete(key);
    return twin ? { ...link, via: [...link.via, ...twin.via] } : alone(link, "ipv4");
  });
  return [...links, ...[...left.values()].map((link) => alone(link, "ipv6"))].map((link) => ({
    ...link,
    via: [...new Set(link.via)],
  }));
}

/** By their ends and `traits`, and then by their place among the parallel links that share those. */
function numbered(
  links: readonly TopologyLink[],
  traits: (link: TopologyLink) => unknown,
): Map<string, TopologyLink> {
  const counts = new Map<string, number>();
  return new Map(
    links.map((link) => {
      const key = JSON.stringify([link.from, link.to, traits(link)]);
      counts.set(key, (counts.get(key) ?? 0) + 1);
      return [`${key}${counts.get(key)}`, link];
    }),
  );
}
