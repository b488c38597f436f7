/** Directed edges between numbered vertices, grouped by the vertex that they leave. */
export class Digraph {
  /** The edges that leave `v` are those from `first[v]` up to `first[v + 1]`. */
  readonly first: Int32Array;
  /** By edge: the vertex that it enters. */
  readonly head: Int32Array;
  /** By edge: its place in the lists that the graph was built from. */
  readonly origin: Int32Array;

  constructor(
    readonly size: number,
    tails: ArrayLike<number>,
    heads: ArrayLike<number>,
  ) {
    const first = new Int32Array(size + 1);
    for (let index = 0; index < tails.length; index++) first[tails[index] + 1]++;
    for (let vertex = 0; vertex < size; vertex++) first[vertex + 1] += first[vertex];

    this.first = first;
    this.head = new Int32Array(tails.length);
    this.origin = new Int32Array(tails.length);
    const next = first.slice();
    for (let index = 0; index < tails.length; index++) {
      const edge = next[tails[index]]++;
      this.head[edge] = heads[index];
      this.origin[edge] = index;
    }
  }
}
