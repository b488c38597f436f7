/** The value of AS_PATH and AS4_PATH: segments, each a type, a count and that many AS numbers. */
import { readU16, readU32, u16, u32, writeU32 } from "./bytes.js";
import type { AsPathSegment } from "./types.js";

/** The width of an AS number on the wire. */
export type AsBytes = 2 | 4;

/** RFC 4271 4.3 and RFC 5065 3. */
export const SegmentType = { set: 1, sequence: 2, "confed-sequence": 3, "confed-set": 4 } as const;
const KINDS: readonly AsPathSegment["kind"][] = ["set", "sequence", "confed-sequence", "confed-set"];
const MAX_SEGMENT_ASNS = 255;

export function readAs(bytes: Uint8Array, at: number, asBytes: AsBytes): number {
  return asBytes === 4 ? readU32(bytes, at) : readU16(bytes, at);
}

export function isConfed({ kind }: AsPathSegment): boolean {
  return kind === "confed-sequence" || kind === "confed-set";
}

/** What makes a path malformed (RFC 7606 7.2), or undefined. */
export function asPathFlaw(
  bytes: Uint8Array,
  start: number,
  end: number,
  asBytes: AsBytes,
  allowConfed: boolean,
): string | undefined {
  for (let at = start; at < end; ) {
    if (at + 2 > end) return "ends inside a segment header";
    const type = bytes[at];
    const next = at + 2 + bytes[at + 1] * asBytes;
    if (type < SegmentType.set || type > SegmentType["confed-set"]) return `has a segment of type ${type}`;
    if (type > SegmentType.sequence && !allowConfed) return "has a confederation segment"; // RFC 5065 5
    if (next === at + 2) return "has an empty segment";
    if (next > end) return "has a segment that is cut short";
    for (at += 2; at < next; at += asBytes) {
      if (readAs(bytes, at, asBytes) === 0) return "holds AS 0"; // RFC 7607 2
    }
  }
  return undefined;
}

export function decodeAsPath(
  bytes: Uint8Array,
  start: number,
  end: number,
  asBytes: AsBytes,
): AsPathSegment[] {
  const segments: AsPathSegment[] = [];
  for (let at = start; at < end; ) {
    const kind = KINDS[bytes[at++] - 1];
    const asns: number[] = [];
    for (let left = bytes[at++]; left > 0; left--, at += asBytes) asns.push(readAs(bytes, at, asBytes));
    segments.push({ kind, asns });
  }
  return segments;
}

/**
 * Leaves out empty segments, and splits one of more than 255 AS numbers. The short part goes first, where
 * the next AS will be prepended (RFC 4271 5.1.2).
 */
export function encodeAsPath(segments: readonly AsPathSegment[], asBytes: AsBytes): number[] {
  const bytes: number[] = [];
  for (const { kind, asns } of segments) {
    for (let index = 0; index < asns.length; index++) {
      const rest = (asns.length - index) % MAX_SEGMENT_ASNS;
      if (index === 0 || rest === 0) bytes.push(SegmentType[kind], rest || MAX_SEGMENT_ASNS);
      bytes.push(...(asBytes === 4 ? u32(asns[index]) : u16(asns[index])));
    }
  }
  return bytes;
}

/** Copies a checked two-byte path as a four-byte one, and returns where the copy ends. */
export function widenAsPath(
  from: Uint8Array,
  start: number,
  end: number,
  to: Uint8Array,
  at: number,
): number {
  let next = at;
  for (let index = start; index < end; ) {
    const count = from[index + 1];
    to[next++] = from[index];
    to[next++] = count;
    index += 2;
    for (let left = count; left > 0; left--, index += 2, next += 4) writeU32(to, next, readU16(from, index));
  }
  return next;
}

/** RFC 6793 4.2.3: AS4_PATH is the tail of the real path, and AS_PATH has what was prepended since. */
export function mergeAs4Path(
  asPath: readonly AsPathSegment[],
  as4Path: readonly AsPathSegment[],
): readonly AsPathSegment[] {
  const tail = as4Path.filter((segment) => !isConfed(segment)); // RFC 6793 6
  let missing = hopsOf(asPath) - hopsOf(tail);
  if (missing < 0) return asPath;
  const head: AsPathSegment[] = [];
  for (const segment of asPath) {
    const hops = hopsOf([segment]);
    if (hops > missing) {
      if (missing > 0) head.push({ kind: segment.kind, asns: segment.asns.slice(0, missing) });
      break;
    }
    head.push(segment);
    missing -= hops;
  }
  const last = head.at(-1);
  if (last?.kind !== "sequence" || tail[0]?.kind !== "sequence") return [...head, ...tail];
  return [
    ...head.slice(0, -1),
    { kind: "sequence", asns: [...last.asns, ...tail[0].asns] },
    ...tail.slice(1),
  ];
}

function hopsOf(segments: readonly AsPathSegment[]): number {
  let hops = 0;
  for (const { kind, asns } of segments) {
    if (kind === "sequence") hops += asns.length;
    else if (kind === "set") hops++;
  }
  return hops;
}
