/** Origin validation (RFC 6811) against the merged data of RPKI caches. */

import type { Family } from "../base/address.js";
import type { Clock } from "../base/clock.js";
import { UserError } from "../base/errors.js";
import type { Log } from "../base/log.js";
import { Scheduler } from "../base/scheduler.js";
import type { CacheAddress, CacheStatus } from "./cache.js";
import { RpkiCache } from "./cache.js";
import type { Covers, Validity } from "./roa-table.js";
import { MAX_CACHES, RoaTable } from "./roa-table.js";

export class Rpki {
  private readonly scheduler = new Scheduler();
  private readonly listeners: ((covers: Covers) => void)[] = [];
  private readonly table = new RoaTable((covers) => {
    for (const listener of this.listeners) listener(covers);
  });
  private caches = new Map<string, RpkiCache>();

  constructor(
    private readonly clock: Clock,
    private readonly log: Log,
  ) {}

  /** A cache that stays is not touched. The ROAs of one that goes are withdrawn. */
  configure(caches: readonly CacheAddress[]): void {
    const wanted = new Map(caches.map(({ address, port }) => [`${address} ${port}`, { address, port }]));
    if (wanted.size > MAX_CACHES) {
      throw new UserError(
        "config-invalid",
        `there are ${wanted.size} RPKI caches; the limit is ${MAX_CACHES}`,
      );
    }
    const before = this.caches;
    for (const [key, cache] of before) if (!wanted.has(key)) cache.close();
    this.caches = new Map();
    for (const [key, where] of wanted) {
      this.caches.set(
        key,
        before.get(key) ?? new RpkiCache(where, this.table, this.scheduler, this.clock, this.log),
      );
    }
  }

  /** Only the first `length` bits of `address` are read. Origin 0 matches no ROA. */
  validate(family: Family, address: Uint8Array, length: number, originAs: number): Validity {
    return this.table.validate(family, address, length, originAs);
  }

  /** The listener is called whenever the merged data has just changed. */
  watch(listener: (covers: Covers) => void): void {
    this.listeners.push(listener);
  }

  status(): CacheStatus[] {
    return [...this.caches.values()].map((cache) => cache.status());
  }

  close(): void {
    this.scheduler.stop();
    this.configure([]);
  }
}
