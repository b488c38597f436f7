/** A table and a map from different sources do not say where the peers are. This puts them on the map. */

import { UserError } from "../base/errors.js";
import { printable } from "../base/printable.js";
import { Random } from "../base/random.js";
import { neighborsOf, reachedFrom } from "../igp/connected.js";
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
  const neighbors = neighborsOf(topology.links);
  const ids = topology.nodes.filter(({ network }) => !network).map(({ id }) => id);
  const degree = (id: string): number => neighbors.get(id)?.length ?? 0;
  const self = wanted ?? ids.reduce((best, id) => (degree(id) > degree(best) ? id : best));
  const routers = new Set(ids);
  if (!routers.delete(self)) throw new UserError("bad-query", `the map has no router "${printable(self)}"`);
  const reached = [...reachedFrom(self, topology.links)].filter((id) => routers.has(id));
  if (reached.length === 0) throw new UserError("bad-topology", `router "${printable(self)}" has no link`);
  return { self, routers: new Random(seed).shuffle(reached) };
}
