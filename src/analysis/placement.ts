/** A table and a map from different sources do not say where the peers are. This puts them on the map. */

import { UserError } from "../base/errors.js";
import { printable } from "../base/printable.js";
import { Random } from "../base/random.js";
import type { Topology } from "../igp/topology.js";

export interface Placement {
  /** The router from which the network is seen. */
  readonly self: string;
  /** The routers that it reaches, in a random order: the nth peer sits on the nth, round and round. */
  readonly routers: readonly string[];
}

/** Without a `self`, it is the router with the most links. */
export function place(
  topology: Topology,
  seed: number,
  wanted: string | undefined = topology.self,
): Placement {
  const neighbors = new Map(topology.nodes.map(({ id }) => [id, [] as string[]]));
  for (const { from, to } of topology.links) {
    neighbors.get(from)?.push(to);
    neighbors.get(to)?.push(from);
  }
  const self =
    wanted ?? [...neighbors].reduce((best, one) => (one[1].length > best[1].length ? one : best))[0];
  if (!neighbors.has(self)) throw new UserError("bad-query", `the map has no router "${printable(self)}"`);
  const reached = new Set([self]);
  for (const router of reached) for (const next of neighbors.get(router) ?? []) reached.add(next);
  reached.delete(self);
  if (reached.size === 0) throw new UserError("bad-topology", `router "${printable(self)}" has no link`);
  return { self, routers: new Random(seed).shuffle([...reached]) };
}
