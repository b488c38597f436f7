/** What the import makes of one set of received attributes, for each prefix that comes with them. */

import type { Family } from "../base/address.js";
import { remember } from "../base/remember.js";
import { isLoopback } from "../igp/local-network.js";
import { GRACEFUL_SHUTDOWN } from "../policy/communities.js";
import type { PolicyPrefix } from "../policy/evaluate.js";
import { Draft, evaluate } from "../policy/evaluate.js";
import type { Edits } from "../policy/types.js";
import { MAX_BLOCK_BYTES } from "../rib/attribute-store.js";
import { REJECTED, type Rib } from "../rib/rib.js";
import { AttributeCode } from "../wire/bgp/attribute-table.js";
import { encodeAttributes } from "../wire/bgp/attributes.js";
import {
  findAttribute,
  firstAs,
  firstWord,
  hasAsSet,
  listsWord,
  timesInAsPath,
} from "../wire/bgp/block-queries.js";
import type { AttributeBlock, PathAttributes } from "../wire/bgp/types.js";
import type { Peering } from "./peering.js";
import { isDraining } from "./peering.js";

export type Rejection =
  | "as_loop"
  | "as_set"
  | "first_as"
  | "originator_loop"
  | "cluster_loop"
  | "route_leak"
  | "next_hop"
  | "policy"
  | "malformed"
  | "family"
  | "too_many_paths"
  | "too_many_gateways";

const LOWEST_PREFERENCE: Edits = { localPref: 0 };

export class Judgement {
  /** Why the last prefix was rejected, and by which rule if it was the policy. */
  rejection: Rejection | undefined;
  rule: string | undefined;
  private readonly flaw: Rejection | undefined;
  private readonly draft: Draft;
  private records: Map<Draft, number> | undefined;

  /** The caller holds `received`, and calls `release` at the end. `block` is that record's. */
  constructor(
    private readonly peering: Peering,
    private readonly rib: Rib,
    family: Family,
    private readonly received: number,
    block: AttributeBlock = rib.attributes.block(received),
  ) {
    const { gateway } = rib.attributes.source(received);
    this.draft = new Draft(family, block, gateway);
    this.flaw = flawOf(peering, block, gateway);
  }

  /** The record under which the path takes part, or `REJECTED`. */
  of(prefix: PolicyPrefix): number {
    const { peering } = this;
    this.rejection = this.flaw;
    if (this.flaw) return REJECTED;
    const verdict = evaluate(peering.neighbor.import, this.draft, prefix, peering.router);
    if (typeof verdict === "string") {
      [this.rejection, this.rule] = ["policy", verdict];
      return REJECTED;
    }
    const { extension } = peering.router;
    if (!extension && verdict === this.draft && !this.lowersPreference() && !this.addsOnlyToCustomer())
      return this.received;
    const extended = extension?.imported(peering, verdict) ?? { path: verdict, fallback: 0 };
    if (typeof extended === "string") {
      [this.rejection, this.rule] = ["policy", extended];
      return REJECTED;
    }
    this.records ??= new Map();
    const record = remember(this.records, verdict, () => this.intern(extended.path, extended.fallback));
    if (record === REJECTED) this.rejection = "malformed";
    return record;
  }

  release(): void {
    if (!this.records) return;
    for (const record of this.records.values()) if (record !== REJECTED) this.rib.attributes.release(record);
  }

  /** RFC 8326 4.1. */
  private lowersPreference(): boolean {
    const { peering, draft } = this;
    return (
      peering.peer.external &&
      (isDraining(peering) || listsWord(draft.block, AttributeCode.communities, GRACEFUL_SHUTDOWN))
    );
  }

  /** RFC 9234 5, ingress rule 3. */
  private addsOnlyToCustomer(): boolean {
    const { role } = this.peering.neighbor;
    return (
      (role === "customer" || role === "peer" || role === "rs_client") &&
      findAttribute(this.draft.block, AttributeCode.onlyToCustomer) < 0
    );
  }

  private intern(verdict: Draft, fallback: number): number {
    const { peer } = this.peering;
    const { sources, attributes } = this.rib;
    const draft = this.lowersPreference() ? verdict.after(LOWEST_PREFERENCE) : verdict;
    const block = encodeIfItFits({
      ...draft.attributes,
      ...(this.addsOnlyToCustomer() && { onlyToCustomer: peer.asn }),
    });
    const source = block && sources.acquire(peer, draft.nextHop, fallback);
    if (!source) return REJECTED;
    const record = attributes.acquire(source, block);
    sources.release(source);
    return record;
  }
}

/** Undefined for attributes that edits have made longer than any message. */
export function encodeIfItFits(attributes: PathAttributes): AttributeBlock | undefined {
  try {
    const block = encodeAttributes(attributes);
    return block.length <= MAX_BLOCK_BYTES ? block : undefined;
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

function flawOf(
  { router, session, neighbor, peer }: Peering,
  block: AttributeBlock,
  gateway: string | undefined,
): Rejection | undefined {
  if (timesInAsPath(block, router.localAs) > neighbor.allow_own_as) return "as_loop"; // RFC 4271 9.1.2
  if (!neighbor.allow_as_set && hasAsSet(block)) return "as_set"; // RFC 9774 3
  if (gateway === session.localAddress) return "next_hop"; // RFC 4271 6.3
  // It would count as this router itself, and so as the nearest gateway of all.
  if (gateway && isLoopback(gateway) && !isLoopback(session.localAddress)) return "next_hop";
  if (!peer.external) {
    // RFC 4456 8.
    if (firstWord(block, AttributeCode.originatorId) === router.id) return "originator_loop";
    return listsWord(block, AttributeCode.clusterList, router.clusterId) ? "cluster_loop" : undefined;
  }
  // RFC 4271 6.3. A route server does not put itself in the path (RFC 7947 2.2.2).
  if (neighbor.enforce_first_as && neighbor.role !== "rs_client" && firstAs(block) !== peer.asn)
    return "first_as";
  // RFC 9234 5, ingress rules 1 and 2.
  const marked = neighbor.role && firstWord(block, AttributeCode.onlyToCustomer);
  const fromBelow = neighbor.role === "provider" || neighbor.role === "rs";
  return marked !== undefined && (fromBelow || (neighbor.role === "peer" && marked !== peer.asn))
    ? "route_leak"
    : undefined;
}
