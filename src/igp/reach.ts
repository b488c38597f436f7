/** The graph from one router over given uplinks: the way to other routers, and what would cut them off. */

import { remember } from "../base/remember.js";
import { DominatorTree } from "./dominators.js";
import type { Owner } from "./graph.js";
import { type Graph, linkOf, UNITS_PER_COST } from "./graph.js";
import { inFixedOrder, NO_INTERFACE, type Way } from "./resolution.js";
import { interfaceRisk, routerRisk } from "./risks.js";
import { ShortestPaths } from "./shortest-paths.js";
import { avoiding, type Uplinks } from "./uplinks.js";
import type { Risk } from "./view.js";

export class Reach {
  private readonly paths: ShortestPaths;
  private failures: FailureTree | undefined;
  private readonly detours = new Map<number, Reach>();

  constructor(
    private readonly graph: Graph,
    private readonly self: number,
    private readonly uplinks: Uplinks,
  ) {
    this.paths = new ShortestPaths(graph, self, new Set(uplinks.keys()));
  }

  /** To the nearest of some other routers. */
  wayTo(owners: readonly Owner[]): Way | undefined {
    const reachable = this.reachable(owners);
    if (reachable.length === 0) return undefined;
    const rank = Math.min(...reachable.map((owner) => owner.rank));
    const costOf = (owner: Owner): number =>
      owner.rank === rank ? this.paths.distance[owner.router] + owner.units : Number.POSITIVE_INFINITY;
    const least = Math.min(...reachable.map(costOf));
    const nearest = reachable.filter((owner) => costOf(owner) === least).map(({ router }) => router);
    const arcs = this.paths.firstArcsTo(nearest);
    const firstHops = inFixedOrder(arcs.flatMap((arc) => this.uplinks.get(arc) ?? []));
    const { graph } = this;
    const beyond = (): Risk[] =>
      this.paths
        .arcsTo(nearest[0])
        .toReversed()
        .flatMap((arc) => [
          graph.linkFailure(linkOf(arc)),
          routerRisk(graph.topology.nodes[graph.head(arc)].id),
        ]);
    return { cost: least / UNITS_PER_COST, firstHops, beyond };
  }

  /** Each failure that would leave none of the routers reachable. Undefined if none is now. */
  risksOf(owners: readonly Owner[]): Risk[] | undefined {
    const reachable = this.reachable(owners).map(({ router }) => router);
    if (reachable.length === 0) return undefined;
    this.failures ??= new FailureTree(this.graph, this.self, this.uplinks);
    return this.failures.risksOf(reachable);
  }

  without(interfaceIndex: number): Reach {
    const build = (): Reach => new Reach(this.graph, this.self, avoiding(this.uplinks, interfaceIndex));
    return remember(this.detours, interfaceIndex, build);
  }

  private reachable(owners: readonly Owner[]): Owner[] {
    return owners.filter(({ router }) => Number.isFinite(this.paths.distance[router]));
  }
}

/**
 * The dominator tree of a graph in which all that can fail is a vertex: the routers, then the links, then this
 * router's interfaces. A path runs self → interface → link → router → link → router.
 */
class FailureTree {
  private readonly tree: DominatorTree;
  private readonly interfaces: string[] = [];
  private readonly risks = new Map<number, Risk>();

  constructor(
    private readonly graph: Graph,
    self: number,
    uplinks: Uplinks,
  ) {
    const firstLink = graph.topology.nodes.length;
    const firstInterface = firstLink + graph.topology.links.length;
    const most = 2 * (graph.tail.length + [...uplinks.values()].flat().length);
    const [tails, heads] = [new Int32Array(most), new Int32Array(most)];
    let edges = 0;
    const join = (tail: number, head: number): void => {
      tails[edges] = tail;
      heads[edges++] = head;
    };

    for (let arc = 0; arc < graph.tail.length; arc++) {
      if (!graph.works(arc)) continue;
      if (graph.tail[arc] !== self) join(graph.tail[arc], firstLink + linkOf(arc));
      join(firstLink + linkOf(arc), graph.head(arc));
    }
    const vertices = new Map<string, number>();
    for (const [arc, hops] of uplinks) {
      if (graph.tail[arc] !== self) continue;
      const link = firstLink + linkOf(arc);
      if (hops.length === 0 || hops.some((hop) => hop.interfaceIndex === NO_INTERFACE)) {
        join(self, link);
        continue;
      }
      for (const { interfaceName: name } of hops) {
        const vertex = remember(vertices, name, () => firstInterface + this.interfaces.push(name) - 1);
        join(self, vertex);
        join(vertex, link);
      }
    }
    const vertexCount = firstInterface + this.interfaces.length;
    this.tree = new DominatorTree(vertexCount, tails.subarray(0, edges), heads.subarray(0, edges), self);
  }

  risksOf(routers: readonly number[]): Risk[] {
    return this.tree.commonTo(routers).map((vertex) => remember(this.risks, vertex, () => this.name(vertex)));
  }

  private name(vertex: number): Risk {
    const { nodes, links } = this.graph.topology;
    if (vertex < nodes.length) return routerRisk(nodes[vertex].id);
    const link = vertex - nodes.length;
    return link < links.length
      ? this.graph.linkFailure(link)
      : interfaceRisk(this.interfaces[link - links.length]);
  }
}
