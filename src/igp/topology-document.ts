/** A topology as its file has it. These shapes are JSON output too, so their keys are kept. */

import type { Family } from "../base/address.js";
import { formatPrefix } from "../base/address.js";
import type { Topology } from "./topology.js";

export interface TopologyDocument {
  self?: string;
  nodes: {
    id: string;
    addresses: (string | { prefix: string; cost?: number; rank?: number })[];
    network?: boolean;
    overloaded?: boolean | Family;
  }[];
  links: { from: string; to: string; cost: number; reverse_cost?: number; via?: string[]; family?: Family }[];
}

export function documentOf({ self, nodes, links }: Topology): TopologyDocument {
  return {
    self,
    nodes: nodes.map(({ id, addresses, network, overloaded }) => ({
      id,
      addresses: addresses.map(({ cost, rank, ...prefix }) =>
        cost || rank ? { prefix: formatPrefix(prefix), cost, rank: rank || undefined } : formatPrefix(prefix),
      ),
      network: network || undefined,
      overloaded: overloaded || undefined,
    })),
    links: links.map(({ from, to, cost, reverseCost, via, family }) => ({
      from,
      to,
      cost,
      reverse_cost: reverseCost === cost ? undefined : reverseCost,
      via: via.length > 0 ? [...via] : undefined,
      family,
    })),
  };
}
