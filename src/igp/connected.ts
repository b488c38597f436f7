import { remember } from "../base/remember.js";
import type { TopologyLink } from "./topology.js";

/** The nodes that have a path to `start`, whatever it costs, the nearest first. */
export function reachedFrom(start: string, links: readonly Pick<TopologyLink, "from" | "to">[]): Set<string> {
  const neighbors = neighborsOf(links);
  const reached = new Set([start]);
  for (const node of reached) for (const next of neighbors.get(node) ?? []) reached.add(next);
  return reached;
}

export function neighborsOf(links: readonly Pick<TopologyLink, "from" | "to">[]): Map<string, string[]> {
  const neighbors = new Map<string, string[]>();
  for (const { from, to } of links) {
    remember(neighbors, from, () => []).push(to);
    remember(neighbors, to, () => []).push(from);
  }
  return neighbors;
}
