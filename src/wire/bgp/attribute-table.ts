/** Every path attribute that is understood: its code, its flags, its check, and what an error does. */
import { type AsBytes, asPathFlaw, readAs } from "./as-path.js";
import { UpdateError } from "./notification.js";

export const AttributeCode = {
  origin: 1,
  asPath: 2,
  nextHop: 3,
  med: 4,
  localPref: 5,
  atomicAggregate: 6,
  aggregator: 7,
  communities: 8, // RFC 1997
  originatorId: 9, // RFC 4456
  clusterList: 10,
  mpReach: 14, // RFC 4760
  mpUnreach: 15,
  extendedCommunities: 16, // RFC 4360
  as4Path: 17, // RFC 6793
  as4Aggregator: 18,
  largeCommunities: 32, // RFC 8092
  onlyToCustomer: 35, // RFC 9234
} as const;

/** RFC 4271 4.3. The low four bits are unused. */
export const Flag = { optional: 0x80, transitive: 0x40, partial: 0x20, extendedLength: 0x10 } as const;

export const WELL_KNOWN = Flag.transitive;
export const OPTIONAL = Flag.optional;
export const OPTIONAL_TRANSITIVE = Flag.optional | Flag.transitive;

export const Origin = { igp: 0, egp: 1, incomplete: 2 } as const;
export const LARGE_COMMUNITY_BYTES = 12;

/** What the checks need to know about the speaker that sent the attributes. */
export interface Sender {
  readonly asBytes: AsBytes;
  readonly external: boolean;
}

/** RFC 7606 2, from the mildest to the strongest. */
export type ErrorAction = "discard-attribute" | "withdraw" | "reset";

export interface AttributeRule {
  readonly code: number;
  readonly name: string;
  /** The Optional and Transitive bits. */
  readonly flags: number;
  readonly onError: ErrorAction;
  /** Says what is wrong with the value, or undefined. */
  readonly check: (bytes: Uint8Array, start: number, end: number, sender: Sender) => string | undefined;
  /** For an error that ends the BGP session after all. The default is "attribute length error". */
  readonly subcode?: number;
  /** From these senders it is dropped unread. */
  readonly ignoredFrom?: "external" | "four-byte-as";
  /** It is read with the prefixes, or folded into another attribute, and so is not in a block. */
  readonly outsideBlock?: true;
}

type Check = AttributeRule["check"];

const RULES: readonly AttributeRule[] = [
  // RFC 7606 7.1 to 7.14, in order.
  {
    code: AttributeCode.origin,
    name: "ORIGIN",
    flags: WELL_KNOWN,
    check: checkOrigin,
    onError: "withdraw",
    subcode: UpdateError.invalidOrigin,
  },
  {
    code: AttributeCode.asPath,
    name: "AS_PATH",
    flags: WELL_KNOWN,
    check: checkAsPath,
    onError: "withdraw",
    subcode: UpdateError.malformedAsPath,
  },
  {
    code: AttributeCode.nextHop,
    name: "NEXT_HOP",
    flags: WELL_KNOWN,
    check: exactly(4),
    onError: "withdraw",
    outsideBlock: true,
  },
  {
    code: AttributeCode.med,
    name: "MULTI_EXIT_DISC",
    flags: OPTIONAL,
    check: exactly(4),
    onError: "withdraw",
  },
  {
    code: AttributeCode.localPref,
    name: "LOCAL_PREF",
    flags: WELL_KNOWN,
    check: exactly(4),
    onError: "withdraw",
    ignoredFrom: "external",
  },
  {
    code: AttributeCode.atomicAggregate,
    name: "ATOMIC_AGGREGATE",
    flags: WELL_KNOWN,
    check: exactly(0),
    onError: "discard-attribute",
  },
  {
    code: AttributeCode.aggregator,
    name: "AGGREGATOR",
    flags: OPTIONAL_TRANSITIVE,
    check: (bytes, start, end, sender) => aggregatorFlaw(bytes, start, end, sender.asBytes),
    onError: "discard-attribute",
  },
  {
    code: AttributeCode.communities,
    name: "COMMUNITIES",
    flags: OPTIONAL_TRANSITIVE,
    check: listOf(4),
    onError: "withdraw",
  },
  {
    code: AttributeCode.originatorId,
    name: "ORIGINATOR_ID",
    flags: OPTIONAL,
    check: exactly(4),
    onError: "withdraw",
    ignoredFrom: "external",
  },
  {
    code: AttributeCode.clusterList,
    name: "CLUSTER_LIST",
    flags: OPTIONAL,
    check: listOf(4),
    onError: "withdraw",
    ignoredFrom: "external",
  },
  {
    code: AttributeCode.mpReach,
    name: "MP_REACH_NLRI",
    flags: OPTIONAL,
    check: atLeast(5),
    onError: "reset",
    subcode: UpdateError.optionalAttribute,
    outsideBlock: true,
  },
  {
    code: AttributeCode.mpUnreach,
    name: "MP_UNREACH_NLRI",
    flags: OPTIONAL,
    check: atLeast(3),
    onError: "reset",
    subcode: UpdateError.optionalAttribute,
    outsideBlock: true,
  },
  {
    code: AttributeCode.extendedCommunities,
    name: "EXTENDED_COMMUNITIES",
    flags: OPTIONAL_TRANSITIVE,
    check: listOf(8),
    onError: "withdraw",
  },
  // RFC 6793 6.
  {
    code: AttributeCode.as4Path,
    name: "AS4_PATH",
    flags: OPTIONAL_TRANSITIVE,
    check: (bytes, start, end) => (start === end ? "is empty" : asPathFlaw(bytes, start, end, 4, true)),
    onError: "discard-attribute",
    ignoredFrom: "four-byte-as",
    outsideBlock: true,
  },
  {
    code: AttributeCode.as4Aggregator,
    name: "AS4_AGGREGATOR",
    flags: OPTIONAL_TRANSITIVE,
    check: (bytes, start, end) => aggregatorFlaw(bytes, start, end, 4),
    onError: "discard-attribute",
    ignoredFrom: "four-byte-as",
    outsideBlock: true,
  },
  // RFC 8092 6.
  {
    code: AttributeCode.largeCommunities,
    name: "LARGE_COMMUNITY",
    flags: OPTIONAL_TRANSITIVE,
    check: listOf(LARGE_COMMUNITY_BYTES),
    onError: "withdraw",
  },
  // RFC 9234 5.
  {
    code: AttributeCode.onlyToCustomer,
    name: "OTC",
    flags: OPTIONAL_TRANSITIVE,
    check: exactly(4),
    onError: "withdraw",
  },
];

/** By code. The rules are given one shape here, so that the reader's loop meets only that one. */
const RULE_BY_CODE: readonly (AttributeRule | undefined)[] = Array.from({ length: 256 }, (_, code) => {
  const rule = RULES.find((each) => each.code === code);
  if (rule === undefined) return undefined;
  const { name, flags, check, onError, subcode, ignoredFrom, outsideBlock } = rule;
  return { code, name, flags, check, onError, subcode, ignoredFrom, outsideBlock };
});

export function ruleOf(code: number): AttributeRule | undefined {
  return RULE_BY_CODE[code];
}

export function attributeName(code: number): string {
  return ruleOf(code)?.name ?? `attribute ${code}`;
}

function wrongLength(length: number): string {
  return `has a length of ${length}`;
}

function exactly(length: number): Check {
  return (_, start, end) => (end - start === length ? undefined : wrongLength(end - start));
}

function atLeast(length: number): Check {
  return (_, start, end) => (end - start >= length ? undefined : wrongLength(end - start));
}

function listOf(itemBytes: number): Check {
  return (_, start, end) =>
    end > start && (end - start) % itemBytes === 0 ? undefined : wrongLength(end - start);
}

function checkOrigin(bytes: Uint8Array, start: number, end: number): string | undefined {
  if (end - start !== 1) return wrongLength(end - start);
  return bytes[start] > Origin.incomplete ? `has the value ${bytes[start]}` : undefined;
}

function checkAsPath(bytes: Uint8Array, start: number, end: number, sender: Sender): string | undefined {
  return asPathFlaw(bytes, start, end, sender.asBytes, !sender.external);
}

function aggregatorFlaw(bytes: Uint8Array, start: number, end: number, asBytes: AsBytes): string | undefined {
  if (end - start !== asBytes + 4) return wrongLength(end - start);
  return readAs(bytes, start, asBytes) === 0 ? "holds AS 0" : undefined; // RFC 7607 2
}
