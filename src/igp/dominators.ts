/**
 * One vertex dominates another when every path from the root to that one passes it. This is the algorithm of
 * Lengauer and Tarjan with path compression, O(m log n), without recursion. It works on ranks: the order in
 * which a depth-first search finds the vertices.
 */
import { Digraph } from "./digraph.js";

const NONE = -1;

export class DominatorTree {
  /** By vertex. */
  private readonly rank: Int32Array;
  /** By rank. */
  private readonly vertex: Int32Array;
  /** By rank: the rank of the nearest dominator, which is always lower. */
  private readonly dominator: Int32Array;

  constructor(size: number, tails: ArrayLike<number>, heads: ArrayLike<number>, root: number) {
    const search = searchDepthFirst(new Digraph(size, tails, heads), root);
    this.rank = search.rank;
    this.vertex = search.vertex;
    this.dominator = nearestDominators(new Digraph(size, heads, tails), search);
  }

  /**
   * The vertices that dominate all of these reachable ones, from the root's side on and without the root.
   * A vertex dominates itself.
   */
  commonTo(vertices: readonly number[]): number[] {
    let common = this.rank[vertices[0]];
    for (const vertex of vertices) {
      for (let other = this.rank[vertex]; other !== common; ) {
        if (other > common) other = this.dominator[other];
        else common = this.dominator[common];
      }
    }
    const chain: number[] = [];
    for (let rank = common; rank > 0; rank = this.dominator[rank]) chain.push(this.vertex[rank]);
    return chain.reverse();
  }
}

interface Search {
  readonly rank: Int32Array;
  readonly vertex: Int32Array;
  /** By rank: the rank of the vertex from which it was found. */
  readonly parent: Int32Array;
}

function searchDepthFirst({ size, first, head }: Digraph, root: number): Search {
  const rank = new Int32Array(size).fill(NONE);
  const vertex = new Int32Array(size);
  const parent = new Int32Array(size);
  const nextEdge = first.slice();
  rank[root] = 0;
  vertex[0] = root;
  parent[0] = NONE;
  let found = 1;
  for (let at = 0; at !== NONE; ) {
    const tail = vertex[at];
    if (nextEdge[tail] === first[tail + 1]) {
      at = parent[at];
      continue;
    }
    const next = head[nextEdge[tail]++];
    if (rank[next] !== NONE) continue;
    rank[next] = found;
    vertex[found] = next;
    parent[found] = at;
    at = found++;
  }
  return { rank, vertex: vertex.subarray(0, found), parent };
}

function nearestDominators(
  { first, head: predecessor }: Digraph,
  { rank, vertex, parent }: Search,
): Int32Array {
  const size = vertex.length;
  const forest = new Forest(size);
  const { semi } = forest;
  const dominator = new Int32Array(size);
  // Linked lists of the ranks that share a semidominator and wait for it to be reached.
  const firstWaiting = new Int32Array(size).fill(NONE);
  const nextWaiting = new Int32Array(size);

  for (let at = size - 1; at > 0; at--) {
    for (let edge = first[vertex[at]]; edge < first[vertex[at] + 1]; edge++) {
      const before = rank[predecessor[edge]];
      if (before !== NONE) semi[at] = Math.min(semi[at], semi[forest.lowestAbove(before)]);
    }
    nextWaiting[at] = firstWaiting[semi[at]];
    firstWaiting[semi[at]] = at;

    const above = parent[at];
    forest.link(at, above);
    for (let waiting = firstWaiting[above]; waiting !== NONE; waiting = nextWaiting[waiting]) {
      const lowest = forest.lowestAbove(waiting);
      dominator[waiting] = semi[lowest] < semi[waiting] ? lowest : above;
    }
    firstWaiting[above] = NONE;
  }
  for (let at = 1; at < size; at++) if (dominator[at] !== semi[at]) dominator[at] = dominator[dominator[at]];
  return dominator;
}

/** The part of the search tree that has been worked through. */
class Forest {
  /** By rank: its semidominator, the lowest rank with a path to it over higher ranks only. */
  readonly semi: Int32Array;
  private readonly ancestor: Int32Array;
  private readonly lowest: Int32Array;
  private readonly path: Int32Array;

  constructor(size: number) {
    this.semi = new Int32Array(size);
    for (let rank = 0; rank < size; rank++) this.semi[rank] = rank;
    this.lowest = this.semi.slice();
    this.ancestor = new Int32Array(size).fill(NONE);
    this.path = new Int32Array(size);
  }

  link(child: number, parent: number): void {
    this.ancestor[child] = parent;
  }

  /** The rank with the lowest semidominator, from `start` up to just below the root of its tree. */
  lowestAbove(start: number): number {
    const { semi, ancestor, lowest, path } = this;
    if (ancestor[start] === NONE) return start;
    let depth = 0;
    for (let at = start; ancestor[ancestor[at]] !== NONE; at = ancestor[at]) path[depth++] = at;
    while (depth > 0) {
      const at = path[--depth];
      const above = ancestor[at];
      if (semi[lowest[above]] < semi[lowest[at]]) lowest[at] = lowest[above];
      ancestor[at] = ancestor[above];
    }
    return lowest[start];
  }
}
