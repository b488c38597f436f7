/** A prefix table that also finds the prefixes which cover a given one. */

import type { Family, Prefix } from "../base/address.js";
import { ADDRESS_BYTES } from "../base/address.js";
import { HASH_SEED, mix } from "../base/hash-index.js";
import { PrefixTable } from "../rib/prefix-table.js";

export class CoveringTable {
  readonly prefixes = new PrefixTable();
  /**
   * Spares most probes. By the hash of a prefix's whole bytes, a bit for the rest of its length. Bits are never
   * cleared: a stale one costs a probe.
   */
  private readonly hints: Uint8Array;
  private readonly network = new Uint8Array(ADDRESS_BYTES.ipv6);
  /** The ids that `findCovering` found, shortest prefix first. */
  readonly found = new Uint32Array(8 * ADDRESS_BYTES.ipv6 + 1);

  constructor(hintBits: number) {
    this.hints = new Uint8Array(1 << hintBits);
  }

  acquire({ family, bytes, length }: Prefix): number {
    let hash = mix(HASH_SEED, ADDRESS_BYTES[family]);
    for (let at = 0; at < length >> 3; at++) hash = mix(hash, bytes[at]);
    this.hints[hash & (this.hints.length - 1)] |= 1 << (length & 7);
    return this.prefixes.acquire(family, bytes, length);
  }

  /** Returns how many there are. A prefix covers itself. */
  findCovering(family: Family, address: Uint8Array, length: number): number {
    const { hints, network } = this;
    for (let at = 0; at < network.length; at++) network[at] = 0;
    let count = 0;
    let hash = mix(HASH_SEED, ADDRESS_BYTES[family]);
    for (let at = 0; 8 * at <= length; at++) {
      const byte = 8 * at < length ? address[at] : 0;
      const hint = hints[hash & (hints.length - 1)];
      for (let bits = 0; hint >> bits !== 0 && 8 * at + bits <= length; bits++) {
        if ((hint & (1 << bits)) === 0) continue;
        if (bits > 0) network[at] = byte & (0xff00 >> bits);
        const id = this.prefixes.find(family, network, 8 * at + bits);
        if (id !== 0) this.found[count++] = id;
      }
      if (8 * at < length) network[at] = byte;
      hash = mix(hash, byte);
    }
    return count;
  }
}
