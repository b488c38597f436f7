/**
 * The work per prefix that a repair leaves behind: the paths of closed peers leave the RIB, prefixes that
 * have lost their protection move to new sets, and peers hear of new best paths. Traffic does not wait for
 * any of it, except that of an emptied set, whose prefixes therefore go first.
 */
import { IdSet } from "../base/id-set.js";
import type { Scheduler } from "../base/scheduler.js";
import { sharedRisks } from "../optic/rounded.js";
import type { Source } from "../rib/sources.js";
import { Lap } from "./lap.js";
import type { Repair } from "./repair.js";
import type { RoutingTable } from "./table.js";

export class Review {
  private staleSets = new IdSet();
  /** The sources that came, went or changed their risks, and the sets that were checked against them. */
  private readonly reshaped = new Set<Source>();
  private judgedSets = new IdSet();
  private emptiedSets = new IdSet();
  private sweeping = false;
  private allStale = false;
  private retryingOverflow = false;
  private readonly lap: Lap;
  private readonly urgentLap: Lap;
  private readonly waiters: (() => void)[] = [];

  constructor(
    private readonly table: RoutingTable,
    scheduler: Scheduler,
  ) {
    const end = (): number => table.routes.end;
    this.lap = new Lap({ end, visit: this.visit, finished: this.finish }, scheduler, "normal");
    this.urgentLap = new Lap(
      { end, visit: this.visitUrgently, finished: this.finishUrgent },
      scheduler,
      "urgent",
    );
  }

  get running(): boolean {
    return this.lap.running;
  }

  /** Resolves once every prefix has the set that it would be given now. */
  done(): Promise<void> {
    return this.running ? new Promise((resolve) => this.waiters.push(resolve)) : Promise.resolve();
  }

  follow(repair: Repair): void {
    if (!repair.anySourceChanged) return;
    for (const set of repair.newExit) {
      this.staleSets.add(set.id);
      if (set.exit === undefined && set.prefixes > 0) this.emptiedSets.add(set.id);
    }
    if (this.emptiedSets.size > 0) this.urgentLap.start();
    for (const source of repair.reshaped) this.reshaped.add(source);
    this.judgedSets = new IdSet();
    this.retryingOverflow = true;
    this.lap.start();
  }

  everything(): void {
    this.allStale = true;
    this.lap.start();
  }

  sweep(): void {
    this.sweeping = true;
    this.lap.start();
  }

  /** There is room again for prefixes that were refused a set. */
  retryOverflow(): void {
    if (this.table.overflowed.size === 0) return;
    this.retryingOverflow = true;
    this.lap.start();
  }

  /** A set without a shared risk depends on its own rows alone. Any other depends on the paths left out too. */
  private isStale(id: number): boolean {
    if (this.reshaped.size > 0 && !this.judgedSets.has(id)) {
      this.judgedSets.add(id);
      const rows = this.table.sets.get(id)?.rows ?? [];
      const exposed = sharedRisks(rows, this.table.outlook)?.length !== 0;
      if (exposed || rows.some((row) => this.reshaped.has(row.source))) this.staleSets.add(id);
    }
    return this.staleSets.has(id);
  }

  private readonly visit = (prefix: number): boolean => {
    const { table } = this;
    const set = table.routes.setOf(prefix);
    if (this.sweeping && table.sweep(prefix)) return true;
    if (set === 0) return false;
    if (this.allStale || this.isStale(set) || (this.retryingOverflow && table.overflowed.has(prefix)))
      table.decide(prefix);
    else if (this.reshaped.size > 0) table.listener.pathsChanged(prefix);
    else return false;
    return true;
  };

  private readonly visitUrgently = (prefix: number): boolean => {
    if (!this.emptiedSets.has(this.table.routes.setOf(prefix))) return false;
    if (!this.table.sweep(prefix)) this.table.decide(prefix);
    return true;
  };

  private readonly finish = (): void => {
    this.staleSets = new IdSet();
    this.allStale = this.sweeping = this.retryingOverflow = false;
    this.reshaped.clear();
    for (const resolve of this.waiters.splice(0)) resolve();
  };

  private readonly finishUrgent = (): void => {
    this.emptiedSets = new IdSet();
  };
}
