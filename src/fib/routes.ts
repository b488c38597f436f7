/**
 * Keeps each prefix's route on the group of its set. What to write is decided when the writer reaches the
 * prefix, and a prefix has one write under way at most, so a late answer cannot undo a newer write.
 */
import { ADDRESS_BYTES, formatAddress, type Prefix } from "../base/address.js";
import { IdSet } from "../base/id-set.js";
import { PagedColumn } from "../base/paged-column.js";
import type { Backend, RouteRefusal } from "./backend.js";
import type { Group, Nexthops } from "./nexthops.js";
import type { Retries } from "./retries.js";
import { RouteAction, RouteBatch } from "./route-batch.js";
import { RouteQueue, Urgency } from "./route-queue.js";
import type { SetGroups } from "./set-groups.js";
import type { WantedRoutes } from "./types.js";

const BATCH_ROUTES = 2048;
/** Enough to keep the writer busy across a few slices, and all that an urgent route waits behind. */
const MAX_ROUTES_IN_FLIGHT = 4 * BATCH_ROUTES;
/** A message to the writer costs as much as a hundred routes, so fewer than these wait until it is idle. */
const ROUTES_WORTH_A_BATCH = 512;
/** A new set's group is written on the way, which takes as long as some hundreds of routes take here. */
const NEXTHOP_WRITES_PER_STEP = 8;
const PREFIXES_PER_SWEEP_STEP = 8192;

/** Which inherited routes may be written. */
export const Resumed = { none: 0, wanted: 1, all: 2 } as const;
export type Resumed = (typeof Resumed)[keyof typeof Resumed];

export class Routes {
  writes = 0;
  /** The nexthop id of each prefix's group, as last confirmed. */
  private readonly installed = new PagedColumn();
  private readonly held = new IdSet();
  private readonly queue = new RouteQueue();
  private readonly inFlight = new IdSet();
  private readonly refused = new IdSet();
  /** To be written even if `installed` says that there is no need. */
  private readonly doubted = new IdSet();
  /** Still as an earlier run left them. */
  readonly inherited = new IdSet();
  private resumed: Resumed = Resumed.none;
  private readonly batch = RouteBatch.withRoomFor(BATCH_ROUTES);
  private readonly answers = new Set<Promise<void>>();
  private restoringBatches = 0;
  private sweep: { next: number; readonly doubt: boolean } | undefined;
  private nextSweep: typeof this.sweep;

  constructor(
    private readonly wanted: WantedRoutes,
    private readonly sets: SetGroups,
    private readonly nexthops: Nexthops,
    private readonly backend: Backend,
    private readonly retries: Retries,
    private readonly onAnswer: () => void,
  ) {}

  get queued(): number {
    return this.queue.size + this.inFlight.size + this.refused.size;
  }

  /** Whether `step` has anything to do. */
  get ready(): boolean {
    const least = this.inFlight.size > 0 ? ROUTES_WORTH_A_BATCH : 1;
    return this.sweeping || (this.queue.size >= least && this.inFlight.size < MAX_ROUTES_IN_FLIGHT);
  }

  get sweeping(): boolean {
    return this.sweep !== undefined || this.nextSweep !== undefined;
  }

  /** Routes that went with their group or their set's exit may still be on their way back. */
  get restoring(): boolean {
    return this.sweeping || this.queue.sizeAt(Urgency.restore) + this.restoringBatches > 0;
  }

  /** Records routes that the back end holds already, on groups that have been adopted. */
  adopt(routes: RouteBatch): void {
    const address = new Uint8Array(ADDRESS_BYTES.ipv6);
    for (let index = 0; index < routes.count; index++) {
      const group = this.nexthops.group(routes.group(index)) as Group;
      const offset = routes.addressOffset(index);
      for (let at = 0; at < address.length; at++) address[at] = routes.bytes[offset + at];
      const prefix = this.wanted.acquire(routes.family(index), address, routes.length(index));
      if (this.held.has(prefix)) this.wanted.release(prefix);
      this.held.add(prefix);
      if (this.installed.get(prefix) === group.id) continue;
      this.setInstalled(prefix, group);
      this.inherited.add(prefix);
      group.inheritedRoutes++;
    }
  }

  resume(resumed: Resumed): void {
    if (resumed <= this.resumed) return;
    this.resumed = resumed;
    if (this.inherited.size > 0) this.requestSweep();
  }

  enqueue(prefix: number, urgency: Urgency): void {
    if (!this.held.has(prefix)) {
      this.held.add(prefix);
      this.wanted.hold(prefix);
    }
    this.refused.delete(prefix);
    this.queue.add(prefix, urgency);
  }

  doubt({ family, bytes, length }: Prefix): void {
    const prefix = this.wanted.find(family, bytes, length);
    if (!this.held.has(prefix)) return;
    this.disinherit(prefix);
    this.doubted.add(prefix);
    this.enqueue(prefix, Urgency.exit);
  }

  /** Looks at every prefix, since nothing lists those of a set. With `doubt`, writes every route again. */
  requestSweep(doubt = false): void {
    this.nextSweep = { next: 1, doubt: doubt || this.nextSweep?.doubt === true };
  }

  retry(): void {
    while (this.refused.size > 0) this.enqueue(this.refused.take(), Urgency.tidy);
  }

  step(): void {
    if (this.sweeping) this.sweepSome();
    if (this.inFlight.size < MAX_ROUTES_IN_FLIGHT) this.sendBatch();
  }

  async answered(): Promise<void> {
    await Promise.all(this.answers);
  }

  private sweepSome(): void {
    if (!this.sweep) [this.sweep, this.nextSweep] = [this.nextSweep, undefined];
    const { sweep } = this;
    if (!sweep) return;
    const end = Math.min(sweep.next + PREFIXES_PER_SWEEP_STEP, this.wanted.end);
    for (let prefix = sweep.next; prefix < end; prefix++) {
      if (sweep.doubt && this.held.has(prefix)) this.doubted.add(prefix);
      if (!this.inFlight.has(prefix)) this.enqueueIfWrong(prefix);
    }
    sweep.next = end;
    if (end >= this.wanted.end) this.sweep = undefined;
  }

  private enqueueIfWrong(prefix: number): void {
    const set = this.sets.get(this.wanted.setOf(prefix));
    const current = this.nexthops.group(this.installed.get(prefix));
    if (this.inherited.has(prefix)) {
      if (!this.stays(prefix)) this.enqueue(prefix, current?.gone ? Urgency.restore : Urgency.exit);
    } else if (!set || set.blocked) {
      if (current) this.enqueue(prefix, Urgency.exit);
    } else if (!current) {
      if (!this.queue.has(prefix)) this.enqueue(prefix, Urgency.restore);
    } else if (current.gone || this.sets.ownerOf(current)?.blocked) {
      this.enqueue(prefix, Urgency.restore);
    } else if ((current !== set.group || this.doubted.has(prefix)) && !this.queue.has(prefix)) {
      this.enqueue(prefix, Urgency.exit);
    }
  }

  /** Whether an inherited route is to be left alone for now. One that went with its group is not. */
  private stays(prefix: number): boolean {
    if (this.resumed === Resumed.all || this.nexthops.group(this.installed.get(prefix))?.gone) return false;
    return this.resumed === Resumed.none || this.sets.get(this.wanted.setOf(prefix))?.blocked !== false;
  }

  private disinherit(prefix: number): void {
    if (!this.inherited.has(prefix)) return;
    this.inherited.delete(prefix);
    (this.nexthops.group(this.installed.get(prefix)) as Group).inheritedRoutes--;
  }

  private sendBatch(): void {
    const restoring = Number(this.queue.sizeAt(Urgency.restore) > 0);
    const maxNexthopWrites = this.nexthops.writes + NEXTHOP_WRITES_PER_STEP;
    for (let left = BATCH_ROUTES; left > 0 && this.nexthops.writes < maxNexthopWrites; left--) {
      const prefix = this.queue.take();
      if (prefix === 0) break;
      // One that is in flight is looked at again with its answer.
      if (!this.inFlight.has(prefix)) this.addToBatch(prefix);
    }
    if (this.batch.count === 0) return;
    const batch = this.batch.take();
    this.restoringBatches += restoring;
    const answer = this.backend.writeRoutes(batch).then((refusals) => {
      this.answers.delete(answer);
      this.restoringBatches -= restoring;
      this.confirm(batch, refusals);
      this.onAnswer();
    });
    this.answers.add(answer);
  }

  private addToBatch(prefix: number): void {
    const { wanted } = this;
    const inherited = this.inherited.has(prefix);
    if (inherited) {
      if (this.stays(prefix)) return;
      this.sets.offer(wanted.setOf(prefix), this.nexthops.group(this.installed.get(prefix)) as Group);
    }
    const target = this.sets.groupForRoute(wanted.setOf(prefix));
    // Its set may just have turned out to have no exit.
    if (inherited && this.stays(prefix)) return;
    if (this.nexthops.group(this.installed.get(prefix))?.gone) this.setInstalled(prefix, undefined);
    const current = this.nexthops.group(this.installed.get(prefix));
    const doubted = this.doubted.has(prefix);
    this.doubted.delete(prefix);

    if (target === current) this.disinherit(prefix);
    if (target === current && !(target && doubted)) {
      this.releaseIfDone(prefix);
      return;
    }
    const action = !target ? RouteAction.delete : current ? RouteAction.replace : RouteAction.add;
    const offset = this.batch.push(
      action,
      prefix,
      wanted.family(prefix),
      wanted.length(prefix),
      target?.id ?? 0,
    );
    wanted.copyAddress(prefix, this.batch.bytes, offset);
    this.inFlight.add(prefix);
    if (target) target.arriving++;
  }

  private confirm(batch: RouteBatch, refusals: readonly RouteRefusal[]): void {
    // The usual cause is a group that a link has taken meanwhile, which is no fault of the write.
    for (const id of new Set(refusals.map(({ index }) => batch.group(index)))) this.nexthops.verify(id);
    for (let index = 0, nextRefusal = 0; index < batch.count; index++) {
      const prefix = batch.prefix(index);
      const target = this.nexthops.group(batch.group(index));
      const refusal = refusals[nextRefusal]?.index === index ? refusals[nextRefusal++] : undefined;
      this.inFlight.delete(prefix);
      if (refusal) {
        this.doubted.add(prefix);
      } else {
        this.writes++;
        this.setInstalled(prefix, target);
      }
      if (refusal && !target?.gone) {
        if (!this.queue.has(prefix)) this.refused.add(prefix);
        this.retries.refused(refusal, () => this.describe(prefix));
      } else {
        this.enqueueIfWrong(prefix);
        this.releaseIfDone(prefix);
      }
      if (!target) continue;
      target.arriving--;
      if (!target.used) this.sets.vacated(target);
    }
  }

  private setInstalled(prefix: number, group: Group | undefined): void {
    const previous = this.nexthops.group(this.installed.get(prefix));
    this.disinherit(prefix);
    this.installed.set(prefix, group?.id ?? 0);
    if (group) group.routes++;
    if (!previous) return;
    previous.routes--;
    if (!previous.used) this.sets.vacated(previous);
  }

  private releaseIfDone(prefix: number): void {
    if (this.installed.get(prefix) !== 0 || this.queue.has(prefix)) return;
    this.held.delete(prefix);
    this.doubted.delete(prefix);
    this.wanted.release(prefix);
  }

  private describe(prefix: number): string {
    const address = new Uint8Array(ADDRESS_BYTES.ipv6);
    this.wanted.copyAddress(prefix, address, 0);
    return `route ${formatAddress(this.wanted.family(prefix), address)}/${this.wanted.length(prefix)}`;
  }
}
