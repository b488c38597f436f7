/**
 * The edits that every path needs on its way to a peer, made on the bytes of its block. Decoding and encoding
 * would cost more than all the rest of an export.
 */

import { SegmentType } from "./as-path.js";
import { valueEnd, valueStart, writeAttributeHeader } from "./attribute-header.js";
import { AttributeCode, OPTIONAL, WELL_KNOWN } from "./attribute-table.js";
import { KEPT_VIEWS } from "./block-builder.js";
import { copyBytes, writeU32 } from "./bytes.js";
import type { AttributeBlock } from "./types.js";

const MAX_SEGMENT_ASNS = 255;
/** What the edits can add to a block. */
const GROWTH_BYTES = 32;
/** RFC 4360 2: the T bit of an extended community's type. */
const NON_TRANSITIVE = 0x40;
const EXTENDED_COMMUNITY_BYTES = 8;

/** RFC 4456 8. */
export interface Reflection {
  readonly originatorId: number;
  readonly clusterId: number;
}

/** Each result is valid until the next call. */
export class BlockEditor {
  private buffer = new Uint8Array(4096);
  private readonly views: (Uint8Array | undefined)[] = [];
  private end = 0;

  /** RFC 4271 5.1: the AS is prepended, and what is meant for this AS alone is left out. */
  forExternalPeer(block: AttributeBlock, localAs: number, keepMed: boolean): AttributeBlock {
    this.begin(block);
    for (let at = 0, next = 0; at < block.length; at = next) {
      next = valueEnd(block, at);
      const code = block[at + 1];
      if (code === AttributeCode.asPath) this.prepend(block, valueStart(block, at), next, localAs);
      else if (code === AttributeCode.extendedCommunities) this.keepTransitive(block, at, next);
      else if (code === AttributeCode.med ? keepMed : !isInternal(code)) this.copy(block, at, next);
    }
    return this.result();
  }

  /** RFC 4271 5.1.5: LOCAL_PREF is always sent. */
  forInternalPeer(block: AttributeBlock, localPref: number, reflection?: Reflection): AttributeBlock {
    this.begin(block);
    let at = this.copyBefore(block, 0, AttributeCode.localPref);
    if (block[at + 1] !== AttributeCode.localPref) this.word(WELL_KNOWN, AttributeCode.localPref, localPref);
    if (reflection) {
      at = this.copyBefore(block, at, AttributeCode.originatorId);
      if (block[at + 1] !== AttributeCode.originatorId) {
        this.word(OPTIONAL, AttributeCode.originatorId, reflection.originatorId);
      }
      at = this.copyBefore(block, at, AttributeCode.clusterList);
      const listed = block[at + 1] === AttributeCode.clusterList;
      const [start, end] = listed ? [valueStart(block, at), valueEnd(block, at)] : [at, at];
      this.word(OPTIONAL, AttributeCode.clusterList, reflection.clusterId, end - start);
      this.copy(block, start, end);
      at = end;
    }
    this.copy(block, at, block.length);
    return this.result();
  }

  private begin(block: AttributeBlock): void {
    this.end = 0;
    if (block.length + GROWTH_BYTES <= this.buffer.length) return;
    this.buffer = new Uint8Array(2 * block.length);
    this.views.length = 0;
  }

  private result(): AttributeBlock {
    if (this.end >= KEPT_VIEWS) return this.buffer.subarray(0, this.end);
    this.views[this.end] ??= this.buffer.subarray(0, this.end);
    return this.views[this.end] as AttributeBlock;
  }

  private copy(block: AttributeBlock, start: number, end: number): void {
    this.end = copyBytes(block, start, end, this.buffer, this.end);
  }

  /** Copies the attributes with lower codes, and returns where they end. */
  private copyBefore(block: AttributeBlock, start: number, code: number): number {
    let at = start;
    while (at < block.length && block[at + 1] < code) at = valueEnd(block, at);
    this.copy(block, start, at);
    return at;
  }

  private header(flags: number, code: number, length: number): void {
    this.end = writeAttributeHeader(this.buffer, this.end, flags, code, length);
  }

  /** An attribute that starts with a 32-bit value, and has `more` bytes after it. */
  private word(flags: number, code: number, value: number, more = 0): void {
    this.header(flags, code, 4 + more);
    writeU32(this.buffer, this.end, value);
    this.end += 4;
  }

  /** RFC 4271 5.1.2. Confederation segments do not leave the confederation (RFC 5065 5). */
  private prepend(block: AttributeBlock, start: number, end: number, asn: number): void {
    const segmentEnd = (at: number): number => at + 2 + 4 * block[at + 1];
    let first = end;
    let keptBytes = 0;
    for (let at = start; at < end; at = segmentEnd(at)) {
      if (block[at] > SegmentType.sequence) continue;
      first = Math.min(first, at);
      keptBytes += segmentEnd(at) - at;
    }
    const joins = first < end && block[first] === SegmentType.sequence && block[first + 1] < MAX_SEGMENT_ASNS;
    this.header(WELL_KNOWN, AttributeCode.asPath, keptBytes + (joins ? 4 : 6));
    this.buffer[this.end] = SegmentType.sequence;
    this.buffer[this.end + 1] = joins ? block[first + 1] + 1 : 1;
    writeU32(this.buffer, this.end + 2, asn);
    this.end += 6;
    for (let at = first; at < end; at = segmentEnd(at)) {
      if (block[at] <= SegmentType.sequence)
        this.copy(block, joins && at === first ? at + 2 : at, segmentEnd(at));
    }
  }

  private keepTransitive(block: AttributeBlock, attribute: number, end: number): void {
    const kept: number[] = [];
    for (let at = valueStart(block, attribute); at < end; at += EXTENDED_COMMUNITY_BYTES) {
      if ((block[at] & NON_TRANSITIVE) === 0) kept.push(at);
    }
    if (kept.length === 0) return;
    this.header(block[attribute], AttributeCode.extendedCommunities, EXTENDED_COMMUNITY_BYTES * kept.length);
    for (const at of kept) this.copy(block, at, at + EXTENDED_COMMUNITY_BYTES);
  }
}

function isInternal(code: number): boolean {
  return (
    code === AttributeCode.localPref ||
    code === AttributeCode.originatorId ||
    code === AttributeCode.clusterList
  );
}
