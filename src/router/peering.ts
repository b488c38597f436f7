import type { Family } from "../base/address.js";
import type { NeighborConfig } from "../config/sections/neighbor.js";
import type { LinkStateReceiver } from "../igp/feed.js";
import type { PolicyContext } from "../policy/evaluate.js";
import type { Peer } from "../rib/peer.js";
import type { SessionEnd, SessionInfo } from "../session/types.js";
import type { Extension } from "./extension.js";
import type { LocalEnd } from "./local-end.js";

/** This router, as the import and the export rules see it. A reload changes it in place. */
export interface LocalRouter extends PolicyContext {
  readonly id: number;
  clusterId: number;
  gracefulShutdown: boolean;
  extension?: Extension;
}

/** What the import and the export know of one established BGP session. */
export interface Peering {
  readonly session: SessionInfo;
  /** A reload replaces it. */
  neighbor: NeighborConfig;
  readonly peer: Peer;
  readonly localEnd: LocalEnd;
  /** Set when this session brings the IGP's graph. */
  readonly linkState?: LinkStateReceiver;
  readonly router: LocalRouter;
}

/** RFC 8326. */
export function isDraining({ neighbor, router }: Peering): boolean {
  return neighbor.graceful_shutdown || router.gracefulShutdown;
}

export function isOverLimit({ neighbor, peer }: Peering, family: Family): boolean {
  return (
    neighbor.max_prefixes !== undefined && peer.received[family] - peer.stale[family] > neighbor.max_prefixes
  );
}

/** Hears what the peers say, before any policy. */
export interface PeeringObserver {
  established(peering: Peering): void;
  /** One whole UPDATE, valid during the call. */
  update(peering: Peering, message: Uint8Array): void;
  closed(peering: Peering, end: SessionEnd): void;
}
