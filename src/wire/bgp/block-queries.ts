/** Questions about an attribute block that are answered in place, without allocating. */

import { SegmentType } from "./as-path.js";
import { valueEnd, valueStart } from "./attribute-header.js";
import { AttributeCode } from "./attribute-table.js";
import { readU32 } from "./bytes.js";
import type { AttributeBlock } from "./types.js";

/** Where the attribute starts, or -1. */
export function findAttribute(block: AttributeBlock, code: number): number {
  let at = 0;
  while (at < block.length && block[at + 1] < code) at = valueEnd(block, at);
  return at < block.length && block[at + 1] === code ? at : -1;
}

/** In segments of any kind. */
export function timesInAsPath(block: AttributeBlock, asn: number): number {
  const attribute = findAttribute(block, AttributeCode.asPath);
  let times = 0;
  for (
    let at = valueStart(block, attribute), end = valueEnd(block, attribute);
    attribute >= 0 && at < end;
  ) {
    const next = at + 2 + 4 * block[at + 1];
    for (at += 2; at < next; at += 4) if (readU32(block, at) === asn) times++;
  }
  return times;
}

export function hasAsSet(block: AttributeBlock): boolean {
  const attribute = findAttribute(block, AttributeCode.asPath);
  if (attribute < 0) return false;
  for (let at = valueStart(block, attribute); at < valueEnd(block, attribute); at += 2 + 4 * block[at + 1]) {
    if (block[at] === SegmentType.set || block[at] === SegmentType["confed-set"]) return true;
  }
  return false;
}

/** For an attribute that is a list of 32-bit values, or one such value. */
export function listsWord(block: AttributeBlock, code: number, word: number): boolean {
  const attribute = findAttribute(block, code);
  if (attribute < 0) return false;
  for (let at = valueStart(block, attribute); at < valueEnd(block, attribute); at += 4) {
    if (readU32(block, at) === word) return true;
  }
  return false;
}

export function firstWord(block: AttributeBlock, code: number): number | undefined {
  const attribute = findAttribute(block, code);
  return attribute < 0 ? undefined : readU32(block, valueStart(block, attribute));
}

/** Undefined for an empty path. */
export function firstAs(block: AttributeBlock): number | undefined {
  const attribute = findAttribute(block, AttributeCode.asPath);
  const empty = attribute < 0 || valueStart(block, attribute) === valueEnd(block, attribute);
  return empty ? undefined : readU32(block, valueStart(block, attribute) + 2);
}
