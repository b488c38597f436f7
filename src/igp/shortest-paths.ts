/** Dijkstra's algorithm from one router, which may leave by some of its arcs only. */
import { type Graph, opposite } from "./graph.js";

export class ShortestPaths {
  /** By router, in the graph's units. Infinite when it is unreachable. */
  readonly distance: Float64Array;

  constructor(
    private readonly graph: Graph,
    private readonly root: number,
    private readonly firstArcs: ReadonlySet<number>,
  ) {
    const { size, first, head, origin } = graph.edges;
    const distance = new Float64Array(size).fill(Number.POSITIVE_INFINITY);
    const queue = new NearestFirst(distance);
    distance[root] = 0;
    queue.lowered(root);
    while (queue.length > 0) {
      const router = queue.take();
      for (let edge = first[router]; edge < first[router + 1]; edge++) {
        if (router === root && !firstArcs.has(origin[edge])) continue;
        const through = distance[router] + graph.units[origin[edge]];
        if (through >= distance[head[edge]]) continue;
        distance[head[edge]] = through;
        queue.lowered(head[edge]);
      }
    }
    this.distance = distance;
  }

  /** The arcs of one shortest path to a router that can be reached, from the last to the first. */
  arcsTo(router: number): number[] {
    const { graph, distance } = this;
    // Breadth first, since links that cost nothing could lead a greedy walk in circles.
    const onward = new Map<number, number[]>([[router, []]]);
    for (const [at, arcs] of onward) {
      for (const arc of graph.arcsFrom(at).map(opposite)) {
        const before = graph.tail[arc];
        if (distance[before] + graph.units[arc] !== distance[at] || onward.has(before)) continue;
        if (before !== this.root) onward.set(before, [...arcs, arc]);
        else if (this.firstArcs.has(arc)) return [...arcs, arc];
      }
    }
    return [];
  }

  /** The first arc of every shortest path to these routers, found by walking back from them. */
  firstArcsTo(routers: readonly number[]): number[] {
    const { graph, distance } = this;
    const { first, head, origin } = graph.edges;
    const arcs: number[] = [];
    const onTheWay = new Set(routers);
    for (const router of onTheWay) {
      for (let edge = first[router]; edge < first[router + 1]; edge++) {
        const before = head[edge];
        const arc = opposite(origin[edge]);
        if (distance[before] + graph.units[arc] !== distance[router]) continue;
        if (before !== this.root) onTheWay.add(before);
        // Across a broadcast network, the first hop is on the arc that leaves it.
        const isFirst = before === this.root ? !graph.isNetwork(router) : this.isNextToRoot(before);
        if (isFirst && this.firstArcs.has(arc)) arcs.push(arc);
      }
    }
    return arcs;
  }

  private isNextToRoot(network: number): boolean {
    const { graph } = this;
    const leadsThere = (arc: number): boolean =>
      graph.head(arc) === network && this.firstArcs.has(arc) && graph.units[arc] === this.distance[network];
    return graph.isNetwork(network) && graph.arcsFrom(this.root).some(leadsThere);
  }
}

/** A binary heap of routers. */
export class NearestFirst {
  length = 0;
  private readonly heap: Int32Array;
  /** By router: its place in the heap, or -1 while it is not there. */
  private readonly place: Int32Array;

  constructor(private readonly distance: Float64Array) {
    this.heap = new Int32Array(distance.length);
    this.place = new Int32Array(distance.length).fill(-1);
  }

  /** Adds a router, or moves it up after its distance fell. */
  lowered(router: number): void {
    const { heap, distance } = this;
    let place = this.place[router] < 0 ? this.length++ : this.place[router];
    while (place > 0) {
      const parent = (place - 1) >> 1;
      if (distance[heap[parent]] <= distance[router]) break;
      this.put(heap[parent], place);
      place = parent;
    }
    this.put(router, place);
  }

  take(): number {
    const { heap, distance } = this;
    const nearest = heap[0];
    const last = heap[--this.length];
    let place = 0;
    for (let child = 1; child < this.length; child = 2 * place + 1) {
      if (child + 1 < this.length && distance[heap[child + 1]] < distance[heap[child]]) child++;
      if (distance[last] <= distance[heap[child]]) break;
      this.put(heap[child], place);
      place = child;
    }
    this.put(last, place);
    this.place[nearest] = -1;
    return nearest;
  }

  private put(router: number, place: number): void {
    this.heap[place] = router;
    this.place[router] = place;
  }
}
