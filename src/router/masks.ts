/**
 * Which peers' paths are out of use. That is a peer whose BGP session has ended, and also one that the IGP
 * could reach and now cannot: its session is as good as lost, though the hold timer has yet to say so.
 * A session that outlives its hold time has another way after all, and is believed again.
 */
import type { Clock, Timer } from "../base/clock.js";
import type { View } from "../igp/view.js";
import type { Peer } from "../rib/peer.js";

/** For sessions without a hold timer (RFC 4271 section 10 suggests this hold time). */
const DEFAULT_HOLD_SECONDS = 90;

interface Watched {
  readonly address: string;
  readonly holdSeconds: number;
  reachable: boolean;
  /** Runs while the peer is masked. */
  grace?: Timer;
}

export class PeerMasks {
  private readonly watched = new Map<Peer, Watched>();

  constructor(
    private readonly clock: Clock,
    private readonly onSurvival: (peer: Peer) => void,
  ) {}

  readonly isMasked = (peer: Peer): boolean => peer.closed || this.watched.get(peer)?.grace !== undefined;

  watch(peer: Peer, holdSeconds: number, view: View): void {
    const { address } = peer;
    if (address === undefined) return;
    this.forget(peer);
    const reachable = view.resolvePeer(address) !== undefined;
    this.watched.set(peer, { address, holdSeconds: holdSeconds || DEFAULT_HOLD_SECONDS, reachable });
  }

  forget(peer: Peer): void {
    this.watched.get(peer)?.grace?.cancel();
    this.watched.delete(peer);
  }

  update(view: View): void {
    for (const [peer, watched] of this.watched) {
      const reachable = view.resolvePeer(watched.address) !== undefined;
      if (reachable === watched.reachable) continue;
      watched.reachable = reachable;
      watched.grace?.cancel();
      watched.grace = reachable ? undefined : this.startGrace(peer, watched);
    }
  }

  stop(): void {
    for (const peer of this.watched.keys()) this.forget(peer);
  }

  private startGrace(peer: Peer, watched: Watched): Timer {
    // A second more, so that a hold timer that is due goes first.
    return this.clock.after((watched.holdSeconds + 1) * 1000, () => {
      watched.grace = undefined;
      this.onSurvival(peer);
    });
  }
}
