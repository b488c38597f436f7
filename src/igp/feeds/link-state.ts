/** Makes a topology of what routers say of themselves, with the rule that every IGP has: the two-way check. */

import type { Family } from "../../base/address.js";
import { remember } from "../../base/remember.js";
import { reachedFrom } from "../connected.js";
import type { NodeAddress, Topology, TopologyLink } from "../topology.js";

/** One direction of a link, as its near end advertises it. */
export interface Advertised {
  readonly from: string;
  readonly to: string;
  readonly cost: number;
  /** Equal in the two directions of one link, such as its subnet. It pairs parallel links. */
  readonly wire?: string;
  /** The addresses of `to`, where `from` is this router or a network on which it is. */
  readonly via?: readonly string[];
  readonly family?: Family;
}

interface Node {
  readonly id: string;
  readonly addresses: NodeAddress[];
  network?: boolean;
  overloaded?: boolean;
}

export class LinkStateBuilder {
  private readonly nodes = new Map<string, Node>();
  private readonly advertised = new Map<string, Advertised[]>();

  /** A node may be named again, as by another area or fragment. */
  node(id: string, traits: Pick<Node, "network" | "overloaded"> = {}): void {
    const node = remember(this.nodes, id, (): Node => ({ id, addresses: [] }));
    if (traits.network) node.network = true;
    if (traits.overloaded) node.overloaded = true;
  }

  address(id: string, address: NodeAddress): void {
    this.node(id);
    this.nodes.get(id)?.addresses.push(address);
  }

  link(direction: Advertised): void {
    if (direction.from === direction.to) return;
    this.node(direction.from);
    remember(this.advertised, keyOf(direction.from, direction.to, direction.family), () => []).push(
      direction,
    );
  }

  /** In a fixed order, and without the nodes that `self` does not reach: their LSAs only wait to age out. */
  build(self: string): Topology {
    this.node(self);
    const links = [...this.advertised]
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .flatMap(([, forth]) => {
        const [{ from, to, family }] = forth;
        const leads = from === self || (to !== self && from < to);
        return leads ? pair(forth, this.advertised.get(keyOf(to, from, family)) ?? []) : [];
      });
    const reached = reachedFrom(self, links);
    return {
      self,
      nodes: [...this.nodes.values()]
        .filter(({ id }) => reached.has(id))
        .sort((a, b) => (a.id < b.id ? -1 : 1)),
      links: links.filter(({ from }) => reached.has(from)),
    };
  }
}

function keyOf(from: string, to: string, family: Family | undefined): string {
  return JSON.stringify([from, to, family]);
}

/** By wire where both directions name it, and else cheapest with cheapest. A direction left over is no link. */
function pair(forth: readonly Advertised[], back: readonly Advertised[]): TopologyLink[] {
  const byCost = (a: Advertised, b: Advertised): number => a.cost - b.cost;
  const left = back.toSorted(byCost);
  const wires = new Set(forth.map(({ wire }) => wire));
  return forth.toSorted(byCost).flatMap(({ from, to, cost, wire, via = [], family }) => {
    let index = left.findIndex((each) => each.wire === wire);
    if (index < 0)
      index = left.findIndex(
        (each) => each.wire === undefined || (wire === undefined && !wires.has(each.wire)),
      );
    if (index < 0) return [];
    const [reverse] = left.splice(index, 1);
    return {
      from,
      to,
      cost,
      reverseCost: reverse.cost,
      via: [...via, ...(reverse.via ?? [])],
      ...(family && { family }),
    };
  });
}
