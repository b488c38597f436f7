/** Reading and making attribute blocks. A block was checked when it was made, and is trusted here. */
import { addressBytes, formatAddress } from "../../base/address.js";
import { decodeAsPath, encodeAsPath, SegmentType } from "./as-path.js";
import {
  joinAttributes,
  type RawAttribute,
  splitAttributes,
  valueEnd,
  valueStart,
} from "./attribute-header.js";
import {
  AttributeCode,
  Flag,
  LARGE_COMMUNITY_BYTES,
  OPTIONAL_TRANSITIVE,
  Origin,
  ruleOf,
} from "./attribute-table.js";
import { ownCopy, readU32, u32 } from "./bytes.js";
import type { AttributeBlock, AttributeSummary, PathAttributes } from "./types.js";

/** RFC 1997. */
export const WellKnownCommunity = {
  noExport: 0xffffff01,
  noAdvertise: 0xffffff02,
  noExportSubconfed: 0xffffff03,
} as const;

type Field = Exclude<keyof PathAttributes, "unknown" | "partial">;
type Values = Required<PathAttributes>;

interface Codec<Value> {
  decode(value: Uint8Array): Value;
  /** Undefined leaves the attribute out. */
  encode(value: Value): readonly number[] | undefined;
}

const WORD: Codec<number> = { decode: (value) => readU32(value, 0), encode: u32 };

const CODECS: { readonly [Name in Field]: Codec<Values[Name]> } = {
  origin: { decode: (value) => value[0], encode: (origin) => [origin] },
  asPath: {
    decode: (value) => decodeAsPath(value, 0, value.length, 4),
    encode: (segments) => encodeAsPath(segments, 4),
  },
  med: WORD,
  localPref: WORD,
  atomicAggregate: { decode: () => true, encode: (present) => (present ? [] : undefined) },
  aggregator: {
    decode: (value) => ({ asn: readU32(value, 0), address: formatAddress("ipv4", value, 4) }),
    encode: ({ asn, address }) => [...u32(asn), ...addressBytes(address)],
  },
  communities: listCodec(4, readU32, u32),
  originatorId: WORD,
  clusterList: listCodec(4, readU32, u32),
  extendedCommunities: listCodec(
    8,
    (bytes, at) => (BigInt(readU32(bytes, at)) << 32n) | BigInt(readU32(bytes, at + 4)),
    (community) => [...u32(Number(community >> 32n)), ...u32(Number(community & 0xffffffffn))],
  ),
  largeCommunities: listCodec<readonly [number, number, number]>(
    LARGE_COMMUNITY_BYTES,
    (bytes, at) => [readU32(bytes, at), readU32(bytes, at + 4), readU32(bytes, at + 8)],
    (community) => community.flatMap(u32),
  ),
  onlyToCustomer: WORD,
};

const FIELDS = Object.keys(CODECS) as Field[];
const FIELD_BY_CODE = new Map<number, Field>(FIELDS.map((field) => [AttributeCode[field], field]));

function listCodec<Item>(
  itemBytes: number,
  read: (bytes: Uint8Array, at: number) => Item,
  write: (item: Item) => number[],
): Codec<readonly Item[]> {
  return {
    decode(value) {
      const items: Item[] = [];
      for (let at = 0; at < value.length; at += itemBytes) items.push(read(value, at));
      return items;
    },
    encode(items) {
      const bytes: number[] = [];
      for (const item of items) bytes.push(...write(item));
      // An empty list would be malformed (RFC 7606 4).
      return bytes.length > 0 ? bytes : undefined;
    },
  };
}

/** The result shares no memory with the block. */
export function decodeAttributes(block: AttributeBlock): PathAttributes {
  const attributes: PathAttributes = { origin: Origin.incomplete, asPath: [] };
  for (const { code, flags, value } of splitAttributes(block)) {
    const field = FIELD_BY_CODE.get(code);
    if (field === undefined) {
      attributes.unknown = [
        ...(attributes.unknown ?? []),
        { code, flags, value: ownCopy(value, 0, value.length) },
      ];
      continue;
    }
    decodeField(attributes, field, value);
    if (flags & Flag.partial) attributes.partial = [...(attributes.partial ?? []), code];
  }
  return attributes;
}

function decodeField<Name extends Field>(attributes: Partial<Values>, field: Name, value: Uint8Array): void {
  attributes[field] = CODECS[field].decode(value);
}

export function encodeAttributes(attributes: PathAttributes): AttributeBlock {
  const raw: RawAttribute[] = [];
  for (const field of FIELDS) {
    const value = encodeField(field, attributes[field]);
    if (value === undefined) continue;
    const code = AttributeCode[field];
    let flags = ruleOf(code)?.flags ?? OPTIONAL_TRANSITIVE;
    if (flags === OPTIONAL_TRANSITIVE && attributes.partial?.includes(code)) flags |= Flag.partial;
    raw.push({ code, flags, value });
  }
  for (const { code, value } of attributes.unknown ?? []) {
    raw.push({ code, flags: OPTIONAL_TRANSITIVE | Flag.partial, value });
  }
  return joinAttributes(raw);
}

function encodeField<Name extends Field>(
  field: Name,
  value: Values[Name] | undefined,
): readonly number[] | undefined {
  return value === undefined ? undefined : CODECS[field].encode(value);
}

export function summarize(block: AttributeBlock): AttributeSummary {
  const summary: { -readonly [Key in keyof AttributeSummary]: AttributeSummary[Key] } = {
    origin: Origin.incomplete,
    localPref: undefined,
    med: undefined,
    asPathLength: 0,
    neighborAs: 0,
    originatorId: undefined,
    clusterListLength: 0,
    scope: "anywhere",
  };
  for (let at = 0, end = 0; at < block.length; at = end) {
    const start = valueStart(block, at);
    end = valueEnd(block, at);
    switch (block[at + 1]) {
      case AttributeCode.origin:
        summary.origin = block[start];
        break;
      case AttributeCode.asPath:
        for (let segment = start; segment < end; segment += 2 + 4 * block[segment + 1]) {
          if (block[segment] === SegmentType.set) summary.asPathLength++;
          if (block[segment] !== SegmentType.sequence) continue;
          if (summary.asPathLength === 0) summary.neighborAs = readU32(block, segment + 2);
          summary.asPathLength += block[segment + 1];
        }
        break;
      case AttributeCode.med:
        summary.med = readU32(block, start);
        break;
      case AttributeCode.localPref:
        summary.localPref = readU32(block, start);
        break;
      case AttributeCode.communities:
        summary.scope = scopeOf(block, start, end);
        break;
      case AttributeCode.originatorId:
        summary.originatorId = readU32(block, start);
        break;
      case AttributeCode.clusterList:
        summary.clusterListLength = (end - start) >>> 2;
        break;
    }
  }
  return summary;
}

/** Outside a confederation, NO_EXPORT_SUBCONFED means what NO_EXPORT does. */
function scopeOf(block: AttributeBlock, start: number, end: number): AttributeSummary["scope"] {
  let scope: AttributeSummary["scope"] = "anywhere";
  for (let at = start; at < end; at += 4) {
    const community = readU32(block, at);
    if (community === WellKnownCommunity.noAdvertise) return "no-advertise";
    if (community === WellKnownCommunity.noExport || community === WellKnownCommunity.noExportSubconfed) {
      scope = "no-export";
    }
  }
  return scope;
}
