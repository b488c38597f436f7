/** The Internet's ASes and their business relationships, from CAIDA's files. */

import { UserError } from "../base/errors.js";
import { printable } from "../base/printable.js";
import { decodeText } from "../base/text-file.js";
import { Digraph } from "../igp/digraph.js";
import { DecompressedFile } from "../mrt/decompress.js";

const MAX_FILE_BYTES = 256 * 1024 * 1024;

/** What a neighbor is to an AS, in the order in which its paths are preferred. */
export const Relation = { customer: 0, peer: 1, provider: 2 } as const;

export type AsLink = readonly [a: number, b: number, kind: "provider-customer" | "peers"];

/** ASes are numbered from 0, in the order of their AS numbers. An edge is one end of a link. */
export class AsGraph {
  readonly asns: readonly number[];
  /** The edges of `as` are those from `first[as]` up to `first[as + 1]`. */
  readonly first: Int32Array;
  /** By edge. */
  readonly neighbor: Int32Array;
  readonly reverse: Int32Array;
  readonly relation: Uint8Array;

  constructor(links: readonly AsLink[]) {
    this.asns = [...new Set([...links.map(([a]) => a), ...links.map(([, b]) => b)])].sort((a, b) => a - b);
    const places = new Map(this.asns.map((asn, place) => [asn, place]));
    const tails = links.flatMap(([a, b]) => [places.get(a) ?? 0, places.get(b) ?? 0]);
    const { first, head, origin } = new Digraph(
      this.asns.length,
      tails,
      tails.map((_, end) => tails[end ^ 1]),
    );
    const edgeOfEnd = new Int32Array(tails.length);
    for (const [edge, end] of origin.entries()) edgeOfEnd[end] = edge;
    this.first = first;
    this.neighbor = head;
    this.reverse = origin.map((end) => edgeOfEnd[end ^ 1]);
    this.relation = Uint8Array.from(origin, (end) => {
      if (links[end >> 1][2] === "peers") return Relation.peer;
      return end & 1 ? Relation.provider : Relation.customer;
    });
    this.breakProviderLoops();
  }

  get size(): number {
    return this.asns.length;
  }

  owner(edge: number): number {
    return this.neighbor[this.reverse[edge]];
  }

  /** The same for both ends. */
  linkOf(edge: number): number {
    return Math.min(edge, this.reverse[edge]);
  }

  edges(as: number): number[] {
    return Array.from({ length: this.first[as + 1] - this.first[as] }, (_, index) => this.first[as] + index);
  }

  isStub(as: number): boolean {
    return !this.relation.subarray(this.first[as], this.first[as + 1]).includes(Relation.customer);
  }

  /** An AS that is its own provider is an error of inference, and BGP need not converge with it. */
  private breakProviderLoops(): void {
    const next = this.first.slice();
    const state = new Array<"open" | "done" | undefined>(this.size);
    for (let root = 0; root < this.size; root++) {
      for (const stack = state[root] ? [] : [root]; stack.length > 0; ) {
        const as = stack[stack.length - 1];
        const edge = next[as]++;
        state[as] = edge < this.first[as + 1] ? "open" : "done";
        if (state[as] === "done") stack.pop();
        else if (this.relation[edge] !== Relation.customer) continue;
        else if (!state[this.neighbor[edge]]) stack.push(this.neighbor[edge]);
        else if (state[this.neighbor[edge]] === "open")
          this.relation[edge] = this.relation[this.reverse[edge]] = Relation.peer;
      }
    }
  }
}

export async function readAsGraph(path: string): Promise<AsGraph> {
  const file = new DecompressedFile(path);
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  for await (const chunk of file.chunks()) {
    bytes += chunk.length;
    if (bytes > MAX_FILE_BYTES)
      throw new UserError("graph-invalid", `${printable(path)}: larger than the limit of 256 MiB`);
    chunks.push(chunk);
  }
  if (file.cutShort) throw new UserError("graph-invalid", `${printable(path)}: the file is cut short`);
  return parseAsGraph(decodeText(Buffer.concat(chunks), path), path);
}

/** Siblings count as peers, as in the R-BGP paper. A link that is listed again keeps its first relationship. */
export function parseAsGraph(text: string, name: string): AsGraph {
  const links = new Map<string, AsLink>();
  for (const [index, written] of text.split("\n").entries()) {
    const line = written.trim();
    if (line === "" || line.startsWith("#")) continue;
    const match = /^(\d{1,10})\s*\|\s*(\d{1,10})\s*\|\s*(-1|0|2)\s*(\|.*)?$/.exec(line);
    const [a, b] = [Number(match?.[1]), Number(match?.[2])];
    if (!match || a === b) {
      const cause = match
        ? `AS ${a} is linked to itself`
        : `expected PROVIDER|CUSTOMER|-1 or PEER|PEER|0, found ${JSON.stringify(line.slice(0, 60))}`;
      throw new UserError("graph-invalid", printable(`${name}:${index + 1}: ${cause}`));
    }
    const key = `${Math.min(a, b)} ${Math.max(a, b)}`;
    if (!links.has(key)) links.set(key, [a, b, match[3] === "-1" ? "provider-customer" : "peers"]);
  }
  if (links.size === 0) throw new UserError("graph-invalid", `${printable(name)}: the file has no link`);
  return new AsGraph([...links.values()]);
}
