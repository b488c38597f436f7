import { randomInt } from "node:crypto";

/** Random, so that a peer cannot choose keys that collide. */
export const HASH_SEED: number = randomInt(2 ** 30);

export function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1);
  const folded = Math.imul(product ^ (product >>> 15), 0x85ebca6b);
  return folded ^ (folded >>> 13);
}

const SHARD_BITS = 6;
const FIRST_SLOTS = 8;

/**
 * Finds ids by hash; the owner keeps the keys and compares them. Slots are (hash, id) pairs with linear
 * probing, in shards that grow one at a time, so that no single rehash holds up the event loop.
 *
 *     for (let id = index.first(hash); id !== 0; id = index.next()) if (matches(id)) return id;
 */
export class HashIndex {
  private readonly shards: Int32Array[] = Array.from(
    { length: 1 << SHARD_BITS },
    () => new Int32Array(2 * FIRST_SLOTS),
  );
  private readonly sizes: Uint32Array = new Uint32Array(1 << SHARD_BITS);
  private searchHash = 0;
  private searchAt = 0;

  first(hash: number): number {
    this.searchHash = hash;
    this.searchAt = hash << 1;
    return this.next();
  }

  next(): number {
    const slots = this.shards[shardOf(this.searchHash)];
    const mask = slots.length - 1;
    for (let at = this.searchAt & mask; slots[at + 1] !== 0; at = (at + 2) & mask) {
      if (slots[at] !== this.searchHash) continue;
      this.searchAt = at + 2;
      return slots[at + 1];
    }
    return 0;
  }

  add(hash: number, id: number): void {
    const shard = shardOf(hash);
    const old = this.shards[shard];
    if (++this.sizes[shard] > (old.length / 2) * 0.8) {
      this.shards[shard] = new Int32Array(2 * old.length);
      for (let at = 0; at < old.length; at += 2) {
        if (old[at + 1] !== 0) place(this.shards[shard], old[at], old[at + 1]);
      }
    }
    place(this.shards[shard], hash, id);
  }

  /** The id must be there. Later entries move back into the gap, so that no tombstone is left. */
  delete(hash: number, id: number): void {
    const slots = this.shards[shardOf(hash)];
    const mask = slots.length - 1;
    let gap = (hash << 1) & mask;
    while (slots[gap + 1] !== id) gap = (gap + 2) & mask;
    for (let at = (gap + 2) & mask; slots[at + 1] !== 0; at = (at + 2) & mask) {
      const displacement = (at - (slots[at] << 1)) & mask;
      if (displacement < ((at - gap) & mask)) continue;
      slots[gap] = slots[at];
      slots[gap + 1] = slots[at + 1];
      gap = at;
    }
    slots[gap + 1] = 0;
    this.sizes[shardOf(hash)]--;
  }
}

function shardOf(hash: number): number {
  return hash >>> (32 - SHARD_BITS);
}

function place(slots: Int32Array, hash: number, id: number): void {
  const mask = slots.length - 1;
  let at = (hash << 1) & mask;
  while (slots[at + 1] !== 0) at = (at + 2) & mask;
  slots[at] = hash;
  slots[at + 1] = id;
}
