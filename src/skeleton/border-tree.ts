/**
 * The shortest paths from every router to one border, with each router a client of the next one on
 * its way (Sarakbi, Routage Inter-Domaine, 5.3.1 and 5.3.4).
 *
 * If the border is a router's best exit, it is also the best exit of every router on a shortest path
 * to it, since all break ties in cost alike, by ORIGINATOR_ID (RFC 4456 9). So its route comes down
 * the tree, and one of several equal paths is enough: the one that needs the fewest new sessions.
 */

import { Digraph } from "../igp/digraph.js";
import { type Graph, opposite } from "../igp/graph.js";
import { NearestFirst } from "../igp/shortest-paths.js";
import type { Sessions } from "./sessions.js";

const NONE = -1;

/** The IGP in one family. */
export interface Terrain {
  readonly graph: Graph;
  /** By arc. Those of an overloaded router are finite too, since its own traffic leaves by them. */
  readonly units: Float64Array;
  readonly isTransit: readonly boolean[];
  /** By border: from the router to its loopback. */
  readonly borders: ReadonlyMap<number, number>;
}

export class BorderTree {
  /** By node: to the border's loopback. */
  private readonly distance: Float64Array;
  /** By node: the first arc of its way. */
  private readonly way: Int32Array;
  /** By node: the router that tells the border's routes to those whose way leads through the node. */
  private readonly teller: Int32Array;
  /** By node: it waits to be attached. */
  private readonly open: Uint8Array;
  private readonly queue: NearestFirst;

  /** Adds to `sessions` what the intact network needs. */
  constructor(
    private readonly terrain: Terrain,
    private readonly border: number,
    private readonly sessions: Sessions,
  ) {
    const { size } = terrain.graph.edges;
    this.distance = new Float64Array(size);
    this.way = new Int32Array(size).fill(NONE);
    this.teller = new Int32Array(size);
    this.open = new Uint8Array(size);
    this.queue = new NearestFirst(this.distance);
    this.distance[border] = terrain.borders.get(border) ?? 0;
    this.teller[border] = border;
    this.attach([...this.way.keys()].filter((node) => node !== border));
  }

  reaches(node: number): boolean {
    return Number.isFinite(this.distance[node]);
  }

  /**
   * Adds what the network needs after any one failure (6.3). Only a failure on the tree changes a way,
   * and only for the nodes behind it.
   */
  protect(): void {
    const { distance, way, teller } = this;
    const intact = { distance: distance.slice(), way: way.slice(), teller: teller.slice() };
    const attached = [...way.keys()].filter((node) => way[node] !== NONE);
    const parents = attached.map((node) => this.terrain.graph.head(way[node]));
    const children = new Digraph(way.length, parents, attached);

    for (const node of attached) {
      const branch = [node];
      for (const each of branch) {
        for (let edge = children.first[each]; edge < children.first[each + 1]; edge++) {
          branch.push(children.head[edge]);
        }
      }
      this.attach(branch, way[node]);
      // The node itself fails.
      distance[node] = Number.POSITIVE_INFINITY;
      this.attach(branch.slice(1));
      for (const each of branch) {
        distance[each] = intact.distance[each];
        way[each] = intact.way[each];
        teller[each] = intact.teller[each];
      }
    }
  }

  /** Dijkstra's algorithm for these nodes, backwards from the rest of the tree. */
  private attach(nodes: readonly number[], lostArc = NONE): void {
    const { distance, open, queue } = this;
    const { graph } = this.terrain;
    const { first, head, origin } = graph.edges;
    const offer = (node: number, arc: number): void => {
      const through = this.costBy(arc);
      if (arc === lostArc || through >= distance[node]) return;
      distance[node] = through;
      queue.lowered(node);
    };

    for (const node of nodes) {
      distance[node] = Number.POSITIVE_INFINITY;
      open[node] = 1;
    }
    for (const node of nodes) {
      for (let edge = first[node]; edge < first[node + 1]; edge++) {
        if (!open[head[edge]]) offer(node, origin[edge]);
      }
    }
    while (queue.length > 0) {
      const node = queue.take();
      const ways: number[] = [];
      for (let edge = first[node]; edge < first[node + 1]; edge++) {
        const arc = origin[edge];
        // Only to a node that is attached, or links that cost nothing could close a circle.
        if (open[head[edge]]) offer(head[edge], opposite(arc));
        else if (arc !== lostArc && this.costBy(arc) === distance[node]) ways.push(arc);
      }
      this.join(node, ways);
      open[node] = 0;
    }
    for (const node of nodes) open[node] = 0;
  }

  private costBy(arc: number): number {
    const { graph, units, isTransit } = this.terrain;
    const next = graph.head(arc);
    return isTransit[next] || next === this.border
      ? units[arc] + this.distance[next]
      : Number.POSITIVE_INFINITY;
  }

  private join(node: number, ways: readonly number[]): void {
    const { graph, borders } = this.terrain;
    const tellerBy = (arc: number): number => this.teller[graph.head(arc)];
    const price = (arc: number): number => this.sessions.price(tellerBy(arc), node);
    const way = ways.reduce((best, arc) => (price(arc) < price(best) ? arc : best));
    if (!graph.isNetwork(node)) this.sessions.add(tellerBy(way), node);
    // A border prefers its own exit (RFC 4271 9.1.2.2 d). Where that is no nearer for those behind it,
    // as over a link that costs nothing, it would hide their best one: their session goes past it.
    const hides = (borders.get(node) ?? Number.NEGATIVE_INFINITY) >= this.distance[node];
    this.way[node] = way;
    this.teller[node] = graph.isNetwork(node) || hides ? tellerBy(way) : node;
  }
}
