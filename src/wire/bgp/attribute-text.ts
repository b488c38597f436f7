/** Attributes as operators write them. */
import { formatAddress } from "../../base/address.js";
import { u32 } from "./bytes.js";
import type { AsPathSegment } from "./types.js";

const SEGMENT_TEXT: Readonly<Record<AsPathSegment["kind"], (asns: readonly number[]) => string>> = {
  sequence: (asns) => asns.join(" "),
  set: (asns) => `{${asns.join(",")}}`,
  "confed-sequence": (asns) => `(${asns.join(" ")})`,
  "confed-set": (asns) => `[${asns.join(",")}]`,
};

/** RFC 4360 3 and RFC 5668 2. */
const ExtendedType = { twoByteAs: 0, ipv4: 1, fourByteAs: 2 } as const;
/** Route target and route origin, by subtype (RFC 4360 4 and 5). */
const EXTENDED_NAMES: Readonly<Record<number, string | undefined>> = { 2: "rt", 3: "ro" };

/** Such as `64500 64501 {64502,64503}`. */
export function formatAsPath(segments: readonly AsPathSegment[]): string {
  return segments.map(({ kind, asns }) => SEGMENT_TEXT[kind](asns)).join(" ");
}

/** Always two numbers, so NO_EXPORT is `65535:65281`. */
export function formatCommunity(community: number): string {
  return `${community >>> 16}:${community & 0xffff}`;
}

export function formatLargeCommunity(community: readonly [number, number, number]): string {
  return community.join(":");
}

/** Such as `rt:64500:7` or `ro:192.0.2.1:7`. Other kinds are given in hexadecimal. */
export function formatExtendedCommunity(community: bigint): string {
  const bits = (shift: number, width: number): number =>
    Number(BigInt.asUintN(width, community >> BigInt(shift)));
  const name = EXTENDED_NAMES[bits(48, 8)];
  switch (name && bits(56, 8)) {
    case ExtendedType.twoByteAs:
      return `${name}:${bits(32, 16)}:${bits(0, 32)}`;
    case ExtendedType.ipv4:
      return `${name}:${formatAddress("ipv4", Uint8Array.from(u32(bits(16, 32))))}:${bits(0, 16)}`;
    case ExtendedType.fourByteAs:
      return `${name}:${bits(16, 32)}:${bits(0, 16)}`;
    default:
      return `0x${community.toString(16).padStart(16, "0")}`;
  }
}
