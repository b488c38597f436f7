/**
 * The ROAs of all caches, each stored once. A ROA has two bits per cache: a live one, which validation reads,
 * and a draft, which an update writes. A commit swaps the meaning of the two, so that an update of any size
 * takes effect in one step. Long work is done by generators, one `yield` being one piece.
 */

import type { Family } from "../base/address.js";
import { IdPool } from "../base/columns.js";
import { HASH_SEED, HashIndex, mix } from "../base/hash-index.js";
import { IdSet } from "../base/id-set.js";
import { PagedColumn } from "../base/paged-column.js";
import type { Roa } from "../wire/rtr/pdu.js";
import { CoveringTable } from "./covering-table.js";

export type Validity = "valid" | "invalid" | "not_found";
/** Whether the prefix may have a new state. It stays usable for as long as it is kept. */
export type Covers = (family: Family, address: Uint8Array, length: number) => boolean;

export const MAX_CACHES = 8;
/** Past this many changed prefixes, every prefix is said to be affected. */
const MAX_LISTED_CHANGES = 50_000;
const ROAS_PER_PIECE = 256;

/** A ROA is these words. `PREVIOUS` and `NEXT` link those of one prefix. */
const WORD = { PREFIX: 0, ASN: 1, FLAGS: 2, PREVIOUS: 3, NEXT: 4, COUNT: 5 } as const;
/** In `FLAGS`, the maximum length is above the caches' bits. */
const MAX_LENGTH_SHIFT = 2 * MAX_CACHES;
const CACHE_BITS = (1 << MAX_LENGTH_SHIFT) - 1;

/** One cache's part of the table. One generator at a time may work on it. */
export class Share {
  /** How many ROAs are live, and how many the draft has. */
  size = 0;
  draftSize = 0;
  /** The ROAs whose two bits may differ. None of them is freed. */
  readonly touched = new IdSet();

  constructor(
    public live: number,
    public draft: number,
  ) {}
}

export class RoaTable {
  private readonly covering = new CoveringTable(21);
  private readonly firstOfPrefix = new PagedColumn();
  private readonly ids = new IdPool();
  private readonly words = new PagedColumn();
  /** By prefix and AS. */
  private readonly index = new HashIndex();
  private readonly shares: (Share | undefined)[] = Array(MAX_CACHES).fill(undefined);
  private liveBits = 0;
  private committing = false;

  constructor(private readonly onChange: (covers: Covers) => void) {}

  /** How many ROAs take up room. */
  get stored(): number {
    return this.ids.size;
  }

  /** RFC 6811 section 2. AS 0 matches nothing (RFC 6483 section 4). */
  validate(family: Family, address: Uint8Array, length: number, originAs: number): Validity {
    let covered = false;
    for (let place = this.covering.findCovering(family, address, length) - 1; place >= 0; place--) {
      const prefix = this.covering.found[place];
      if (originAs !== 0 && this.authorizes(prefix, length, originAs)) return "valid";
      for (let id = this.firstOfPrefix.get(prefix); id !== 0 && !covered; id = this.get(id, WORD.NEXT)) {
        covered = (this.get(id, WORD.FLAGS) & this.liveBits) !== 0;
      }
    }
    return covered ? "invalid" : "not_found";
  }

  /** Waits, if need be, for a cache that is on its way out. */
  *join(): Generator<void, Share> {
    while (!this.shares.includes(undefined)) yield;
    const slot = this.shares.indexOf(undefined);
    const share = new Share(1 << (2 * slot), 2 << (2 * slot));
    this.shares[slot] = share;
    this.liveBits |= share.live;
    return share;
  }

  *leave(share: Share): Generator<void, void> {
    yield* this.clearDraft(share);
    yield* this.commit(share);
    this.liveBits &= ~share.live;
    this.shares[this.shares.indexOf(share)] = undefined;
  }

  /** Puts the ROA in the draft, or takes it out. False if it is like that already. */
  draft(share: Share, roa: Roa, present: boolean): boolean {
    const id = this.find(roa) || (present ? this.add(roa) : 0);
    if (id === 0 || ((this.get(id, WORD.FLAGS) & share.draft) !== 0) === present) return false;
    this.toggleDraft(share, id);
    return true;
  }

  *clearDraft(share: Share): Generator<void, void> {
    for (let id = 1; share.draftSize > 0; id++) {
      if (this.get(id, WORD.FLAGS) & share.draft) this.toggleDraft(share, id);
      if (id % ROAS_PER_PIECE === 0) yield;
    }
  }

  /** Makes the draft live, and calls `onLive` in the same step. */
  *commit(share: Share, onLive?: () => void): Generator<void, void> {
    // What this commit changes depends on the other caches' bits, so those must hold still.
    while (this.committing) yield;
    this.committing = true;
    const covers = yield* this.changes(share);
    this.committing = false;
    this.liveBits ^= share.live | share.draft;
    [share.live, share.draft] = [share.draft, share.live];
    share.size = share.draftSize;
    onLive?.();
    if (covers) this.onChange(covers);
    yield* this.revert(share);
  }

  /** Makes the draft like what is live, and frees the ROAs that no cache has. */
  *revert(share: Share): Generator<void, void> {
    for (let done = 1; share.touched.size > 0; done++) {
      const id = share.touched.take();
      const before = this.get(id, WORD.FLAGS);
      const flags = before & share.live ? before | share.draft : before & ~share.draft;
      this.set(id, WORD.FLAGS, flags);
      if ((flags & CACHE_BITS) === 0 && !this.shares.some((other) => other?.touched.has(id))) this.free(id);
      if (done % ROAS_PER_PIECE === 0) yield;
    }
    share.draftSize = share.size;
  }

  /** Undefined when the merged data would stay as it is. */
  private *changes(share: Share): Generator<void, Covers | undefined> {
    const changed = new CoveringTable(16);
    const liveAfter = this.liveBits ^ (share.live | share.draft);
    for (let id = 1; id < this.ids.end; id++) {
      if (id % ROAS_PER_PIECE === 0) yield;
      if (!share.touched.has(id)) continue;
      const flags = this.get(id, WORD.FLAGS);
      if (((flags & this.liveBits) === 0) === ((flags & liveAfter) === 0)) continue;
      changed.acquire(this.covering.prefixes.prefix(this.get(id, WORD.PREFIX)));
      if (changed.prefixes.size > MAX_LISTED_CHANGES) return () => true;
    }
    if (changed.prefixes.size === 0) return undefined;
    return (family, address, length) => changed.findCovering(family, address, length) > 0;
  }

  private authorizes(prefix: number, length: number, asn: number): boolean {
    for (let id = this.index.first(roaHash(prefix, asn)); id !== 0; id = this.index.next()) {
      const flags = this.get(id, WORD.FLAGS);
      if (flags & this.liveBits && length <= flags >>> MAX_LENGTH_SHIFT && this.is(id, prefix, asn))
        return true;
    }
    return false;
  }

  private find({ family, bytes, length, maxLength, asn }: Roa): number {
    const prefix = this.covering.prefixes.find(family, bytes, length);
    if (prefix === 0) return 0;
    for (let id = this.index.first(roaHash(prefix, asn)); id !== 0; id = this.index.next()) {
      if (this.is(id, prefix, asn) && this.get(id, WORD.FLAGS) >>> MAX_LENGTH_SHIFT === maxLength) return id;
    }
    return 0;
  }

  private add(roa: Roa): number {
    const id = this.ids.take();
    const prefix = this.covering.acquire(roa);
    const next = this.firstOfPrefix.get(prefix);
    this.set(id, WORD.PREFIX, prefix);
    this.set(id, WORD.ASN, roa.asn);
    this.set(id, WORD.FLAGS, roa.maxLength << MAX_LENGTH_SHIFT);
    this.link(prefix, 0, id);
    this.link(prefix, id, next);
    this.index.add(roaHash(prefix, roa.asn), id);
    return id;
  }

  private free(id: number): void {
    const prefix = this.get(id, WORD.PREFIX);
    this.link(prefix, this.get(id, WORD.PREVIOUS), this.get(id, WORD.NEXT));
    this.index.delete(roaHash(prefix, this.get(id, WORD.ASN)), id);
    this.covering.prefixes.release(prefix);
    this.ids.give(id);
  }

  private link(prefix: number, previous: number, next: number): void {
    if (previous === 0) this.firstOfPrefix.set(prefix, next);
    else this.set(previous, WORD.NEXT, next);
    if (next !== 0) this.set(next, WORD.PREVIOUS, previous);
  }

  private toggleDraft(share: Share, id: number): void {
    const flags = this.get(id, WORD.FLAGS) ^ share.draft;
    this.set(id, WORD.FLAGS, flags);
    share.draftSize += flags & share.draft ? 1 : -1;
    share.touched.add(id);
  }

  private is(id: number, prefix: number, asn: number): boolean {
    return this.get(id, WORD.PREFIX) === prefix && this.get(id, WORD.ASN) === asn;
  }

  private get(id: number, word: number): number {
    return this.words.get(WORD.COUNT * id + word);
  }

  private set(id: number, word: number, value: number): void {
    this.words.set(WORD.COUNT * id + word, value);
  }
}

function roaHash(prefix: number, asn: number): number {
  return mix(mix(HASH_SEED, prefix), asn);
}
