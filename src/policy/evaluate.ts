/**
 * Running a policy. The prefixes of one UPDATE share their attributes, so each edit of those is made once, and
 * found again for the next prefix that takes the same rules.
 */

import type { Family } from "../base/address.js";
import { addressBytes, familyOf } from "../base/address.js";
import { remember } from "../base/remember.js";
import { decodeAttributes, encodeAttributes } from "../wire/bgp/attributes.js";
import type { AsPathSegment, AttributeBlock, PathAttributes } from "../wire/bgp/types.js";
import { matchesAsPath } from "./as-path-pattern.js";
import { hasCommunity, withCommunities } from "./communities.js";
import type { PrefixList } from "./prefix-list.js";
import { listsPrefix } from "./prefix-list.js";
import type { Conditions, Edits, Policy, RpkiState } from "./types.js";

export interface PolicyPrefix {
  readonly address: Uint8Array;
  readonly length: number;
}

export interface PolicyContext {
  readonly localAs: number;
  /** RFC 6811 2. An origin of 0 stands for none, which no ROA matches. */
  validate(family: Family, address: Uint8Array, length: number, originAs: number): RpkiState;
}

/** A path's attributes, after some edits or none. */
export class Draft {
  private decoded: PathAttributes | undefined;
  private encoded: AttributeBlock | undefined;
  private successors: Map<Edits, Draft> | undefined;

  /** `nextHop` is undefined for a prefix originated here. `edited` has all edits so far, the later over the earlier. */
  constructor(
    readonly family: Family,
    contents: AttributeBlock | PathAttributes,
    readonly nextHop: string | undefined,
    readonly edited?: Edits,
  ) {
    if (contents instanceof Uint8Array) this.encoded = contents;
    else this.decoded = contents;
  }

  get attributes(): PathAttributes {
    this.decoded ??= decodeAttributes(this.block);
    return this.decoded;
  }

  /** Throws a RangeError if edits have made one attribute too long to encode. */
  get block(): AttributeBlock {
    this.encoded ??= encodeAttributes(this.attributes);
    return this.encoded;
  }

  after(edits: Edits): Draft {
    this.successors ??= new Map();
    return remember(this.successors, edits, () => {
      // An address of the other family leaves the next hop as it is.
      const fits = edits.nextHop === "self" || (edits.nextHop && familyOf(edits.nextHop) === this.family);
      const nextHop = fits ? edits.nextHop : this.edited?.nextHop;
      const address = nextHop === undefined || nextHop === "self" ? this.nextHop : nextHop;
      const edited = { med: edits.med ?? this.edited?.med, nextHop };
      return new Draft(this.family, applyEdits(this.attributes, edits), address, edited);
    });
  }
}

/** The accepted path, or the words for what rejected it. */
export function evaluate(
  policy: Policy,
  path: Draft,
  prefix: PolicyPrefix,
  context: PolicyContext,
): Draft | string {
  let draft = path;
  for (const { label, match, unless, edits, action } of policy.rules) {
    if (!holds(match, draft, prefix, context) || (unless && holds(unless, draft, prefix, context))) continue;
    if (action === "reject") return label;
    if (edits) draft = draft.after(edits);
    if (action === "accept") return draft;
  }
  return policy.rules.length === 0 ? policy.name : `${policy.name}, no rule`;
}

function holds(conditions: Conditions, draft: Draft, prefix: PolicyPrefix, context: PolicyContext): boolean {
  const { family, prefixes, nextHops, origins, communities, asPaths, rpki } = conditions;
  return (
    (!family || family === draft.family) &&
    (!prefixes || prefixes.some((list) => listsPrefix(list, draft.family, prefix.address, prefix.length))) &&
    (!nextHops || listsAddress(nextHops, draft.nextHop)) &&
    (!origins || origins.includes(draft.attributes.origin)) &&
    (!communities || hasCommunity(draft.attributes, communities)) &&
    (!asPaths || asPaths.some((pattern) => matchesAsPath(pattern, draft.attributes.asPath))) &&
    (!rpki ||
      rpki.includes(
        context.validate(
          draft.family,
          prefix.address,
          prefix.length,
          originAsOf(draft.attributes, context.localAs),
        ),
      ))
  );
}

/** RFC 6811 2: the last AS of a final sequence, this AS for a path from inside it, and none after an AS_SET. */
export function originAsOf({ asPath }: PathAttributes, localAs: number): number {
  const last = asPath.at(-1);
  if (last?.kind === "sequence") return last.asns[last.asns.length - 1];
  return last?.kind === "set" ? 0 : localAs;
}

function listsAddress(list: PrefixList, address: string | undefined): boolean {
  if (address === undefined) return false;
  const bytes = addressBytes(address);
  return listsPrefix(list, familyOf(address), bytes, 8 * bytes.length);
}

function applyEdits(before: PathAttributes, edits: Edits): PathAttributes {
  const {
    localPref = before.localPref,
    med = before.med,
    prepend,
    removeCommunities,
    addCommunities,
  } = edits;
  const attributes = {
    ...before,
    localPref,
    med,
    asPath: prepend ? prepended(before.asPath, prepend) : before.asPath,
  };
  if (!removeCommunities && !addCommunities) return attributes;
  return withCommunities(attributes, removeCommunities ?? [], addCommunities ?? []);
}

function prepended(asPath: readonly AsPathSegment[], asns: readonly number[]): AsPathSegment[] {
  const [first, ...rest] = asPath;
  return first?.kind === "sequence"
    ? [{ kind: "sequence", asns: [...asns, ...first.asns] }, ...rest]
    : [{ kind: "sequence", asns }, ...asPath];
}
