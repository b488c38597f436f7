/** Which paths a peer may be told, and with what attributes (RFC 4271 sections 5.1 and 9.2). */

import type { Family } from "../base/address.js";
import { ADDRESS_BYTES, familyOf, isLinkLocal } from "../base/address.js";
import { parseCommunity } from "../policy/communities.js";
import { Draft, evaluate } from "../policy/evaluate.js";
import type { Edits } from "../policy/types.js";
import { ACCEPT_ALL } from "../policy/types.js";
import type { AttributeStore } from "../rib/attribute-store.js";
import { DEFAULT_LOCAL_PREF } from "../rib/decision.js";
import type { Peer } from "../rib/peer.js";
import type { Rib } from "../rib/rib.js";
import { BlockEditor } from "../wire/bgp/block-editor.js";
import type { AttributeBlock, NextHop, PathAttributes } from "../wire/bgp/types.js";
import { encodeIfItFits } from "./judgement.js";
import type { Peering } from "./peering.js";
import { isDraining } from "./peering.js";

const DRAINING: Edits = { addCommunities: [parseCommunity("graceful-shutdown")] };
const editor = new BlockEditor();

export interface Outgoing {
  readonly family: Family;
  readonly block: AttributeBlock;
  readonly nextHop: NextHop;
}

/** The tests that need neither the prefix nor decoding. */
export function admits({ peer: to, neighbor }: Peering, attributes: AttributeStore, record: number): boolean {
  const { peer: from, fallback } = attributes.source(record);
  if (neighbor.export.rules.length === 0 || fallback > 0 || from.address === to.address) return false;
  if (!to.external && !from.external && !from.local) {
    // RFC 4456 6. The originator would only drop its own path.
    if (!(from.client || to.client) || attributes.originatorId(record) === to.routerId) return false;
  }
  const scope = attributes.scope(record);
  return scope === "anywhere" || (scope === "no-export" && !to.external);
}

/** Rewrites each record once. It is for one batch: it must not outlive the records that it has seen. */
export class Rewriter {
  private readonly drafts: Record<Family, Map<number, Draft>> = { ipv4: new Map(), ipv6: new Map() };
  private readonly rewritten = new Map<Draft, Outgoing | undefined>();
  private readonly prefix = { address: new Uint8Array(ADDRESS_BYTES.ipv6), length: 0 };

  constructor(
    private readonly peering: Peering,
    private readonly rib: Rib,
  ) {}

  /** Undefined when the path is not for this peer after all. */
  outgoing(family: Family, prefix: number, record: number): Outgoing | undefined {
    const { peering, rib } = this;
    let draft = this.drafts[family].get(record);
    if (draft === undefined) {
      draft = new Draft(family, rib.attributes.block(record), rib.attributes.source(record).gateway);
      this.drafts[family].set(record, draft);
    }
    const { extension } = peering.router;
    const verdict = extension
      ? extension.exported(peering, draft, this.judge.bind(this, draft, prefix))
      : this.judge(draft, prefix);
    if (typeof verdict === "string") return undefined;
    let outgoing = this.rewritten.get(verdict);
    if (outgoing === undefined && !this.rewritten.has(verdict)) {
      const from = rib.attributes.source(record).peer;
      const block = this.blockOf(
        isDraining(peering) && peering.peer.external ? verdict.after(DRAINING) : verdict,
        from,
      );
      const nextHop = this.nextHopOf(verdict, from);
      outgoing = block && nextHop && { family, block: block.slice(), nextHop };
      this.rewritten.set(verdict, outgoing);
    }
    return outgoing;
  }

  private judge(draft: Draft, prefix: number): Draft | string {
    const { neighbor, router } = this.peering;
    if (neighbor.export.name === ACCEPT_ALL.name) return draft;
    this.prefix.length = this.rib.prefixes.length(prefix);
    if (this.prefix.length === 0 && neighbor.default_originate) return draft;
    this.rib.prefixes.copyAddress(prefix, this.prefix.address, 0);
    return evaluate(neighbor.export, draft, this.prefix, router);
  }

  private blockOf(draft: Draft, from: Peer): AttributeBlock | undefined {
    const { peer, neighbor, router } = this.peering;
    if (!peer.external) {
      const block = draft.edited ? encodeIfItFits(draft.attributes) : draft.block;
      const reflection =
        from.external || from.local
          ? undefined
          : { originatorId: from.routerId, clusterId: router.clusterId };
      return block && editor.forInternalPeer(block, DEFAULT_LOCAL_PREF, reflection);
    }
    const plain = !draft.edited && !neighbor.role && !neighbor.remove_private_as;
    const attributes = plain ? undefined : forNeighborAs(draft.attributes, this.peering);
    const block = plain ? draft.block : attributes && encodeIfItFits(attributes);
    // RFC 4271 5.1.4: a MED that was received goes no further than this AS.
    return block && editor.forExternalPeer(block, router.localAs, draft.edited?.med !== undefined);
  }

  private nextHopOf({ family, nextHop: gateway, edited }: Draft, from: Peer): NextHop | undefined {
    const { peer, neighbor, localEnd, session } = this.peering;
    const takesIpv6 = family === "ipv6" || session.extendedNextHop.send;
    const passable =
      gateway !== undefined &&
      !isLinkLocal(gateway) &&
      (familyOf(gateway) === "ipv6" ? takesIpv6 : family === "ipv4");
    // RFC 4456 10: a reflected path keeps its next hop.
    const toSelf =
      edited?.nextHop === undefined
        ? peer.external || (neighbor.next_hop_self && from.external)
        : edited.nextHop === "self";
    if (passable && !toSelf) return gateway === peer.address ? undefined : { address: gateway };
    return localEnd.nextHops[family] ?? (takesIpv6 ? localEnd.nextHops.ipv6 : undefined);
  }
}

export function sameOutgoing(a: Outgoing, b: Outgoing): boolean {
  return a.nextHop.address === b.nextHop.address && Buffer.compare(a.block, b.block) === 0;
}

/** Undefined for a path that would be a leak (RFC 9234 5, the egress rules). */
function forNeighborAs(
  attributes: PathAttributes,
  { neighbor: { role, remove_private_as }, router: { localAs }, peer: { asn: peerAs } }: Peering,
): PathAttributes | undefined {
  const toCustomer = role === "provider" || role === "rs";
  if (role && !toCustomer && attributes.onlyToCustomer !== undefined) return undefined;
  // The peer's own AS stays, or it could not see a loop.
  const stays = (asn: number): boolean => asn === localAs || asn === peerAs || !isPrivate(asn);
  const asPath = remove_private_as
    ? attributes.asPath.map(({ kind, asns }) => ({
        kind,
        asns: asns.filter(stays),
      }))
    : attributes.asPath;
  return {
    ...attributes,
    asPath,
    onlyToCustomer: attributes.onlyToCustomer ?? (toCustomer || role === "peer" ? localAs : undefined),
  };
}

/** RFC 6996 5. */
function isPrivate(asn: number): boolean {
  return (asn >= 64_512 && asn <= 65_534) || (asn >= 4_200_000_000 && asn <= 4_294_967_294);
}
