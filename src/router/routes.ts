import type { Family } from "../base/address.js";
import { PagedColumn } from "../base/paged-column.js";
import type { WantedRoutes } from "../fib/types.js";
import { Rib } from "../rib/rib.js";

/** The RIB with what was decided for each prefix: its set, for the FIB, and its best path, for the peers. */
export class Routes implements WantedRoutes {
  readonly rib = new Rib();
  /** Two words a prefix: its set, and the attribute record of its best path. */
  private readonly words = new PagedColumn();

  get end(): number {
    return this.rib.prefixes.end;
  }

  setOf(prefix: number): number {
    return this.words.get(2 * prefix);
  }

  assignSet(prefix: number, set: number): void {
    this.words.set(2 * prefix, set);
  }

  /** Zero when no path is usable. After a repair it lags until the review reaches the prefix. */
  bestOf(prefix: number): number {
    return this.words.get(2 * prefix + 1);
  }

  /** Says whether that is a change. */
  assignBest(prefix: number, record: number): boolean {
    const before = this.bestOf(prefix);
    if (before === record) return false;
    if (record !== 0) this.rib.attributes.hold(record);
    if (before !== 0) this.rib.attributes.release(before);
    this.words.set(2 * prefix + 1, record);
    return true;
  }

  find(family: Family, address: Uint8Array, length: number): number {
    return this.rib.prefixes.find(family, address, length);
  }

  acquire(family: Family, address: Uint8Array, length: number): number {
    return this.rib.prefixes.acquire(family, address, length);
  }

  family(prefix: number): Family {
    return this.rib.prefixes.family(prefix);
  }

  length(prefix: number): number {
    return this.rib.prefixes.length(prefix);
  }

  copyAddress(prefix: number, target: Uint8Array, offset: number): void {
    this.rib.prefixes.copyAddress(prefix, target, offset);
  }

  hold(prefix: number): void {
    this.rib.prefixes.hold(prefix);
  }

  release(prefix: number): void {
    this.rib.prefixes.release(prefix);
  }
}
