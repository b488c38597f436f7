import type { NeighborConfig } from "../config/schema.js";
import type { LinkStateReceiver } from "../igp/feed.js";
import type { Peer } from "../rib/peer.js";
import type { SessionInfo } from "../session/types.js";
import type { LocalEnd } from "./local-end.js";

/** What the import and the export know of one established BGP session. */
export interface Peering {
  readonly session: SessionInfo;
  readonly neighbor: NeighborConfig;
  readonly peer: Peer;
  readonly localEnd: LocalEnd;
  /** Set when this session brings the IGP's graph. */
  readonly linkState?: LinkStateReceiver;
  readonly router: { readonly asn: number; readonly id: number };
}
