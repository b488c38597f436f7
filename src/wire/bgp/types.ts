/** The shapes that the BGP codec shares with the rest of the daemon. */
import type { Family } from "../../base/address.js";

export interface Notification {
  readonly code: number;
  readonly subcode: number;
  readonly data: Uint8Array;
}

/** How UPDATEs are encoded in one direction of one BGP session. It is negotiated, never guessed. */
export interface UpdateFormat {
  readonly fourByteAs: boolean;
  /** The families whose prefixes carry path ids (RFC 7911). */
  readonly addPath: readonly Family[];
  readonly maxMessageBytes: number;
}

export interface NextHop {
  /** `::` when the peer sent a link-local address alone. */
  readonly address: string;
  readonly linkLocal?: string;
}

/**
 * Checked prefixes, as they lie in the message: each is a four-byte path id if `addPath`, a length in
 * bits, and just enough bytes. Bits past the length may be set.
 */
export interface NlriRun {
  readonly family: Family;
  readonly addPath: boolean;
  readonly bytes: Uint8Array;
  readonly start: number;
  readonly end: number;
}

export interface AnnouncedRun extends NlriRun {
  readonly nextHop: NextHop;
}

/**
 * Path attributes in their wire encoding and in one canonical form, so that equal attributes have equal
 * bytes: ordered by code, AS numbers four bytes wide, the unused flag bits clear, and without NEXT_HOP,
 * MP_REACH_NLRI, MP_UNREACH_NLRI, AS4_PATH, AS4_AGGREGATOR or unknown non-transitive attributes.
 */
export type AttributeBlock = Uint8Array;

/** An UPDATE, read in place. It is valid until its reader reads the next one. */
export interface Update {
  /** Also holds the prefixes of an announcement that RFC 7606 turned into a withdrawal. */
  readonly withdrawn: readonly NlriRun[];
  readonly announced: readonly AnnouncedRun[];
  readonly attributes: AttributeBlock;
  /** What was wrong with a message that the BGP session survives (RFC 7606 section 2). */
  readonly fault: UpdateFault | undefined;
  readonly endOfRib: Family | undefined;
  /** MP_REACH_NLRI and MP_UNREACH_NLRI of other families, which were set aside. */
  readonly otherFamilies: readonly { readonly afi: number; readonly safi: number }[];
}

export interface UpdateFault {
  readonly action: "withdraw" | "discard-attribute";
  readonly reason: string;
  /** How many announced prefixes became withdrawals. */
  readonly prefixes: number;
}

export interface AsPathSegment {
  readonly kind: "sequence" | "set" | "confed-sequence" | "confed-set";
  readonly asns: readonly number[];
}

/** An attribute block, decoded in full. */
export interface PathAttributes {
  /** 0 IGP, 1 EGP, 2 INCOMPLETE. */
  origin: number;
  asPath: readonly AsPathSegment[];
  med?: number;
  localPref?: number;
  atomicAggregate?: boolean;
  aggregator?: { readonly asn: number; readonly address: string };
  communities?: readonly number[];
  originatorId?: number;
  clusterList?: readonly number[];
  extendedCommunities?: readonly bigint[];
  largeCommunities?: readonly (readonly [number, number, number])[];
  onlyToCustomer?: number;
  /** Optional transitive attributes that are passed on unread, with the Partial bit set. */
  unknown?: readonly { readonly code: number; readonly flags: number; readonly value: Uint8Array }[];
  /** Codes of the attributes above that came with the Partial bit, which must stay set (RFC 4271 5). */
  partial?: readonly number[];
}

/** What the decision and the export rules need of a block, read without decoding the rest. */
export interface AttributeSummary {
  readonly origin: number;
  readonly localPref: number | undefined;
  readonly med: number | undefined;
  /** A set counts as one, and confederation segments as none (RFC 4271 9.1.2.2, RFC 5065 5.3). */
  readonly asPathLength: number;
  /** The first AS of a leading sequence, after any confederation segments; else 0, for "this AS". */
  readonly neighborAs: number;
  readonly originatorId: number | undefined;
  readonly clusterListLength: number;
  /** How far the well-known communities let the path travel (RFC 1997). */
  readonly scope: "anywhere" | "no-export" | "no-advertise";
}
