/**
 * The routing table: paths go in, each prefix is given a set, and the FIB is told. An internal event is
 * repaired per set, at once; what it means for each prefix is worked out afterwards, by the review.
 */

import type { Family } from "../base/address.js";
import type { Clock } from "../base/clock.js";
import { IdSet } from "../base/id-set.js";
import type { Job, Scheduler } from "../base/scheduler.js";
import type { Fib } from "../fib/types.js";
import type { View, ViewChange } from "../igp/view.js";
import { exitOf } from "../optic/exit.js";
import type { Outlook } from "../optic/outlook.js";
import { ViewOutlook } from "../optic/outlook.js";
import { rounded } from "../optic/rounded.js";
import { rowsOf } from "../optic/rows.js";
import type { OpticSet, SetTable } from "../optic/set-table.js";
import type { Strategy, StrategyName } from "../optic/strategies.js";
import { STRATEGIES } from "../optic/strategies.js";
import type { Peer } from "../rib/peer.js";
import type { Rib } from "../rib/rib.js";
import { PathList } from "../rib/rib.js";
import { type InternalEvent, Journal } from "./journal.js";
import { PeerMasks } from "./masks.js";
import { repairSets } from "./repair.js";
import { Review } from "./review.js";
import type { Routes } from "./routes.js";
import { SetKeeper, type SetLimits } from "./set-keeper.js";

const DECISIONS_PER_PIECE = 128;

export interface TableListener {
  bestChanged(prefix: number, record: number): void;
  /** A path of the prefix, best or not, may have come, gone, changed or become usable or unusable. */
  pathsChanged(prefix: number): void;
}

export interface Nlri {
  /** The bits past `length` are clear. */
  readonly address: Uint8Array;
  readonly length: number;
  readonly pathId: number;
}

export interface TableSettings extends SetLimits {
  readonly strategy: StrategyName;
  readonly multipath: boolean;
}

export interface TableParts {
  readonly routes: Routes;
  readonly fib: Pick<Fib, "defineSet" | "releaseSet" | "routeChanged" | "repair">;
  readonly view: View;
  readonly scheduler: Scheduler;
  readonly clock: Clock;
}

interface Decision {
  readonly outlook: Outlook;
  readonly set: OpticSet | undefined;
  readonly overflowed: boolean;
  /** The best path's record, or zero. */
  readonly best: number;
}

export class RoutingTable {
  readonly routes: Routes;
  readonly rib: Rib;
  readonly sets: SetTable;
  readonly journal = new Journal();
  readonly review: Review;
  /** Prefixes that were refused a set at the limit. Each rides on its exit alone, and is repaired alone. */
  readonly overflowed = new IdSet();
  outlook: ViewOutlook;
  listener: TableListener = { bestChanged: () => {}, pathsChanged: () => {} };

  /** Called when the decisions that a burst left waiting have been made. */
  onDecided = (): void => {};

  private readonly fib: TableParts["fib"];
  private readonly keeper: SetKeeper;
  private readonly masks: PeerMasks;
  private readonly strategy: Strategy;
  private readonly scheduler: Scheduler;
  private readonly undecided = new IdSet();
  private readonly lastPaths = new PathList();
  private lastDecision: Decision | undefined;

  constructor(
    readonly settings: TableSettings,
    { routes, fib, view, scheduler, clock }: TableParts,
  ) {
    this.routes = routes;
    this.rib = routes.rib;
    this.fib = fib;
    this.scheduler = scheduler;
    this.review = new Review(this, scheduler);
    this.keeper = new SetKeeper(settings, this.rib.sources, fib, scheduler, clock, () =>
      this.review.retryOverflow(),
    );
    this.sets = this.keeper.table;
    this.masks = new PeerMasks(clock, (peer) => this.sessionChanged(peer, "outlived its hold time"));
    this.strategy = STRATEGIES[settings.strategy];
    this.outlook = new ViewOutlook(view, this.masks.isMasked, settings.multipath);
  }

  get unusedSets(): number {
    return this.keeper.unusedCount;
  }

  get deciding(): boolean {
    return this.undecided.size > 0;
  }

  peerOpened(peer: Peer, holdSeconds: number): void {
    this.masks.watch(peer, holdSeconds, this.outlook.view);
  }

  peerClosed(peer: Peer): void {
    peer.closed = true;
    this.masks.forget(peer);
    if (peer.received.ipv4 + peer.received.ipv6 === 0) return;
    this.sessionChanged(peer, "down");
    this.review.sweep();
  }

  /** The peer's paths of that family that are stale now leave the RIB, in the background. */
  giveUpStale(peer: Peer, family: Family): void {
    peer.keptEpoch[family] = peer.epoch[family];
    if (peer.stale[family] > 0) this.review.sweep();
  }

  viewChanged(view: View, change: ViewChange): void {
    this.masks.update(view);
    this.repair(view, change);
  }

  /**
   * Adds or replaces a path, as `Rib.put` does. False when the peer has too many for the prefix. In a `burst`,
   * the decision for a routed prefix waits for a job, by when other peers may have spoken of it too: that saves
   * a decision, a passing set and a route write for each.
   */
  announce(family: Family, nlri: Nlri, received: number, accepted: number, burst = false): boolean {
    const prefix = this.rib.prefixes.acquire(family, nlri.address, nlri.length);
    const outcome = this.rib.put(prefix, nlri.pathId, received, accepted);
    if (outcome === "added" || outcome === "changed") {
      if (burst && this.routes.bestOf(prefix) !== 0) this.decideLater(prefix);
      else this.decide(prefix);
    }
    this.routes.release(prefix);
    return outcome !== "full";
  }

  withdraw(family: Family, nlri: Nlri, peer: Peer): void {
    const prefix = this.rib.prefixes.find(family, nlri.address, nlri.length);
    if (prefix === 0) return;
    this.routes.hold(prefix);
    if (this.rib.remove(prefix, peer, nlri.pathId)) this.decide(prefix);
    this.routes.release(prefix);
  }

  /** Gives the prefix the set and the best path that its paths call for now. */
  decide(prefix: number): void {
    this.undecided.delete(prefix);
    // The prefixes of one UPDATE mostly have the same paths, and so the same answer.
    const family = this.routes.family(prefix);
    let decision = this.rib.samePaths(prefix, this.lastPaths) ? this.lastDecision : undefined;
    const set = decision?.set;
    if (
      set?.family !== family ||
      set.prefixes === 0 ||
      decision?.outlook !== this.outlook ||
      decision.overflowed
    ) {
      decision = this.lastDecision = this.decideAfresh(prefix, family);
    }
    this.assign(prefix, decision);
    if (this.routes.assignBest(prefix, decision.best)) this.listener.bestChanged(prefix, decision.best);
    this.listener.pathsChanged(prefix);
  }

  /** As `Rib.sweep`. */
  sweep(prefix: number): boolean {
    if (!this.rib.hasPaths(prefix)) return false;
    this.routes.hold(prefix);
    const swept = this.rib.sweep(prefix);
    if (swept) this.decide(prefix);
    this.routes.release(prefix);
    return swept;
  }

  stop(): void {
    this.keeper.stop();
    this.masks.stop();
  }

  private decideLater(prefix: number): void {
    if (!this.deciding) this.scheduler.wake(this.decideSome);
    this.undecided.add(prefix);
  }

  private readonly decideSome: Job = () => {
    for (let left = DECISIONS_PER_PIECE; left > 0 && this.deciding; left--)
      this.decide(this.undecided.take());
    if (!this.deciding) this.onDecided();
    return this.deciding;
  };

  private decideAfresh(prefix: number, family: Family): Decision {
    const { outlook } = this;
    const rows = this.strategy(this.rib.paths(prefix), outlook);
    const exit = exitOf(rows, outlook);
    const own = rows.length === 0 ? undefined : this.keeper.obtain(family, rows, outlook);
    const overflowed = rows.length > 0 && own === undefined;
    const set = overflowed ? this.keeper.obtain(family, rowsOf([(exit ?? rows[0]).path]), outlook) : own;
    return { outlook, set, overflowed, best: exit?.path.attributes ?? 0 };
  }

  private assign(prefix: number, { set: after, overflowed }: Decision): void {
    const before = this.sets.get(this.routes.setOf(prefix));
    if (overflowed) this.overflowed.add(prefix);
    else this.overflowed.delete(prefix);
    if (after === before) return;
    if (after !== undefined) this.keeper.join(after);
    if (before !== undefined) this.keeper.leave(before);
    this.routes.assignSet(prefix, after?.id ?? 0);
    this.fib.routeChanged(prefix, before?.exit?.source !== after?.exit?.source);
  }

  private sessionChanged(peer: Peer, what: string): void {
    const detail = `session ${peer.address} ${what}`;
    this.repair(this.outlook.view, { cause: "session", detail, at: performance.now() });
  }

  private repair(view: View, event: InternalEvent): void {
    const before = this.outlook;
    this.outlook = new ViewOutlook(view, this.masks.isMasked, this.settings.multipath);
    const repair = repairSets(this.sets, this.rib.sources, before, this.outlook);
    const decidedAt = performance.now();
    const written = this.fib.repair(repair.changes, repair.lostSources);
    this.review.follow(repair);
    // The smaller sets depend on what each way would cost after a failure, which any link can change.
    if (this.strategy !== rounded && (repair.anySourceChanged || event.cause !== "route"))
      this.review.everything();
    // Most changes to the kernel's routes and interfaces have nothing to do with BGP.
    if (repair.touched > 0 || event.cause === "topology")
      void this.journal.record(event, repair, decidedAt, written);
  }
}
