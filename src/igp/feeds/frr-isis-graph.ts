/** The topology on which isisd computes. A router is named by its system id, and a LAN by its pseudonode. */

import type { Family } from "../../base/address.js";
import { addressBytes, covers, familyOf } from "../../base/address.js";
import type { Topology } from "../topology.js";
import type { IsisLevel, IsisState } from "./frr-isis-read.js";
import { isPseudonode, systemOf } from "./frr-isis-read.js";
import type { Adjacency, Circuit, Lsp } from "./frr-isis-text.js";
import { STANDARD_TOPOLOGY } from "./frr-isis-text.js";
import type { Advertised } from "./link-state.js";
import { LinkStateBuilder } from "./link-state.js";
import { mergeLevels } from "./merge-levels.js";

/** RFC 5305 3 and 4: these are advertised for other uses than shortest paths. */
export const UNUSABLE_LINK_METRIC = 0xffffff;
export const MAX_PATH_METRIC = 0xfe000000;
const IPV6_TOPOLOGY = "ipv6-unicast";

export function isisTopology(state: IsisState): Topology {
  return mergeLevels(state.self, (family) =>
    state.levels.map((level) => new LevelGraph(state, level, family).build()),
  );
}

/** RFC 5302 3.3: level 1, then level 2, then what was leaked down. This router's lowest level has rank 0. */
export function isisRank(level: number, lowestLevel: number, down: boolean): number {
  return level === 1 && down ? 2 : level - lowestLevel;
}

const nameOf = (node: string): string => (isPseudonode(node) ? node : systemOf(node));

class LevelGraph {
  private readonly own: string;
  private readonly topology: string;

  constructor(
    private readonly state: IsisState,
    private readonly level: IsisLevel,
    private readonly family: Family,
  ) {
    this.own = `${state.self}.00`;
    const isApart = family === "ipv6" && level.nodes.get(this.own)?.[0].topologies.has(IPV6_TOPOLOGY);
    this.topology = isApart ? IPV6_TOPOLOGY : STANDARD_TOPOLOGY;
  }

  build(): Topology {
    const builder = new LinkStateBuilder();
    const { level, nodes } = this.level;
    for (const [node, fragments] of nodes) {
      const [first] = fragments;
      const [id, network] = [nameOf(node), isPseudonode(node)];
      const isStandard = this.topology === STANDARD_TOPOLOGY;
      if (!network && isStandard && !first.families.includes(this.family)) continue;
      const overloaded = isStandard ? first.overloaded : first.topologies.get(this.topology);
      builder.node(id, { network, overloaded: !network && overloaded });
      for (const link of this.linksOf(node)) if (link.cost < UNUSABLE_LINK_METRIC) builder.link(link);
      for (const { prefix, cost, topology, down } of fragments.flatMap(({ prefixes }) => prefixes)) {
        if (prefix.family !== this.family || topology !== this.topology || cost > MAX_PATH_METRIC) continue;
        builder.address(id, { ...prefix, cost, rank: isisRank(level, this.state.levels[0].level, down) });
      }
    }
    return builder.build(this.state.self);
  }

  private linksOf(node: string): Advertised[] {
    const from = nameOf(node);
    const listed = this.listedBy(node);
    if (node === this.own) {
      const routers = new Set(listed.map(({ id }) => id).filter((id) => !isPseudonode(id)));
      return [
        ...listed.filter(({ id }) => isPseudonode(id)).map(({ id, cost }) => ({ from, to: id, cost })),
        ...[...routers].flatMap((id) => this.pointToPoint(systemOf(id))),
      ];
    }
    const isOwnLan = isPseudonode(node) && listed.some(({ id }) => id === this.own);
    return listed.map(({ id, cost }) => ({
      from,
      to: nameOf(id),
      cost,
      via: isOwnLan ? this.acrossLan(node, systemOf(id)) : [],
    }));
  }

  private listedBy(node: string): Lsp["neighbors"] {
    // RFC 5120 3: a pseudonode serves every topology with its standard TLVs.
    const wanted = isPseudonode(node) ? STANDARD_TOPOLOGY : this.topology;
    const all = (this.level.nodes.get(node) ?? [])
      .flatMap(({ neighbors }) => neighbors)
      .filter(({ topology }) => topology === wanted);
    // A router in transition between the metric styles lists each link in both.
    const wide = new Set(all.filter(({ narrow }) => !narrow).map(({ id }) => id));
    return all.filter(({ id, narrow }) => !narrow || !wide.has(id));
  }

  /** An LSP does not say which of two parallel links has which metric. The interfaces do. */
  private pointToPoint(to: string): Advertised[] {
    return this.adjacenciesTo(to).flatMap((adjacency) => {
      const cost = this.circuitOf(adjacency)?.costs[this.level.level];
      const via = this.viaOf(adjacency);
      return adjacency.lan || cost === undefined || via.length === 0
        ? []
        : { from: this.state.self, to, cost, via };
    });
  }

  private acrossLan(pseudonode: string, to: string): string[] {
    const { self, labels } = this.state;
    const elected = systemOf(pseudonode);
    const possible = this.adjacenciesTo(to).filter(
      ({ lan, circuit }) =>
        lan && (elected === self || this.adjacenciesTo(elected).some((each) => each.circuit === circuit)),
    );
    // The LAN id is from the neighbor's last hello and lags behind an election, so it only settles a doubt.
    const isNamed = ({ lan }: Adjacency): boolean =>
      lan !== undefined &&
      pseudonode.endsWith(lan.pseudonode) &&
      [elected, labels.get(elected)].includes(lan.label);
    return (possible.length > 1 ? possible.filter(isNamed) : possible).flatMap((each) => this.viaOf(each));
  }

  private adjacenciesTo(system: string): Adjacency[] {
    const wanted = this.topology === STANDARD_TOPOLOGY ? [STANDARD_TOPOLOGY, "standard"] : [this.topology];
    return (this.state.adjacencies.get(system) ?? []).filter(
      ({ levels, topologies = [STANDARD_TOPOLOGY] }) =>
        levels & this.level.level && topologies.some((each) => wanted.includes(each)),
    );
  }

  private circuitOf({ circuit }: Adjacency): Circuit | undefined {
    return this.state.circuits.find(({ name }) => name === circuit);
  }

  private viaOf(adjacency: Adjacency): string[] {
    const addresses = adjacency.addresses.filter((address) => familyOf(address) === this.family);
    const networks = this.circuitOf(adjacency)?.networks ?? [];
    // A host prefix is the interface's own address, or one that it shares with other unnumbered links.
    const connected = addresses.find((address) =>
      networks.some((network) => network.length < 32 && covers(network, addressBytes(address))),
    );
    return connected
      ? [connected]
      : addresses.slice(0, 1).map((address) => `${address}%${adjacency.circuit}`);
  }
}
