import type { RepairReport } from "../control/reports.js";
import type { Repair } from "./repair.js";

const KEPT_REPAIRS = 1000;

export interface InternalEvent {
  readonly cause: RepairReport["cause"];
  readonly detail: string;
  /** `performance.now()` when the news reached the daemon. */
  readonly at: number;
}

/** The latest repairs, for the operator. */
export class Journal {
  readonly repairs: RepairReport[] = [];
  private readonly watchers = new Set<(repair: RepairReport) => void>();
  private lastId = 0;

  /** Returns the function that ends the watch. */
  watch(watcher: (repair: RepairReport) => void): () => void {
    this.watchers.add(watcher);
    return () => this.watchers.delete(watcher);
  }

  async record(
    event: InternalEvent,
    repair: Repair,
    decidedAt: number,
    written: Promise<number>,
  ): Promise<void> {
    const time = new Date(Date.now() - (performance.now() - event.at)).toISOString();
    // Counted now, before the review moves prefixes to other sets.
    const prefixesMoved = repair.moved.reduce((sum, set) => sum + set.prefixes, 0);
    const nexthopWrites = await written;
    const report: RepairReport = {
      id: ++this.lastId,
      time,
      cause: event.cause,
      detail: event.detail,
      sets_touched: repair.touched,
      sets_changed: repair.moved.length,
      prefixes_moved: prefixesMoved,
      nexthop_writes: nexthopWrites,
      decided_ms: toMicrosecond(decidedAt - event.at),
      duration_ms: toMicrosecond(performance.now() - event.at),
    };
    if (this.repairs.push(report) > KEPT_REPAIRS) this.repairs.shift();
    for (const watcher of this.watchers) watcher(report);
  }
}

function toMicrosecond(milliseconds: number): number {
  return Math.round(milliseconds * 1000) / 1000;
}
