/**
 * The FIB: wanted state against installed state, over either back end.
 *
 *   route → the group of its set → a member per source and first hop
 *
 * A repair writes at once. Routes, backups and deletes follow as jobs, and whatever disturbs the back end
 * only puts things back in their queues.
 */

import { addressBytes, type Family } from "../base/address.js";
import type { Clock } from "../base/clock.js";
import type { FirstHop } from "../base/host.js";
import type { Log } from "../base/log.js";
import type { Job, Scheduler } from "../base/scheduler.js";
import type { Backend, Disturbances, Inheritance } from "./backend.js";
import { Nexthops } from "./nexthops.js";
import { Repairer } from "./repair.js";
import { Retries } from "./retries.js";
import { Urgency } from "./route-queue.js";
import { Resumed, Routes } from "./routes.js";
import { type FibSet, SetGroups } from "./set-groups.js";
import type { Fib, FibCounters, Forwarding, SetChange, WantedRoutes } from "./types.js";

/** Deleting a group walks the whole table, which beats deleting its routes if it has this share of them. */
const SHARE_WORTH_A_WALK = 1 / 50;

export class Reconciler implements Fib {
  private readonly retries: Retries;
  private readonly nexthops: Nexthops;
  private readonly sets: SetGroups;
  private readonly routes: Routes;
  private readonly repairer: Repairer;
  private readonly awaitingRestored: (() => void)[] = [];
  private readonly awaitingSettled: (() => void)[] = [];
  private stopping: Promise<void> | undefined;

  constructor(
    private readonly backend: Backend,
    wanted: WantedRoutes,
    private readonly scheduler: Scheduler,
    clock: Clock,
    private readonly log: Log,
  ) {
    this.retries = new Retries(() => this.retry(), clock, log);
    this.nexthops = new Nexthops(backend, this.retries, (group) => this.sets.damaged(group));
    this.sets = new SetGroups(this.nexthops, this.retries, () => this.routes.requestSweep());
    this.routes = new Routes(wanted, this.sets, this.nexthops, backend, this.retries, () => this.carryOn());
    this.repairer = new Repairer(this.nexthops, this.sets);
    backend.watch(this.disturbances());
  }

  get inherited(): number {
    return this.routes.inherited.size;
  }

  /** Before anything is written. */
  adopt(inheritance: Inheritance): void {
    const families = new Map<number, Family>();
    for (const routes of inheritance.routes) {
      for (let index = 0; index < routes.count; index++)
        families.set(routes.group(index), routes.family(index));
    }
    this.nexthops.adopt(inheritance, families);
    for (const routes of inheritance.routes) this.routes.adopt(routes);
    // A link may have gone down since they were read.
    this.nexthops.verifyAll();
    this.carryOn();
  }

  resume(): void {
    this.routes.resume(Resumed.wanted);
    this.carryOn();
  }

  sweepInherited(): void {
    this.routes.resume(Resumed.all);
    this.carryOn();
  }

  defineSet(set: number, family: Family, forwarding: Forwarding): void {
    this.sets.define(set, family, forwarding);
    this.carryOn();
  }

  releaseSet(set: number): boolean {
    const released = this.sets.release(set);
    this.carryOn();
    return released;
  }

  routeChanged(prefix: number, exitChanged: boolean): void {
    const wasReady = this.routes.ready;
    this.routes.enqueue(prefix, exitChanged ? Urgency.exit : Urgency.tidy);
    if (!wasReady && this.routes.ready) this.carryOn();
  }

  async repair(changes: readonly SetChange[], lostSources: readonly number[]): Promise<number> {
    if (this.stopping) return 0;
    const writesBefore = this.nexthops.writes;
    let lacksRoutes = false;
    this.backend.urgently(() => {
      const changed: FibSet[] = [];
      for (const change of changes.toSorted((a, b) => b.prefixes - a.prefixes)) {
        const set = this.sets.get(change.set);
        if (!set) continue;
        this.sets.want(set, change.forwarding);
        changed.push(set);
      }
      this.repairer.repair(changed, lostSources);
      lacksRoutes = changes.some(({ set: id, prefixes }) => {
        const set = this.sets.get(id);
        return set?.blocked === false && (set.group?.routes ?? 0) < prefixes;
      });
    });
    const writes = this.nexthops.writes - writesBefore;
    const restored = lacksRoutes && new Promise<void>((resolve) => this.awaitingRestored.push(resolve));
    this.carryOn();
    await restored;
    return writes;
  }

  groupOf(set: number): number | undefined {
    return this.sets.get(set)?.group?.id;
  }

  lookup(address: string): FirstHop | undefined {
    return this.backend.lookup(addressBytes(address));
  }

  counters(): FibCounters {
    const groups = this.nexthops.groups();
    const routes = { ipv4: 0, ipv6: 0 };
    for (const group of groups) routes[group.family] += group.routes;
    return {
      routes,
      groups: groups.length,
      members: this.nexthops.members.size,
      queued: this.queued,
      routeWrites: this.routes.writes,
      nexthopWrites: this.nexthops.writes,
      errors: this.retries.errors,
    };
  }

  settled(): Promise<void> {
    return new Promise((resolve) => {
      this.awaitingSettled.push(resolve);
      if (!this.stopping) this.backend.urgently(() => {});
      this.carryOn();
    });
  }

  stop(keep = false): Promise<void> {
    this.stopping ??= this.close(keep);
    this.carryOn();
    return this.stopping;
  }

  private get queued(): number {
    return this.routes.queued + this.sets.queued + this.nexthops.queued;
  }

  /** Urgent, so that the writer never runs dry. It starves nothing: it stops whenever the writer is full. */
  private readonly writeRoutes: Job = () => {
    if (this.stopping) return false;
    if (this.nexthops.littered) this.nexthops.collect();
    else if (this.routes.ready) this.routes.step();
    this.carryOn();
    return false;
  };

  private readonly tidyNexthops: Job = () => {
    if (this.stopping) return false;
    if (this.sets.queued > 0) this.sets.refresh();
    else this.nexthops.collect();
    this.carryOn();
    return false;
  };

  /** Called after every change: wakes the jobs that have work, and those who wait for its end. */
  private carryOn(): void {
    const { routes, sets, retries, stopping } = this;
    if (!stopping && routes.ready) this.scheduler.wake(this.writeRoutes, "urgent");
    if (!stopping && (sets.queued > 0 || this.nexthops.busy)) this.scheduler.wake(this.tidyNexthops);
    if (stopping || !routes.restoring) resolveAll(this.awaitingRestored);
    if (stopping || (this.queued === 0 && !routes.sweeping && (sets.complete || !retries.waiting))) {
      if (retries.waiting) this.nexthops.retry();
      retries.reset();
      resolveAll(this.awaitingSettled);
    }
  }

  private retry(): void {
    this.routes.retry();
    this.retryNexthops();
  }

  private retryNexthops(): void {
    this.nexthops.retry();
    this.sets.retry();
    this.carryOn();
  }

  private disturbances(): Disturbances {
    const { nexthops, routes } = this;
    return {
      // The kernel says nothing of the members that a link takes with it, and the link may be back by now.
      link: (interfaceIndex) => {
        for (const { id, firstHop } of nexthops.members.values()) {
          if (firstHop.interfaceIndex === interfaceIndex) nexthops.verify(id);
        }
        this.retryNexthops();
      },
      nexthop: (id) => {
        nexthops.verify(id);
        this.carryOn();
      },
      route: (prefix) => {
        routes.doubt(prefix);
        this.carryOn();
      },
      anything: () => {
        if (!routes.sweeping) this.log.warn({}, "missed news from the kernel; writing the FIB again");
        nexthops.verifyAll();
        routes.requestSweep(true);
        this.retryNexthops();
      },
    };
  }

  private async close(keep: boolean): Promise<void> {
    await this.routes.answered();
    if (!keep) this.deleteBiggestGroups();
    this.retries.reset();
    await this.backend.close(keep);
  }

  private deleteBiggestGroups(): void {
    const groups = this.nexthops.groups().filter((group) => group.family === "ipv4");
    let left = groups.reduce((sum, group) => sum + group.routes, 0);
    for (const group of groups.sort((a, b) => b.routes - a.routes)) {
      if (group.routes <= left * SHARE_WORTH_A_WALK) break;
      left -= group.routes;
      this.nexthops.delete(group);
    }
  }
}

function resolveAll(waiting: (() => void)[]): void {
  while (waiting.length > 0) waiting.pop()?.();
}
