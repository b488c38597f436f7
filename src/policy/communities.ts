/** Standard, large and extended communities, told apart by how they are written. */

import { isIPv4 } from "node:net";
import { routerIdNumber } from "../base/address.js";
import type { PathAttributes } from "../wire/bgp/types.js";
import { PatternError } from "./types.js";

type Range = readonly [low: number, high: number];

/**
 * A range for each field. An extended community has three: its subtype, its administrator and its value.
 * The administrator is an AS number or, from `IPV4_ADMINISTRATOR` on, an address.
 */
export interface CommunityPattern {
  readonly kind: "standard" | "large" | "extended";
  readonly fields: readonly Range[];
}

const [MAX_16, MAX_32] = [0xffff, 0xffff_ffff];
const IPV4_ADMINISTRATOR = 2 ** 32;
/** RFC 4360 4 and 5. */
const SUBTYPES: Readonly<Record<string, number | undefined>> = { rt: 2, ro: 3, soo: 3 };
/** RFC 4360 3 and RFC 5668 2. */
const ExtendedType = { twoByteAs: 0, ipv4: 1, fourByteAs: 2 } as const;

/** RFC 8326 2. */
export const GRACEFUL_SHUTDOWN = 0xffff_0000;

const WELL_KNOWN = new Map([
  ["graceful-shutdown", "65535:0"],
  ["blackhole", "65535:666"], // RFC 7999
  ["no-export", "65535:65281"],
  ["no-advertise", "65535:65282"],
  ["no-export-subconfed", "65535:65283"],
]);

/** Each field is a number, a range such as `100-199`, or `*`. */
export function parseCommunityPattern(written: string): CommunityPattern {
  const text = written.trim().toLowerCase();
  const parts = (WELL_KNOWN.get(text.replaceAll("_", "-")) ?? text).split(":");
  const subtype = Object.hasOwn(SUBTYPES, parts[0]) ? SUBTYPES[parts[0]] : undefined;
  if (parts.length === 2) return { kind: "standard", fields: parts.map((part) => rangeOf(part, MAX_16)) };
  if (parts.length !== 3) {
    const names = [...WELL_KNOWN.keys()].join(", ");
    throw new PatternError(`expected a community such as 65000:1, 65000:1:2, rt:65000:1, or one of ${names}`);
  }
  if (subtype === undefined) return { kind: "large", fields: parts.map((part) => rangeOf(part, MAX_32)) };
  const address = IPV4_ADMINISTRATOR + (isIPv4(parts[1]) ? routerIdNumber(parts[1]) : Number.NaN);
  const administrator: Range =
    parts[1] === "*" ? [0, Infinity] : address ? [address, address] : rangeOf(parts[1], MAX_32);
  const value = rangeOf(parts[2], administrator[0] > MAX_16 ? MAX_16 : MAX_32);
  return { kind: "extended", fields: [[subtype, subtype], administrator, value] };
}

/** One community, with no range in it. */
export function parseCommunity(written: string): CommunityPattern {
  const pattern = parseCommunityPattern(written);
  if (pattern.fields.some(([low, high]) => low !== high))
    throw new PatternError("a community to add has no * or range");
  return pattern;
}

export function hasCommunity(attributes: PathAttributes, patterns: readonly CommunityPattern[]): boolean {
  return (
    attributes.communities?.some((each) => fits(patterns, "standard", standardFields(each))) ||
    attributes.largeCommunities?.some((each) => fits(patterns, "large", each)) ||
    attributes.extendedCommunities?.some((each) => fits(patterns, "extended", extendedFields(each))) ||
    false
  );
}

export function withCommunities(
  attributes: PathAttributes,
  removed: readonly CommunityPattern[],
  added: readonly CommunityPattern[],
): PathAttributes {
  // What is added goes first too, so that it is not there twice.
  const dropped = [...removed, ...added];
  const edit = <T>(
    kind: CommunityPattern["kind"],
    present: readonly T[] = [],
    split: (community: T) => readonly number[],
    join: (fields: number[]) => T,
  ): T[] => [
    ...present.filter((each) => !fits(dropped, kind, split(each))),
    ...added.filter((each) => each.kind === kind).map(({ fields }) => join(fields.map(([low]) => low))),
  ];
  return {
    ...attributes,
    communities: edit(
      "standard",
      attributes.communities,
      standardFields,
      ([high, low]) => high * 0x1_0000 + low,
    ),
    largeCommunities: edit(
      "large",
      attributes.largeCommunities,
      (each) => each,
      ([a, b, c]) => [a, b, c] as const,
    ),
    extendedCommunities: edit("extended", attributes.extendedCommunities, extendedFields, joinExtended),
  };
}

function fits(
  patterns: readonly CommunityPattern[],
  kind: CommunityPattern["kind"],
  values: readonly number[],
): boolean {
  return patterns.some(
    (pattern) =>
      pattern.kind === kind &&
      pattern.fields.every(([low, high], index) => low <= values[index] && values[index] <= high),
  );
}

function rangeOf(text: string, max: number): Range {
  if (text === "*") return [0, max];
  const [low, high = low] = /^\d+(-\d+)?$/.test(text) ? text.split("-").map(Number) : [];
  if (low <= high && high <= max) return [low, high];
  throw new PatternError(`expected a number up to ${max}, a range or * in place of ${JSON.stringify(text)}`);
}

function standardFields(community: number): number[] {
  return [community >>> 16, community & MAX_16];
}

/** None for a type that no pattern can name. */
function extendedFields(community: bigint): number[] {
  const type = Number(community >> 56n);
  if (type > ExtendedType.fourByteAs) return [];
  const valueBits = type === ExtendedType.twoByteAs ? 32 : 16;
  const administrator = Number(BigInt.asUintN(48, community) >> BigInt(valueBits));
  return [
    Number(BigInt.asUintN(8, community >> 48n)),
    administrator + (type === ExtendedType.ipv4 ? IPV4_ADMINISTRATOR : 0),
    Number(BigInt.asUintN(valueBits, community)),
  ];
}

function joinExtended([subtype, administrator, value]: number[]): bigint {
  const wide = administrator >= IPV4_ADMINISTRATOR ? ExtendedType.ipv4 : ExtendedType.fourByteAs;
  const type = administrator > MAX_16 ? wide : ExtendedType.twoByteAs;
  const shifted = BigInt(administrator % IPV4_ADMINISTRATOR) << (administrator > MAX_16 ? 16n : 32n);
  return (BigInt(type * 256 + subtype) << 48n) | shifted | BigInt(value);
}
