/** Which paths a peer may be told, and with what attributes (RFC 4271 sections 5.1 and 9.2). */
import { type Family, familyOf, isLinkLocal } from "../base/address.js";
import type { AttributeStore } from "../rib/attribute-store.js";
import { DEFAULT_LOCAL_PREF } from "../rib/decision.js";
import { decodeAttributes, encodeAttributes } from "../wire/bgp/attributes.js";
import type { AsPathSegment, AttributeBlock, NextHop, PathAttributes } from "../wire/bgp/types.js";
import type { Peering } from "./peering.js";

const MAX_SEGMENT_LENGTH = 255;
/** RFC 4360 section 2: the T bit of an extended community's type. */
const NON_TRANSITIVE = 0x40n << 56n;

export interface Outgoing {
  readonly family: Family;
  readonly block: AttributeBlock;
  readonly nextHop: NextHop;
}

export class ExportRules {
  constructor(
    private readonly peering: Peering,
    private readonly attributes: AttributeStore,
  ) {}

  /** The tests that need no decoding. */
  admits(record: number): boolean {
    const to = this.peering.peer;
    const from = this.attributes.source(record).peer;
    if (this.peering.neighbor.export === "none" || from.address === to.address) return false;
    if (!to.external && !from.external && !from.local) return false;
    const scope = this.attributes.scope(record);
    return scope === "anywhere" || (scope === "no-export" && !to.external);
  }

  /** Undefined when there is no next hop to offer. */
  outgoing(family: Family, record: number): Outgoing | undefined {
    const nextHop = this.nextHop(family, record);
    if (nextHop === undefined) return undefined;
    const attributes = decodeAttributes(this.attributes.block(record));
    const rewritten = this.peering.peer.external
      ? forExternalPeer(attributes, this.peering.router.asn)
      : { ...attributes, localPref: attributes.localPref ?? DEFAULT_LOCAL_PREF };
    return { family, block: encodeAttributes(rewritten), nextHop };
  }

  private nextHop(family: Family, record: number): NextHop | undefined {
    const { peer, neighbor, localEnd } = this.peering;
    const { gateway } = this.attributes.source(record);
    const passable = gateway !== undefined && !isLinkLocal(gateway) && familyOf(gateway) === family;
    if (!passable || peer.external || neighbor.next_hop_self) return localEnd.nextHops[family];
    return gateway === peer.address ? undefined : { address: gateway };
  }
}

export function sameOutgoing(a: Outgoing, b: Outgoing): boolean {
  return a.nextHop.address === b.nextHop.address && Buffer.compare(a.block, b.block) === 0;
}

function forExternalPeer(attributes: PathAttributes, localAs: number): PathAttributes {
  const extended = attributes.extendedCommunities?.filter((community) => (community & NON_TRANSITIVE) === 0n);
  return {
    ...attributes,
    asPath: prepended(attributes.asPath, localAs),
    localPref: undefined,
    med: undefined,
    originatorId: undefined,
    clusterList: undefined,
    extendedCommunities: extended?.length ? extended : undefined,
  };
}

function prepended(asPath: readonly AsPathSegment[], asn: number): AsPathSegment[] {
  // RFC 5065 section 5: confederation segments do not leave the confederation.
  const segments = asPath.filter(({ kind }) => kind === "sequence" || kind === "set");
  const [first, ...rest] = segments;
  return first?.kind === "sequence" && first.asns.length < MAX_SEGMENT_LENGTH
    ? [{ kind: "sequence", asns: [asn, ...first.asns] }, ...rest]
    : [{ kind: "sequence", asns: [asn] }, ...segments];
}
