/** Which settings hold for an address, and the MD5 keys that say the same to the kernel. */

import type { Prefix } from "../base/address.js";
import { addressBytes, covers, networkOf, parsePrefix } from "../base/address.js";
import type { NeighborSettings } from "./types.js";

export interface Match {
  readonly settings: NeighborSettings;
  readonly range?: string;
}

export interface Md5Key {
  readonly peers: Prefix;
  readonly password: string;
  /** The neighbor or range that it is for. */
  readonly owner: string;
}

interface Entry {
  readonly peers: Prefix;
  readonly settings: NeighborSettings;
}

export class Roster {
  readonly fixed = new Map<string, NeighborSettings>();
  /** The longest first. */
  private readonly ranges: Entry[] = [];

  constructor(readonly all: readonly NeighborSettings[]) {
    for (const settings of all) {
      if (settings.address.includes("/"))
        this.ranges.push({ peers: parsePrefix(settings.address) as Prefix, settings });
      else this.fixed.set(settings.address, settings);
    }
    this.ranges.sort((a, b) => b.peers.length - a.peers.length);
  }

  match(address: string): Match | undefined {
    const settings = this.fixed.get(address);
    if (settings) return { settings };
    const bytes = addressBytes(address);
    const range = this.ranges.find(({ peers }) => covers(peers, bytes))?.settings;
    return range && { settings: { ...range, address, passive: true }, range: range.address };
  }

  /** The kernel takes the longest match, but has no key that means "none": a range is cut around such peers. */
  md5Keys(): Md5Key[] {
    const hosts = Array.from(this.fixed.values(), (settings) => ({
      peers: hostPrefix(settings.address),
      settings,
    }));
    const entries = [...hosts, ...this.ranges];
    return entries.flatMap(({ peers, settings: { password, address: owner } }, index) => {
      if (!password) return [];
      const inner =
        index < hosts.length ? [] : entries.slice(0, index).filter((other) => contains(peers, other.peers));
      const holes = inner.every(({ settings }) => settings.password)
        ? inner.filter((other) => other.peers.length === peers.length)
        : inner;
      return without(peers, holes).map((part) => ({ peers: part, password, owner }));
    });
  }
}

export function hostPrefix(address: string): Prefix {
  const bytes = addressBytes(address);
  return networkOf(bytes, bytes.length * 8);
}

function contains(outer: Prefix, inner: Prefix): boolean {
  return inner.length >= outer.length && covers(outer, inner.bytes);
}

function without(prefix: Prefix, holes: readonly Entry[]): Prefix[] {
  const inside = holes.filter(({ peers }) => contains(prefix, peers));
  if (inside.length === 0) return [prefix];
  if (inside.some(({ peers }) => peers.length === prefix.length)) return [];
  const upper = Uint8Array.from(prefix.bytes);
  upper[prefix.length >> 3] |= 0x80 >> (prefix.length & 7);
  return [prefix.bytes, upper].flatMap((half) => without(networkOf(half, prefix.length + 1), inside));
}
