/** Which hops have failed. News of one travels back along the paths that had it, and no further. */

import type { Timer } from "../base/clock.js";
import { remember } from "../base/remember.js";
import type { Peer } from "../rib/peer.js";
import type { Peering } from "../router/peering.js";
import type { Router } from "../router/router.js";
import type { Hop } from "./wire.js";
import { encodeRootCause, hopOf } from "./wire.js";

/** For each peer and direction. A hop past this gets no root cause, so its failure converges as in BGP. */
const MAX_HOPS_NOTED = 65_536;
const MAX_REMEMBERED = 4096;

interface Exchange {
  readonly heard: Set<Hop>;
  readonly told: Set<Hop>;
}

export class RootCauses {
  /** The paths that have one of these are never used. */
  readonly failed = new Set<Hop>();
  /** Those after which routing may still be converging, and so is waited for. */
  readonly recent = new Map<Hop, Timer>();
  /** The sessions on which R-BGP was agreed. */
  readonly exchanges = new Map<Peering, Exchange>();
  private readonly ownHops = new WeakMap<Peer, Hop>();
  /** From the clock, so that it goes on rising after a restart. */
  private sequence = Math.floor(Date.now() / 1000);

  constructor(
    private readonly router: Router,
    private readonly timeoutSeconds: number,
    private readonly events: { onFailure(): void; onTimeout(): void },
  ) {}

  /** What this router adds to the paths of a peer. */
  ownHop(peer: Peer): Hop {
    const { localAs, id } = this.router.identity;
    return remember(this.ownHops, peer, () => hopOf(localAs, id, ++this.sequence));
  }

  note(peering: Peering, direction: keyof Exchange, hops: readonly Hop[]): void {
    const noted = this.exchanges.get(peering)?.[direction];
    if (noted && noted.size < MAX_HOPS_NOTED) for (const hop of hops) noted.add(hop);
  }

  /** A peer is believed only about a hop that was on one of its own paths. */
  hear(peering: Peering, hop: Hop): void {
    if (this.exchanges.get(peering)?.heard.delete(hop)) this.fail(hop);
  }

  fail(hop: Hop): void {
    if (this.failed.has(hop)) return;
    this.failed.add(hop);
    const [oldest] = this.failed;
    if (this.failed.size > MAX_REMEMBERED) this.forget(oldest);
    // Straight to the socket, so that it is ahead of every UPDATE that it causes.
    for (const [{ session }, { told }] of this.exchanges) {
      if (told.delete(hop)) this.router.speaker.send(session.id, encodeRootCause(hop));
    }
    const timer = this.router.parts.clock.after(this.timeoutSeconds * 1000, () => {
      this.recent.delete(hop);
      this.events.onTimeout();
    });
    this.recent.set(hop, timer);
    this.events.onFailure();
  }

  stop(): void {
    for (const hop of this.failed) this.forget(hop);
  }

  private forget(hop: Hop): void {
    this.recent.get(hop)?.cancel();
    this.recent.delete(hop);
    this.failed.delete(hop);
  }
}
