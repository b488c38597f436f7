/**
 * Interned attributes. A record is a source and an attribute block, with the fields that the decision
 * needs decoded once in front of the bytes. Equal ids therefore mean "the same path, as far as BGP goes".
 */
import { HASH_SEED, HashIndex, mix } from "../base/hash-index.js";
import { summarize } from "../wire/bgp/attributes.js";
import type { AttributeBlock, AttributeSummary } from "../wire/bgp/types.js";
import { Arena, offsetOf } from "./arena.js";
import { DEFAULT_LOCAL_PREF, type Path } from "./decision.js";
import type { Source, Sources } from "./sources.js";

// The words of a record's header.
const HOLDS = 0;
const SOURCE = 1;
const LOCAL_PREF = 2;
const MED = 3;
const NEIGHBOR_AS = 4;
const ORIGINATOR_ID = 5;
/** Block length in the high half, AS_PATH length in the low one. */
const LENGTHS = 6;
/** CLUSTER_LIST length in the high half, then a byte each for the scope and ORIGIN. */
const SMALL_FIELDS = 7;
const HEADER_WORDS = 8;

const SCOPES: readonly AttributeSummary["scope"][] = ["anywhere", "no-export", "no-advertise"];

export class AttributeStore {
  private readonly arena = new Arena();
  private readonly index = new HashIndex();
  size = 0;
  /** How many records have ever been freed. */
  freed = 0;

  constructor(private readonly sources: Sources) {}

  /** Finds or adds the record, and holds it. */
  acquire(source: Source, block: AttributeBlock): number {
    const hash = hashOf(source, block);
    let id = this.index.first(hash);
    while (id !== 0 && !this.matches(id, source, block)) id = this.index.next();
    if (id === 0) {
      id = this.add(source, block);
      this.index.add(hash, id);
    }
    this.hold(id);
    return id;
  }

  hold(id: number): void {
    this.arena.words(id)[offsetOf(id) + HOLDS]++;
  }

  release(id: number): void {
    if (--this.arena.words(id)[offsetOf(id) + HOLDS] > 0) return;
    const source = this.source(id);
    const block = this.block(id);
    this.index.delete(hashOf(source, block), id);
    this.arena.free(id, wordsFor(block));
    this.sources.release(source);
    this.size--;
    this.freed++;
  }

  source(id: number): Source {
    return this.sources.get(this.field(id, SOURCE));
  }

  /** Not a copy: it is valid while the record is held. */
  block(id: number): AttributeBlock {
    const start = blockStart(id);
    return this.arena.bytes(id).subarray(start, start + (this.field(id, LENGTHS) >>> 16));
  }

  /** Zero when the path was not reflected. */
  originatorId(id: number): number {
    return this.field(id, ORIGINATOR_ID);
  }

  scope(id: number): AttributeSummary["scope"] {
    return SCOPES[(this.field(id, SMALL_FIELDS) >>> 8) & 0xff];
  }

  path(id: number, slot: number, pathId: number): Path {
    const words = this.arena.words(id);
    const at = offsetOf(id);
    return {
      slot,
      attributes: id,
      source: this.sources.get(words[at + SOURCE]),
      pathId,
      localPref: words[at + LOCAL_PREF],
      asPathLength: words[at + LENGTHS] & 0xffff,
      origin: words[at + SMALL_FIELDS] & 0xff,
      neighborAs: words[at + NEIGHBOR_AS],
      med: words[at + MED],
      originatorId: words[at + ORIGINATOR_ID],
      clusterListLength: words[at + SMALL_FIELDS] >>> 16,
    };
  }

  private field(id: number, word: number): number {
    return this.arena.words(id)[offsetOf(id) + word];
  }

  private matches(id: number, source: Source, block: AttributeBlock): boolean {
    if (this.field(id, SOURCE) !== source.id || this.field(id, LENGTHS) >>> 16 !== block.length) return false;
    const bytes = this.arena.bytes(id);
    const start = blockStart(id);
    for (let at = 0; at < block.length; at++) if (bytes[start + at] !== block[at]) return false;
    return true;
  }

  private add(source: Source, block: AttributeBlock): number {
    const summary = summarize(block);
    const id = this.arena.allocate(wordsFor(block));
    const words = this.arena.words(id);
    const at = offsetOf(id);
    words[at + HOLDS] = 0;
    words[at + SOURCE] = source.id;
    words[at + LOCAL_PREF] = summary.localPref ?? DEFAULT_LOCAL_PREF;
    // RFC 4271 9.1.2.2 c: a missing MED is the lowest.
    words[at + MED] = summary.med ?? 0;
    words[at + NEIGHBOR_AS] = summary.neighborAs;
    words[at + ORIGINATOR_ID] = summary.originatorId ?? 0;
    words[at + LENGTHS] = (block.length << 16) | summary.asPathLength;
    words[at + SMALL_FIELDS] =
      (summary.clusterListLength << 16) | (SCOPES.indexOf(summary.scope) << 8) | summary.origin;
    this.arena.bytes(id).set(block, blockStart(id));
    this.sources.hold(source);
    this.size++;
    return id;
  }
}

/** The longest block that a record can hold. No message can carry a longer one to a four-byte peer. */
export const MAX_BLOCK_BYTES = 0xffff;

function blockStart(id: number): number {
  return 4 * (offsetOf(id) + HEADER_WORDS);
}

function wordsFor(block: AttributeBlock): number {
  return HEADER_WORDS + ((block.length + 3) >>> 2);
}

function hashOf(source: Source, block: AttributeBlock): number {
  let hash = mix(HASH_SEED, source.id);
  let at = 0;
  for (; at + 4 <= block.length; at += 4) {
    hash = mix(hash, (block[at] << 24) | (block[at + 1] << 16) | (block[at + 2] << 8) | block[at + 3]);
  }
  for (; at < block.length; at++) hash = mix(hash, block[at]);
  return hash;
}
