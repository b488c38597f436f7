/** Paths to one destination, and the state in which BGP comes to rest. */

import { type AsGraph, Relation } from "./as-graph.js";

export const NO_EDGE = -1;

/** A path as an AS announces it. */
export interface Announced {
  /** From the announcer to the destination. */
  readonly ases: readonly number[];
  /** The links between them. */
  readonly hops: readonly number[];
  /** Only for use after a failure. */
  readonly failover: boolean;
}

export function extended(
  graph: AsGraph,
  as: number,
  edge: number,
  heard: Announced,
  failover: boolean,
): Announced {
  return { ases: before(as, heard.ases), hops: before(graph.linkOf(edge), heard.hops), failover };
}

/** A spread would leave room to grow in each of some hundred thousand arrays. */
function before(first: number, rest: readonly number[]): number[] {
  const list = new Array<number>(rest.length + 1);
  list[0] = first;
  for (let index = 0; index < rest.length; index++) list[index + 1] = rest[index];
  return list;
}

/** An AS carries traffic only from or to a customer. */
export function mayExport({ relation }: AsGraph, from: number, to: number): boolean {
  return from === NO_EDGE || relation[from] === Relation.customer || relation[to] === Relation.customer;
}

export interface Converged {
  readonly destination: number;
  /** By AS: its primary path as it announces it, and the edge from which it has it. */
  readonly primary: readonly (Announced | undefined)[];
  readonly primaryEdge: Int32Array;
  /** The ASes that have a path, each after its next hop. */
  readonly order: readonly number[];
}

/**
 * Paths climb to providers, cross one peering and descend to customers. Each phase goes by length, and a tie
 * goes to the lowest AS number.
 */
export function converge(graph: AsGraph, destination: number, deadLinks: readonly number[] = []): Converged {
  const { first, neighbor, reverse, relation } = graph;
  const primary = new Array<Announced | undefined>(graph.size).fill(undefined);
  const primaryEdge = new Int32Array(graph.size).fill(NO_EDGE);
  const order = [destination];
  const byLength = [[destination]];
  primary[destination] = { ases: [destination], hops: [], failover: false };

  for (const towards of [Relation.provider, Relation.peer, Relation.customer]) {
    const senders = towards === Relation.peer ? byLength.map((level) => [...level]) : byLength;
    for (let length = 0; length < senders.length; length++) {
      for (const as of senders[length].sort((a, b) => a - b)) {
        for (let edge = first[as]; edge < first[as + 1]; edge++) {
          const other = neighbor[edge];
          if (relation[edge] !== towards || primary[other] || deadLinks.includes(graph.linkOf(edge)))
            continue;
          primary[other] = extended(graph, other, edge, primary[as] as Announced, false);
          primaryEdge[other] = reverse[edge];
          order.push(other);
          if (!byLength[length + 1]?.push(other)) byLength.push([other]);
        }
      }
    }
  }
  return { destination, primary, primaryEdge, order };
}
