/** Graceful restart as the helper (RFC 4724 4.2): a peer's paths stay in use while it restarts. */

import type { Family } from "../base/address.js";
import { FAMILIES } from "../base/address.js";
import type { Clock, Timer } from "../base/clock.js";
import type { Log } from "../base/log.js";
import type { PeerIdentity } from "../rib/peer.js";
import { Peer } from "../rib/peer.js";
import type { SessionInfo } from "../session/types.js";
import type { Peering } from "./peering.js";
import type { RoutingTable } from "./table.js";

interface Kept {
  peering: Peering;
  /** Its BGP session is up again. */
  back: boolean;
  timer: Timer;
}

export class StalePeers {
  private readonly kept = new Map<string, Kept>();

  constructor(
    private readonly table: RoutingTable,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {}

  /** The last peerings of those that have no BGP session now. */
  away(): Peering[] {
    return [...this.kept.values()].flatMap(({ peering, back }) => (back ? [] : peering));
  }

  /** A BGP session has ended. Its paths are kept if it may be a restart, and masked at once if not. */
  lost(peering: Peering, mayBeRestart: boolean): void {
    const { session, peer } = peering;
    const restartedAgain = this.kept.has(session.neighbor);
    this.forget(session.neighbor);
    const offer = session.gracefulRestart;
    const families = session.families.filter((family) => offer?.families.includes(family));
    if (!offer?.seconds || !mayBeRestart || families.length === 0 || this.table.outlook.isMasked(peer)) {
      this.table.peerClosed(peer);
      return;
    }
    for (const family of FAMILIES) {
      if (restartedAgain) this.table.giveUpStale(peer, family);
      peer.markStale(family);
      if (!families.includes(family)) this.table.giveUpStale(peer, family);
    }
    const timer = this.clock.after(offer.seconds * 1000, () =>
      this.drop(session.neighbor, "it did not come back in time"),
    );
    this.kept.set(session.neighbor, { peering, back: false, timer });
    this.log.info(
      { peer: session.neighbor, seconds: offer.seconds },
      "keeping the paths of a peer that may be restarting",
    );
  }

  /** The peer of a new BGP session: the one that was kept, if this is still the same router. */
  peerFor(identity: PeerIdentity, session: SessionInfo, staleSeconds: number): Peer {
    const kept = this.kept.get(session.neighbor);
    const families = session.families.filter((family) =>
      session.gracefulRestart?.forwardingKept.includes(family),
    );
    const peer = kept?.peering.peer;
    const same =
      peer?.asn === identity.asn && peer.routerId === identity.routerId && peer.client === identity.client;
    if (!kept || !same || families.length === 0) {
      this.drop(session.neighbor, "it has not kept its forwarding state");
      return new Peer(identity);
    }
    for (const family of FAMILIES) if (!families.includes(family)) this.table.giveUpStale(peer, family);
    kept.back = true;
    kept.timer.cancel();
    kept.timer = this.clock.after(staleSeconds * 1000, () => {
      for (const family of FAMILIES) this.endOfRib(peer, family);
    });
    return peer;
  }

  endOfRib(peer: Peer, family: Family): void {
    const address = peer.address ?? "";
    if (!this.kept.has(address)) return;
    this.table.giveUpStale(peer, family);
    if (FAMILIES.every((each) => peer.keptEpoch[each] === peer.epoch[each])) this.forget(address);
  }

  /** Masks and removes the paths of a peer that is away. */
  drop(address: string, reason: string): void {
    const kept = this.kept.get(address);
    if (!kept || kept.back) return;
    this.forget(address);
    this.table.peerClosed(kept.peering.peer);
    this.log.info({ peer: address, reason }, "giving up the stale paths of a peer");
  }

  stop(): void {
    for (const address of this.kept.keys()) this.forget(address);
  }

  private forget(address: string): void {
    this.kept.get(address)?.timer.cancel();
    this.kept.delete(address);
  }
}
