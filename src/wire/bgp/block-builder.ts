/** Rewrites a checked list of attributes as its canonical block, in a buffer that is used again. */
import { decodeAsPath, encodeAsPath, mergeAs4Path, widenAsPath } from "./as-path.js";
import { AS_TRANS } from "./asn.js";
import { LONG_HEADER_BYTES, writeAttributeHeader } from "./attribute-header.js";
import type { AttributeList } from "./attribute-list.js";
import {
  AttributeCode,
  Flag,
  LARGE_COMMUNITY_BYTES,
  OPTIONAL_TRANSITIVE,
  ruleOf,
} from "./attribute-table.js";
import { copyBytes, NO_BYTES, readU16, writeU16 } from "./bytes.js";
import type { AttributeBlock } from "./types.js";

/** No UPDATE could carry a longer block to a peer with four-byte AS numbers. */
const MAX_BLOCK_BYTES = 0xffff;
const FIRST_CAPACITY = 1024;
/** A view costs more to make than a short block does to copy, so one is kept for each short length. */
export const KEPT_VIEWS = 512;

export class BlockBuilder {
  private buffer = new Uint8Array(FIRST_CAPACITY);
  private readonly views = new Array<Uint8Array | undefined>(KEPT_VIEWS).fill(undefined);

  constructor(private readonly list: AttributeList) {}

  /** Valid until the next call. `listBytes` is the size of the list that was scanned. */
  build(listBytes: number): AttributeBlock {
    // Widening AS numbers at most doubles the list, and may lengthen one header.
    this.reserve(2 * listBytes + 1);
    const { list } = this;
    let at = 0;
    for (let index = 0; index < list.count; index++) {
      const code = list.codes[index];
      if (list.has(code)) at = this.write(code, at);
    }
    if (at > MAX_BLOCK_BYTES) {
      list.withdraw(`the attributes take ${at} bytes with four-byte AS numbers`);
      return NO_BYTES;
    }
    if (at >= KEPT_VIEWS) return this.buffer.subarray(0, at);
    this.views[at] ??= this.buffer.subarray(0, at);
    return this.views[at] as AttributeBlock;
  }

  private reserve(capacity: number): void {
    if (capacity <= this.buffer.length) return;
    this.buffer = new Uint8Array(Math.max(capacity, 2 * this.buffer.length));
    this.views.fill(undefined);
  }

  private write(code: number, at: number): number {
    const { list } = this;
    const rule = ruleOf(code);
    if (rule?.outsideBlock) return at;
    // RFC 4271 5: Partial is set on what is passed on unread, and is never cleared again.
    let flags = rule === undefined ? OPTIONAL_TRANSITIVE | Flag.partial : rule.flags;
    if (flags === OPTIONAL_TRANSITIVE) flags |= list.flags(code) & Flag.partial;
    if (list.sender.asBytes === 2) {
      if (code === AttributeCode.asPath) return this.writeWideAsPath(flags, at);
      if (code === AttributeCode.aggregator) return this.writeWideAggregator(flags, at);
    }
    if (code === AttributeCode.largeCommunities) return this.writeLargeCommunities(flags, at);
    const start = list.start(code);
    const end = list.end(code);
    return copyBytes(
      list.bytes,
      start,
      end,
      this.buffer,
      writeAttributeHeader(this.buffer, at, flags, code, end - start),
    );
  }

  private writeWideAsPath(flags: number, at: number): number {
    const { list, buffer } = this;
    const { asPath, as4Path } = AttributeCode;
    const start = at + LONG_HEADER_BYTES;
    if (!list.has(as4Path) || this.aggregatedByOldSpeaker()) {
      return this.seal(
        flags,
        asPath,
        at,
        widenAsPath(list.bytes, list.start(asPath), list.end(asPath), buffer, start),
      );
    }
    const merged = mergeAs4Path(
      decodeAsPath(list.bytes, list.start(asPath), list.end(asPath), 2),
      decodeAsPath(list.bytes, list.start(as4Path), list.end(as4Path), 4),
    );
    const value = encodeAsPath(merged, 4);
    buffer.set(value, start);
    return this.seal(flags, asPath, at, start + value.length);
  }

  private writeWideAggregator(flags: number, at: number): number {
    const { list, buffer } = this;
    const { aggregator, as4Aggregator } = AttributeCode;
    const start = writeAttributeHeader(buffer, at, flags, aggregator, 8);
    if (list.has(as4Aggregator) && !this.aggregatedByOldSpeaker()) {
      return copyBytes(list.bytes, list.start(as4Aggregator), list.end(as4Aggregator), buffer, start);
    }
    writeU16(buffer, start, 0);
    return copyBytes(list.bytes, list.start(aggregator), list.end(aggregator), buffer, start + 2);
  }

  /** RFC 6793 4.2.3: then AS4_PATH and AS4_AGGREGATOR describe a route that is gone. */
  private aggregatedByOldSpeaker(): boolean {
    const { list } = this;
    if (!list.has(AttributeCode.aggregator) || !list.has(AttributeCode.as4Aggregator)) return false;
    return readU16(list.bytes, list.start(AttributeCode.aggregator)) !== AS_TRANS;
  }

  /** RFC 8092 3: a value that is repeated is kept once. */
  private writeLargeCommunities(flags: number, at: number): number {
    const { list, buffer } = this;
    const code = AttributeCode.largeCommunities;
    const start = at + LONG_HEADER_BYTES;
    let end = start;
    for (let from = list.start(code), last = list.end(code); from < last; from += LARGE_COMMUNITY_BYTES) {
      copyBytes(list.bytes, from, from + LARGE_COMMUNITY_BYTES, buffer, end);
      if (!repeatsEarlier(buffer, start, end)) end += LARGE_COMMUNITY_BYTES;
    }
    return this.seal(flags, code, at, end);
  }

  /** Finishes an attribute whose value was written, up to `end`, behind room for a long header. */
  private seal(flags: number, code: number, at: number, end: number): number {
    const start = at + LONG_HEADER_BYTES;
    return copyBytes(
      this.buffer,
      start,
      end,
      this.buffer,
      writeAttributeHeader(this.buffer, at, flags, code, end - start),
    );
  }
}

function repeatsEarlier(bytes: Uint8Array, start: number, community: number): boolean {
  for (let earlier = start; earlier < community; earlier += LARGE_COMMUNITY_BYTES) {
    let index = LARGE_COMMUNITY_BYTES - 1;
    while (index >= 0 && bytes[earlier + index] === bytes[community + index]) index--;
    if (index < 0) return true;
  }
  return false;
}
