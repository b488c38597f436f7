/** Policies as the config hands them over: plain data, with every list and pattern already compiled. */

import type { Family } from "../base/address.js";
import type { AsPathPattern } from "./as-path-pattern.js";
import type { CommunityPattern } from "./communities.js";
import type { PrefixList } from "./prefix-list.js";

export const RPKI_STATES = ["valid", "invalid", "not_found"] as const;
export type RpkiState = (typeof RPKI_STATES)[number];

/** All that is given must hold. Within one list, any entry will do. */
export interface Conditions {
  readonly family?: Family;
  readonly prefixes?: readonly PrefixList[];
  readonly nextHops?: PrefixList;
  readonly asPaths?: readonly AsPathPattern[];
  readonly communities?: readonly CommunityPattern[];
  /** As on the wire. */
  readonly origins?: readonly number[];
  readonly rpki?: readonly RpkiState[];
}

export interface Edits {
  readonly localPref?: number;
  readonly med?: number;
  /** An address, or `self`. */
  readonly nextHop?: string;
  readonly prepend?: readonly number[];
  /** Removed first, then added. */
  readonly removeCommunities?: readonly CommunityPattern[];
  readonly addCommunities?: readonly CommunityPattern[];
}

export interface Rule {
  /** For people: `from-transit, rule 2 (bogons)`. */
  readonly label: string;
  readonly match: Conditions;
  /** The rule is passed over when these hold. */
  readonly unless?: Conditions;
  readonly edits?: Edits;
  readonly action: "accept" | "reject" | "continue";
}

/** The first rule that matches and does not `continue` decides. After the last, the path is rejected. */
export interface Policy {
  readonly name: string;
  readonly rules: readonly Rule[];
}

export const ACCEPT_ALL: Policy = { name: "all", rules: [{ label: "all", match: {}, action: "accept" }] };
export const REJECT_ALL: Policy = { name: "none", rules: [] };

export function usesRpki({ rules }: Policy): boolean {
  return rules.some(({ match, unless }) => match.rpki !== undefined || unless?.rpki !== undefined);
}

/** What is wrong with the text of a pattern. */
export class PatternError extends Error {}
