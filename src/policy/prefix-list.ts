/** Prefixes with ranges of lengths, as a binary trie in one typed array. A match takes one step per bit. */

import type { Family, Prefix } from "../base/address.js";
import { addressBytes, compareAddresses, formatPrefix, parsePrefix } from "../base/address.js";
import { grown } from "../base/columns.js";
import { PatternError } from "./types.js";

export interface PrefixRange {
  readonly prefix: Prefix;
  readonly shortest: number;
  readonly longest: number;
}

export interface PrefixList {
  /** Three words a node: its two children, and its first range. Nodes 0 and 1 are the roots of the families. */
  readonly nodes: Int32Array;
  /** Three words a range: the next one, the shortest and the longest length. */
  readonly ranges: Int32Array;
}

const ROOT = { ipv4: 0, ipv6: 1 } as const;

/** `10.0.0.0/8`, with `ge` and `le` after it as in FRR. A bare address is that host. */
export function parsePrefixRange(text: string): PrefixRange {
  const match = /^(\S+)(?:\s+ge\s+(\d+))?(?:\s+le\s+(\d+))?$/i.exec(text.trim());
  const prefix = match && parsePrefix(match[1]);
  if (!prefix) throw new PatternError('expected a prefix such as "192.0.2.0/24" or "10.0.0.0/8 ge 16 le 24"');
  if (compareAddresses(prefix.bytes, addressBytes(match[1].split("/")[0])) !== 0) {
    throw new PatternError(`it has bits set past its length; did you mean "${formatPrefix(prefix)}"?`);
  }
  const bits = 8 * prefix.bytes.length;
  const shortest = Number(match[2] ?? prefix.length);
  const longest = Number(match[3] ?? (match[2] ? bits : prefix.length));
  if (prefix.length > shortest || shortest > longest || longest > bits) {
    throw new PatternError(`ge and le must lie between ${prefix.length} and ${bits}, in that order`);
  }
  return { prefix, shortest, longest };
}

export function buildPrefixList(entries: readonly PrefixRange[]): PrefixList {
  let nodes: Int32Array = new Int32Array(6);
  let nodeCount = 2;
  const ranges = new Int32Array(3 * (entries.length + 1));
  for (const [index, { prefix, shortest, longest }] of entries.entries()) {
    let node: number = ROOT[prefix.family];
    for (let depth = 0; depth < prefix.length; depth++) {
      const branch = 3 * node + bitAt(prefix.bytes, depth);
      nodes[branch] ||= nodeCount++;
      node = nodes[branch];
      nodes = grown(nodes, 3 * nodeCount);
    }
    ranges.set([nodes[3 * node + 2], shortest, longest], 3 * (index + 1));
    nodes[3 * node + 2] = index + 1;
  }
  return { nodes: nodes.slice(0, 3 * nodeCount), ranges };
}

export function listsPrefix(
  { nodes, ranges }: PrefixList,
  family: Family,
  address: Uint8Array,
  length: number,
): boolean {
  for (let node: number = ROOT[family], depth = 0; ; depth++) {
    for (let range = nodes[3 * node + 2]; range !== 0; range = ranges[3 * range]) {
      if (ranges[3 * range + 1] <= length && length <= ranges[3 * range + 2]) return true;
    }
    node = depth < length ? nodes[3 * node + bitAt(address, depth)] : 0;
    if (node === 0) return false;
  }
}

function bitAt(bytes: Uint8Array, index: number): number {
  return (bytes[index >> 3] >> (7 - (index & 7))) & 1;
}
