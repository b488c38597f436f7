/** The life of a set: made for its first prefix, lingering after its last, collected once the FIB lets go. */
import type { Family } from "../base/address.js";
import type { Clock, Timer } from "../base/clock.js";
import type { Job, Scheduler } from "../base/scheduler.js";
import type { Fib } from "../fib/types.js";
import type { Outlook } from "../optic/outlook.js";
import type { Row } from "../optic/rows.js";
import { type OpticSet, SetTable } from "../optic/set-table.js";
import type { Sources } from "../rib/sources.js";

/** How soon to ask again for a set that an installed route still points at. */
const RETRY_MILLISECONDS = 1000;

export interface SetLimits {
  readonly lingerSeconds: number;
  readonly maxSets: number;
}

export class SetKeeper {
  readonly table = new SetTable();
  /** With the time at which each may go, earliest first. */
  private readonly unused = new Map<OpticSet, number>();
  private timer: Timer | undefined;

  constructor(
    private readonly limits: SetLimits,
    private readonly sources: Sources,
    private readonly fib: Pick<Fib, "defineSet" | "releaseSet">,
    private readonly scheduler: Scheduler,
    private readonly clock: Clock,
    private readonly onRoom: () => void,
  ) {}

  get unusedCount(): number {
    return this.unused.size;
  }

  /** Undefined at the limit. A set of one row is always granted: there are no more of them than sources. */
  obtain(family: Family, rows: readonly Row[], outlook: Outlook): OpticSet | undefined {
    const known = this.table.find(family, rows);
    if (known !== undefined) return known;
    while (rows.length > 1 && this.table.size >= this.limits.maxSets) if (!this.evict()) return undefined;
    const set = this.table.add(family, rows);
    for (const { source } of rows) this.sources.hold(source);
    set.evaluate(outlook);
    this.fib.defineSet(set.id, family, set.forwarding);
    return set;
  }

  join(set: OpticSet): void {
    if (set.prefixes++ === 0) this.unused.delete(set);
  }

  leave(set: OpticSet): void {
    if (--set.prefixes > 0) return;
    this.unused.set(set, this.clock.now() + this.limits.lingerSeconds * 1000);
    this.collectIn(this.limits.lingerSeconds * 1000);
  }

  stop(): void {
    this.timer?.cancel();
  }

  private collectIn(milliseconds: number): void {
    this.timer ??= this.clock.after(milliseconds, () => {
      this.timer = undefined;
      this.scheduler.wake(this.collect);
    });
  }

  private readonly collect: Job = () => {
    const [oldest] = this.unused;
    if (oldest === undefined) return false;
    const [set, due] = oldest;
    const now = this.clock.now();
    if (due > now) {
      this.collectIn(due - now);
      return false;
    }
    if (this.forget(set)) this.onRoom();
    else this.postpone(set, now + RETRY_MILLISECONDS);
    return true;
  };

  private evict(): boolean {
    const [oldest] = this.unused;
    if (oldest === undefined) return false;
    if (this.forget(oldest[0])) return true;
    this.postpone(...oldest);
    return false;
  }

  private postpone(set: OpticSet, due: number): void {
    this.unused.delete(set);
    this.unused.set(set, due);
  }

  private forget(set: OpticSet): boolean {
    if (!this.fib.releaseSet(set.id)) return false;
    this.unused.delete(set);
    this.table.delete(set);
    for (const { source } of set.rows) this.sources.release(source);
    return true;
  }
}
