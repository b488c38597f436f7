/**
 * The routing rules of OSPF (RFC 2328, section 16) as a topology, whichever daemon holds the database.
 *
 * A path never leaves its area, so areas meet only at this router. Another router that shares several areas
 * with it is a node in each. What lies beyond them is prefixes on the border routers, at a worse rank.
 */

import type { Family, Prefix } from "../../base/address.js";
import { addressBytes, formatAddress, withoutZone } from "../../base/address.js";
import { UserError } from "../../base/errors.js";
import { remember } from "../../base/remember.js";
import { PrefixMap } from "../prefix-map.js";
import { inArea } from "../risks.js";
import type { Topology } from "../topology.js";
import { MAX_LINKS, MAX_NODES } from "../topology.js";
import type { Advertised } from "./link-state.js";
import { LinkStateBuilder } from "./link-state.js";

export const BACKBONE = "0.0.0.0";
const LS_INFINITY = 0xffffff;
/** Section 11. A type 2 metric is added to its rank, since it outweighs any cost inside. */
const RANK = { intraArea: 0, interArea: 1, type1: 2, type2: 3 } as const;

export interface OspfExternal {
  readonly router: string;
  readonly prefix: Prefix;
  readonly metric: number;
  readonly isType2: boolean;
  readonly forwarding: string | undefined;
}

export interface OspfArea {
  readonly id: string;
  /** The nodes that are broadcast networks. */
  readonly networks: Set<string>;
  readonly links: Advertised[];
  readonly stubs: { node: string; prefix: Prefix; metric: number }[];
  readonly summaries: { router: string; prefix: Prefix; metric: number }[];
  readonly asbrSummaries: { router: string; asbr: string; metric: number }[];
}

export interface OspfInstance {
  readonly self: string;
  /** Where each family has an instance of its own. */
  readonly family?: Family;
  readonly areas: readonly OspfArea[];
  readonly externals: readonly OspfExternal[];
}

/** A node, and the cost from there on. */
interface Place {
  readonly node: string;
  readonly cost: number;
}

export function emptyOspfArea(id: string): OspfArea {
  return { id, networks: new Set(), links: [], stubs: [], summaries: [], asbrSummaries: [] };
}

/** Throws a `UserError` if the graph is over the limits. */
export function ospfTopology(self: string, instances: readonly OspfInstance[]): Topology {
  const builder = new LinkStateBuilder();
  const taken = new Map<Family | undefined, Set<string>>();
  for (const instance of instances)
    new InstanceGraph(
      builder,
      self,
      instance,
      remember(taken, instance.family, () => new Set()),
    ).draw();
  const topology = builder.build(self);
  if (topology.nodes.length > MAX_NODES || topology.links.length > MAX_LINKS)
    throw new UserError("feed-invalid", `the graph has over ${MAX_NODES} nodes or ${MAX_LINKS} links`);
  return topology;
}

class InstanceGraph {
  /** By area: the node of each router and network that is reached inside it. */
  private readonly nodes = new Map<OspfArea, Map<string, string>>();
  private readonly internal = new PrefixMap<(Place & { rank: number })[]>();
  private readonly asbrs = new Map<string, Place[]>();
  /** The far end of each first hop. */
  private readonly neighbors = new Map<string, string>();
  /** The cost to each broadcast network of this router. */
  private readonly attached = new Map<string, number>();
  private readonly forwarders = new Map<string, Place[]>();

  constructor(
    private readonly builder: LinkStateBuilder,
    private readonly self: string,
    private readonly instance: OspfInstance,
    /** The ids that other areas of this family have used. */
    private readonly taken: Set<string>,
  ) {}

  draw(): void {
    const areas = this.instance.areas.toSorted((a, b) => (a.id < b.id ? -1 : 1));
    for (const area of areas) this.drawArea(area);
    // Section 16.2, with RFC 3509: a router that has a neighbor in the backbone reads only its summaries.
    const backbone = areas.filter((area) => area.id === BACKBONE && (this.nodes.get(area)?.size ?? 0) > 1);
    for (const area of backbone.length > 0 ? backbone : areas) this.drawSummaries(area);
    for (const external of this.instance.externals) this.drawExternal(external);
  }

  private drawArea(area: OspfArea): void {
    const { builder, instance, self } = this;
    const nodes = new Map([[instance.self, self]]);
    for (const id of reachedInside(area, instance.self)) {
      if (id === instance.self) continue;
      const node = this.taken.has(id) || id === self ? inArea(id, area.id) : id;
      this.taken.add(id);
      nodes.set(id, node);
      builder.node(node, { network: area.networks.has(id) });
    }
    this.nodes.set(area, nodes);
    for (const link of area.links) {
      const [from, to] = [nodes.get(link.from), nodes.get(link.to)];
      if (from === undefined || to === undefined) continue;
      builder.link({ ...link, from, to, family: instance.family });
      for (const via of link.via ?? []) this.neighbors.set(withoutZone(via), to);
      if (from === self && area.networks.has(link.to)) this.attached.set(to, link.cost);
    }
    for (const { node: id, prefix, metric } of area.stubs) {
      const node = nodes.get(id);
      // Section 12.4.1.1: a router may list the far end of its link as a stub, which is not an address of its own.
      const isFarEnd =
        node === self &&
        prefix.length === 8 * prefix.bytes.length &&
        this.neighbors.has(formatAddress(prefix.family, prefix.bytes));
      if (node !== undefined && !isFarEnd) this.addInternal(prefix, { node, cost: metric }, RANK.intraArea);
    }
  }

  private drawSummaries(area: OspfArea): void {
    const placeOf = (router: string, metric: number): Place | undefined => {
      const node = this.nodes.get(area)?.get(router);
      return node !== undefined && node !== this.self && metric < LS_INFINITY
        ? { node, cost: metric }
        : undefined;
    };
    for (const { router, prefix, metric } of area.summaries) {
      const place = placeOf(router, metric);
      if (place) this.addInternal(prefix, place, RANK.interArea);
    }
    for (const { router, asbr, metric } of area.asbrSummaries) {
      const place = placeOf(router, metric);
      if (place) remember(this.asbrs, asbr, () => []).push(place);
    }
  }

  /** Section 16.4. */
  private drawExternal({ router, prefix, metric, isType2, forwarding }: OspfExternal): void {
    if (router === this.instance.self || metric >= LS_INFINITY) return;
    const inside = [...this.nodes.values()].flatMap((nodes) => nodes.get(router) ?? []);
    const asbr = inside.length > 0 ? inside.map((node) => ({ node, cost: 0 })) : this.asbrs.get(router);
    if (!asbr) return;
    const places = forwarding ? remember(this.forwarders, forwarding, () => this.placesOf(forwarding)) : asbr;
    for (const { node, cost } of places) {
      const weight = isType2
        ? { cost, rank: RANK.type2 + metric }
        : { cost: cost + metric, rank: RANK.type1 };
      this.builder.address(node, { ...prefix, ...weight });
    }
  }

  private placesOf(forwarding: string): Place[] {
    const { builder, self } = this;
    const neighbor = this.neighbors.get(forwarding);
    const owners = this.internal.covering(addressBytes(forwarding)).next().value ?? [];
    const own = owners.find(({ node }) => node === self || this.attached.has(node));
    if (!own) return owners.filter(({ rank }) => rank === owners[0].rank);
    if (neighbor !== undefined) return [{ node: neighbor, cost: 0 }];
    // A machine on a network of this router that speaks no OSPF is its own first hop.
    const node = `host-${forwarding}`;
    const link = { cost: own.cost + (this.attached.get(own.node) ?? 0), family: this.instance.family };
    builder.link({ ...link, from: self, to: node, via: [forwarding] });
    builder.link({ ...link, from: node, to: self });
    return [{ node, cost: 0 }];
  }

  /** Called in the order of rank. */
  private addInternal(prefix: Prefix, place: Place, rank: number): void {
    this.builder.address(place.node, {
      ...prefix,
      ...(place.cost > 0 && { cost: place.cost }),
      ...(rank > 0 && { rank }),
    });
    if (this.instance.externals.length === 0) return;
    const owner = { ...place, rank };
    if (!this.internal.get(prefix)?.push(owner)) this.internal.set(prefix, [owner]);
  }
}

/** Over the links that pass the two-way check (section 16.1, step 2b). */
function reachedInside({ links }: OspfArea, self: string): Set<string> {
  const onward = new Map<string, Set<string>>();
  for (const { from, to } of links) remember(onward, from, () => new Set()).add(to);
  const reached = new Set([self]);
  for (const from of reached)
    for (const to of onward.get(from) ?? []) if (onward.get(to)?.has(from)) reached.add(to);
  return reached;
}
