/** A topology in numbers. Routers and links keep their places in the topology's lists. */

import type { Family } from "../base/address.js";
import { remember } from "../base/remember.js";
import { Digraph } from "./digraph.js";
import { PrefixMap } from "./prefix-map.js";
import { linkRisk, routerRisk } from "./risks.js";
import type { Topology } from "./topology.js";
import type { Risk } from "./view.js";

/** Costs are added as whole millionths, so that 0.1 + 0.2 ties with 0.3. */
export const UNITS_PER_COST = 1_000_000;

/** The routers that have one prefix. */
export interface Owners {
  /** The prefix is a single address. */
  readonly isHost: boolean;
  readonly all: Owner[];
}

export interface Owner {
  readonly router: number;
  /** From the router to the prefix. */
  readonly units: number;
  readonly rank: number;
}

/** Link `n` is two arcs: `2n` from `from` to `to`, and `2n + 1` back. */
export const linkOf = (arc: number): number => arc >> 1;
export const opposite = (arc: number): number => arc ^ 1;

export class Graph {
  private static latest: Graph | undefined;

  /** By arc: the router that it leaves. */
  readonly tail: Int32Array;
  /** By arc. */
  readonly units: Float64Array;
  /** Between routers. The origin of an edge is its arc. */
  readonly edges: Digraph;
  private readonly routers = new Map<string, number>();
  private readonly linkRisks = new Map<number, Risk>();
  private readonly owners = new PrefixMap<Owners>();

  /** The views of one topology share a graph. A WeakMap would keep old ones until a full garbage collection. */
  static of(topology: Topology): Graph {
    if (Graph.latest?.topology !== topology) Graph.latest = new Graph(topology);
    return Graph.latest;
  }

  private constructor(readonly topology: Topology) {
    const { nodes, links } = topology;
    nodes.forEach(({ id, addresses }, router) => {
      this.routers.set(id, router);
      for (const prefix of addresses) {
        if (prefix.length === 0) continue; // Nothing resolves through a default route.
        const owner = {
          router,
          units: Math.round((prefix.cost ?? 0) * UNITS_PER_COST),
          rank: prefix.rank ?? 0,
        };

        const isHost = prefix.length === 8 * prefix.bytes.length;
        if (!this.owners.get(prefix)?.all.push(owner)) this.owners.set(prefix, { isHost, all: [owner] });
      }
    });

    this.tail = new Int32Array(2 * links.length);
    this.units = new Float64Array(2 * links.length);
    const head = new Int32Array(2 * links.length);
    links.forEach(({ from, to, cost, reverseCost }, link) => {
      const [forth, back] = [2 * link, 2 * link + 1];
      this.tail[forth] = head[back] = this.router(from);
      this.tail[back] = head[forth] = this.router(to);
      this.units[forth] = Math.round(cost * UNITS_PER_COST);
      this.units[back] = Math.round(reverseCost * UNITS_PER_COST);
    });
    this.edges = new Digraph(nodes.length, this.tail, head);
    nodes.forEach(({ id, overloaded }, router) => {
      if (overloaded === true && id !== topology.self)
        for (const arc of this.arcsFrom(router)) this.units[arc] = Number.POSITIVE_INFINITY;
    });
  }

  router(id: string): number {
    const router = this.routers.get(id);
    if (router === undefined) throw new RangeError(`the topology has no node ${JSON.stringify(id)}`);
    return router;
  }

  /** The failure of a link, by its place in the topology. */
  linkFailure(link: number): Risk {
    return remember(this.linkRisks, link, () => {
      const { links } = this.topology;
      // Where each family has an IGP of its own, one wire is two links, which fail together.
      const isEarlierParallel = (arc: number): boolean =>
        linkOf(arc) < link &&
        this.head(arc) === this.head(2 * link) &&
        links[linkOf(arc)].family === links[link].family;
      return linkRisk(links[link], this.arcsFrom(this.tail[2 * link]).filter(isEarlierParallel).length);
    });
  }

  without({ kind, key }: Risk): Graph {
    const routers =
      kind === "router" ? this.topology.nodes.filter(({ id }) => routerRisk(id).key === key) : [];
    const lost = new Set(routers.flatMap(({ id }) => Array.from(this.arcsFrom(this.router(id)), linkOf)));
    return this.withoutLinks(
      (link) => lost.has(link) || (kind === "link" && this.linkFailure(link).key === key),
    );
  }

  forFamily(family: Family): Graph {
    const { self, nodes, links } = this.topology;
    const overloaded = nodes.filter((node) => node.overloaded === family && node.id !== self);
    if (overloaded.length === 0 && links.every((link) => link.family === undefined)) return this;
    const graph = this.withoutLinks((link) => (links[link].family ?? family) !== family);
    for (const { id } of overloaded)
      for (const arc of this.arcsFrom(this.router(id))) graph.units[arc] = Number.POSITIVE_INFINITY;
    return graph;
  }

  isNetwork(router: number): boolean {
    return this.topology.nodes[router].network === true;
  }

  works(arc: number): boolean {
    return Number.isFinite(this.units[arc]);
  }

  head(arc: number): number {
    return this.tail[opposite(arc)];
  }

  arcsFrom(router: number): Int32Array {
    return this.edges.origin.subarray(this.edges.first[router], this.edges.first[router + 1]);
  }

  /** By longest match. */
  ownersOf(address: Uint8Array): Owners | undefined {
    return this.owners.covering(address).next().value;
  }

  /** The same graph, in which those links have an infinite cost. */
  private withoutLinks(isLost: (link: number) => boolean): Graph {
    const units = this.units.map((cost, arc) => (isLost(linkOf(arc)) ? Number.POSITIVE_INFINITY : cost));
    return Object.assign(Object.create(Graph.prototype), this, { units });
  }
}
