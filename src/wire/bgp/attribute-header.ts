/** What stands before an attribute's value: flags, code, and a length of one or two bytes. */
import { Flag } from "./attribute-table.js";
import { readU16, writeU16 } from "./bytes.js";

export const SHORT_HEADER_BYTES = 3;
export const LONG_HEADER_BYTES = 4;
export const MAX_VALUE_BYTES = 0xffff;

/** `at` is where the attribute starts, here and below. */
export function valueStart(bytes: Uint8Array, at: number): number {
  return at + (bytes[at] & Flag.extendedLength ? LONG_HEADER_BYTES : SHORT_HEADER_BYTES);
}

export function valueEnd(bytes: Uint8Array, at: number): number {
  return bytes[at] & Flag.extendedLength
    ? at + LONG_HEADER_BYTES + readU16(bytes, at + 2)
    : at + SHORT_HEADER_BYTES + bytes[at + 2];
}

/** Writes the shortest header that will do, and returns where the value goes. */
export function writeAttributeHeader(
  to: Uint8Array,
  at: number,
  flags: number,
  code: number,
  length: number,
): number {
  to[at + 1] = code;
  if (length > 0xff) {
    to[at] = flags | Flag.extendedLength;
    writeU16(to, at + 2, length);
    return at + LONG_HEADER_BYTES;
  }
  to[at] = flags & ~Flag.extendedLength;
  to[at + 2] = length;
  return at + SHORT_HEADER_BYTES;
}

export interface RawAttribute {
  readonly code: number;
  readonly flags: number;
  readonly value: ArrayLike<number>;
}

/** The attributes of a list that is known to be sound. The values are views. */
export function splitAttributes(bytes: Uint8Array): (RawAttribute & { readonly value: Uint8Array })[] {
  const attributes = [];
  for (let at = 0; at < bytes.length; at = valueEnd(bytes, at)) {
    const value = bytes.subarray(valueStart(bytes, at), valueEnd(bytes, at));
    attributes.push({ code: bytes[at + 1], flags: bytes[at] & ~Flag.extendedLength, value });
  }
  return attributes;
}

/** Ordered by code. */
export function joinAttributes(attributes: readonly RawAttribute[]): Uint8Array {
  let size = 0;
  for (const { code, value } of attributes) {
    if (value.length > MAX_VALUE_BYTES) throw new RangeError(`attribute ${code} has ${value.length} bytes`);
    size += (value.length > 0xff ? LONG_HEADER_BYTES : SHORT_HEADER_BYTES) + value.length;
  }
  const bytes = new Uint8Array(size);
  let at = 0;
  for (const { code, flags, value } of attributes.toSorted((a, b) => a.code - b.code)) {
    at = writeAttributeHeader(bytes, at, flags, code, value.length);
    bytes.set(value, at);
    at += value.length;
  }
  return bytes;
}
