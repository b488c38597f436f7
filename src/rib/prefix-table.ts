/**
 * Gives each prefix a small id, by which every other table indexes what it knows of it. An id lasts as
 * long as someone holds it: the RIB while it has paths, the FIB while it has a route, a peer that was told.
 */
import { ADDRESS_BYTES, type Family, type Prefix } from "../base/address.js";
import { IdPool } from "../base/columns.js";
import { HASH_SEED, HashIndex, mix } from "../base/hash-index.js";
import { PagedColumn } from "../base/paged-column.js";

// A prefix is two words. The first is its address or, for IPv6, its place in `ipv6Words`. The second is:
const LENGTH_MASK = 0xff;
const IPV6_FLAG = 0x100;
const KIND_MASK = LENGTH_MASK | IPV6_FLAG;
const ONE_HOLD = 0x200;

export class PrefixTable {
  private readonly ids = new IdPool();
  private readonly index = new HashIndex();
  private readonly words = new PagedColumn();
  private readonly ipv6Places = new IdPool();
  private readonly ipv6Words = new PagedColumn();

  /** One past the highest id. */
  get end(): number {
    return this.ids.end;
  }

  get size(): number {
    return this.ids.size;
  }

  /** Zero when the prefix is not there. The bits of `address` past `length` must be clear. */
  find(family: Family, address: Uint8Array, length: number): number {
    const kind = kindOf(family, length);
    const hash = hashOf(kind, address);
    for (let id = this.index.first(hash); id !== 0; id = this.index.next()) {
      if (this.matches(id, kind, address)) return id;
    }
    return 0;
  }

  /** Finds or adds the prefix, and holds it. */
  acquire(family: Family, address: Uint8Array, length: number): number {
    const id = this.find(family, address, length) || this.add(kindOf(family, length), address);
    this.hold(id);
    return id;
  }

  hold(id: number): void {
    this.words.add(2 * id + 1, ONE_HOLD);
  }

  release(id: number): void {
    const kind = this.words.add(2 * id + 1, -ONE_HOLD);
    if (kind >= ONE_HOLD) return;
    this.copyAddress(id, scratch, 0);
    this.index.delete(hashOf(kind, scratch), id);
    if (kind & IPV6_FLAG) this.ipv6Places.give(this.words.get(2 * id));
    this.words.set(2 * id + 1, 0);
    this.ids.give(id);
  }

  family(id: number): Family {
    return this.words.get(2 * id + 1) & IPV6_FLAG ? "ipv6" : "ipv4";
  }

  length(id: number): number {
    return this.words.get(2 * id + 1) & LENGTH_MASK;
  }

  copyAddress(id: number, target: Uint8Array, offset: number): void {
    const count = wordCount(this.words.get(2 * id + 1));
    for (let index = 0; index < count; index++) {
      const word = this.addressWord(id, count, index);
      const at = offset + 4 * index;
      target[at] = word >>> 24;
      target[at + 1] = word >>> 16;
      target[at + 2] = word >>> 8;
      target[at + 3] = word;
    }
  }

  prefix(id: number): Prefix {
    const family = this.family(id);
    const bytes = new Uint8Array(ADDRESS_BYTES[family]);
    this.copyAddress(id, bytes, 0);
    return { family, bytes, length: this.length(id) };
  }

  /** IPv4 first, then by address, then by length. */
  compare(a: number, b: number): number {
    const kindA = this.words.get(2 * a + 1) & KIND_MASK;
    const kindB = this.words.get(2 * b + 1) & KIND_MASK;
    const count = wordCount(kindA);
    if (count !== wordCount(kindB)) return kindA - kindB;
    for (let index = 0; index < count; index++) {
      const difference = this.addressWord(a, count, index) - this.addressWord(b, count, index);
      if (difference !== 0) return difference;
    }
    return kindA - kindB;
  }

  private addressWord(id: number, count: number, index: number): number {
    const key = this.words.get(2 * id);
    return count === 1 ? key : this.ipv6Words.get(4 * key + index);
  }

  private matches(id: number, kind: number, address: Uint8Array): boolean {
    if ((this.words.get(2 * id + 1) & KIND_MASK) !== kind) return false;
    const count = wordCount(kind);
    for (let index = 0; index < count; index++) {
      if ((this.addressWord(id, count, index) | 0) !== wordOf(address, index)) return false;
    }
    return true;
  }

  private add(kind: number, address: Uint8Array): number {
    const id = this.ids.take();
    if (kind & IPV6_FLAG) {
      const place = this.ipv6Places.take();
      for (let index = 0; index < 4; index++) this.ipv6Words.set(4 * place + index, wordOf(address, index));
      this.words.set(2 * id, place);
    } else {
      this.words.set(2 * id, wordOf(address, 0));
    }
    this.words.set(2 * id + 1, kind);
    this.index.add(hashOf(kind, address), id);
    return id;
  }
}

const scratch = new Uint8Array(ADDRESS_BYTES.ipv6);

function kindOf(family: Family, length: number): number {
  return family === "ipv6" ? IPV6_FLAG | length : length;
}

function wordCount(kind: number): number {
  return kind & IPV6_FLAG ? 4 : 1;
}

function wordOf(address: Uint8Array, index: number): number {
  const at = 4 * index;
  return (address[at] << 24) | (address[at + 1] << 16) | (address[at + 2] << 8) | address[at + 3];
}

function hashOf(kind: number, address: Uint8Array): number {
  let hash = mix(HASH_SEED, kind);
  for (let index = 0; index < wordCount(kind); index++) hash = mix(hash, wordOf(address, index));
  return hash;
}
