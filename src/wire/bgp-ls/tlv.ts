/** The TLVs of BGP-LS (RFC 9552 5.1): two bytes of type, two of length, and no padding. */

import { readU16 } from "../bgp/bytes.js";

const TLV_HEADER_BYTES = 4;

export interface Tlv {
  readonly type: number;
  readonly value: Uint8Array;
}

export class MalformedTlv extends Error {}

export function splitTlvs(bytes: Uint8Array): Tlv[] {
  const tlvs: Tlv[] = [];
  for (let at = 0; at < bytes.length; ) {
    const start = at + TLV_HEADER_BYTES;
    const end = start + readU16(bytes, at + 2);
    if (end > bytes.length) throw new MalformedTlv(`the TLV at byte ${at} runs past the end`);
    tlvs.push({ type: readU16(bytes, at), value: bytes.subarray(start, end) });
    at = end;
  }
  return tlvs;
}

/** The value of the first TLV of a type, which must have one of `lengths` if any are given. */
export function findTlv(tlvs: readonly Tlv[], type: number, ...lengths: number[]): Uint8Array | undefined {
  const value = tlvs.find((tlv) => tlv.type === type)?.value;
  if (value && lengths.length > 0 && !lengths.includes(value.length)) {
    throw new MalformedTlv(`TLV ${type} has ${value.length} bytes`);
  }
  return value;
}

export function requireTlv(tlvs: readonly Tlv[], type: number, ...lengths: number[]): Uint8Array {
  const value = findTlv(tlvs, type, ...lengths);
  if (!value) throw new MalformedTlv(`TLV ${type} is missing`);
  return value;
}

export function unsigned(value: Uint8Array): number {
  return value.reduce((sum, byte) => sum * 256 + byte, 0);
}
