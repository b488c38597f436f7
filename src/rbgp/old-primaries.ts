/** What happens to a prefix's paths between a root cause and the end of convergence (mechanisms 2 and 3). */

import type { NeighborConfig } from "../config/sections/neighbor.js";
import { REJECTED } from "../rib/rib.js";
import type { Router } from "../router/router.js";
import { timesInAsPath } from "../wire/bgp/block-queries.js";
import { Fallback } from "./fallback.js";
import type { RootCauses } from "./root-causes.js";
import type { Offer } from "./rules.js";
import { isOutdated, keepsOldPrimary } from "./rules.js";
import type { Hop } from "./wire.js";
import { markOf } from "./wire.js";

/** An R-BGP session has no add-path, so its own paths all have id 0. */
const OLD_PRIMARY_ID = 0xffff_ffff;

export class OldPrimaries {
  constructor(
    private readonly router: Router,
    private readonly causes: RootCauses,
  ) {}

  /** Takes the outdated paths out of use. The best of them stays, as a copy that its withdrawal leaves alone. */
  purge(prefix: number): void {
    const { table } = this.router.parts;
    const { rib } = table;
    const outdated = rib
      .entries(prefix)
      .filter(({ accepted, pathId }) => accepted !== REJECTED && pathId !== OLD_PRIMARY_ID)
      .filter(({ accepted, peer }) => !peer.closed && isOutdated(this.hopsOf(accepted), this.causes.failed));
    const best = table.routes.bestOf(prefix);
    if (outdated.some(({ accepted }) => accepted === best) && rib.attributes.source(best).fallback === 0)
      this.keep(prefix, best);
    for (const entry of outdated) rib.reaccept(prefix, entry, REJECTED);
    if (outdated.length > 0) table.decide(prefix);
  }

  /** Drops the copy once there is a new primary, or none can come, or the time is up. */
  release(prefix: number): void {
    const { table } = this.router.parts;
    const kept = table.rib
      .entries(prefix)
      .find(
        ({ pathId, received }) =>
          pathId === OLD_PRIMARY_ID && table.rib.attributes.source(received).fallback > 0,
      );
    if (!kept) return;
    const inUse = kept.accepted === table.routes.bestOf(prefix);
    if (
      inUse &&
      isOutdated(this.hopsOf(kept.received), this.causes.recent) &&
      keepsOldPrimary(this.offers(prefix))
    )
      return;
    const { family, bytes: address, length } = table.rib.prefixes.prefix(prefix);
    table.withdraw(family, { address, length, pathId: OLD_PRIMARY_ID }, kept.peer);
  }

  /** A path whose root cause has timed out is waited for no more. */
  offers(prefix: number): Offer[] {
    const { rib } = this.router.parts.table;
    return rib.entries(prefix).flatMap(({ peer, pathId, received }): Offer[] => {
      if (peer.closed || !peer.external || pathId === OLD_PRIMARY_ID) return [];
      const block = rib.attributes.block(received);
      const mark = markOf(block);
      const fromCustomer = isCustomer(this.router.book.find(peer.address ?? ""));
      if (mark?.kind === "failover") return [{ fromCustomer, state: "failover" }];
      if (timesInAsPath(block, this.router.identity.localAs) > 0) return [{ fromCustomer, state: "loopy" }];
      return [
        { fromCustomer, state: isOutdated(mark?.hops ?? [], this.causes.recent) ? "outdated" : "usable" },
      ];
    });
  }

  private hopsOf(record: number): readonly Hop[] {
    return markOf(this.router.parts.table.rib.attributes.block(record))?.hops ?? [];
  }

  private keep(prefix: number, record: number): void {
    const { rib } = this.router.parts.table;
    const { peer, gateway } = rib.attributes.source(record);
    const source = rib.sources.acquire(peer, gateway, Fallback.oldPrimary);
    if (!source) return;
    const copy = rib.attributes.acquire(source, rib.attributes.block(record));
    rib.put(prefix, OLD_PRIMARY_ID, copy, copy);
    rib.attributes.release(copy);
    rib.sources.release(source);
  }
}

/** A neighbor without a role is waited for as long as any, which only the timer may end. */
export function isCustomer(neighbor: NeighborConfig | undefined): boolean {
  return neighbor?.role !== "customer" && neighbor?.role !== "peer" && neighbor?.role !== "rs_client";
}
