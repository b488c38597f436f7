/**
 * What one peer was told (its Adj-RIB-Out), as the attribute records from which its UPDATEs were made.
 * Without add-path that is four bytes a prefix. Prefixes and records are held, so that an id seen here
 * still means what it meant when it was sent.
 */
import type { Family } from "../base/address.js";
import { IdPool } from "../base/columns.js";
import { PagedColumn } from "../base/paged-column.js";
import type { Rib } from "./rib.js";

export interface ToldPath {
  /** Zero without add-path. */
  readonly pathId: number;
  readonly attributes: number;
}

export const NO_PATHS: readonly ToldPath[] = [];

export class Told {
  readonly counts: Record<Family, number> = { ipv4: 0, ipv6: 0 };
  /** The record itself or, in a family with add-path, the first entry of a list. */
  private readonly heads = new PagedColumn();
  private readonly entryIds = new IdPool();
  /** Three words an entry: the next entry, the path id and the record. */
  private readonly entries = new PagedColumn();

  constructor(
    private readonly rib: Rib,
    private readonly addPath: readonly Family[],
  ) {}

  has(prefix: number): boolean {
    return this.heads.get(prefix) !== 0;
  }

  get(prefix: number): readonly ToldPath[] {
    const head = this.heads.get(prefix);
    if (head === 0) return NO_PATHS;
    if (!this.addPath.includes(this.rib.prefixes.family(prefix))) return [{ pathId: 0, attributes: head }];
    const paths: ToldPath[] = [];
    for (let entry = head; entry !== 0; entry = this.entries.get(3 * entry)) {
      paths.push({ pathId: this.entries.get(3 * entry + 1), attributes: this.entries.get(3 * entry + 2) });
    }
    return paths;
  }

  set(prefix: number, paths: readonly ToldPath[]): void {
    const { prefixes, attributes } = this.rib;
    const family = prefixes.family(prefix);
    const before = this.get(prefix);
    for (const path of paths) attributes.hold(path.attributes);
    for (const path of before) attributes.release(path.attributes);
    this.counts[family] += paths.length - before.length;
    if (this.addPath.includes(family)) this.setList(prefix, paths);
    else this.heads.set(prefix, paths.length > 0 ? paths[0].attributes : 0);
    if (paths.length > 0) prefixes.hold(prefix);
    if (before.length > 0) prefixes.release(prefix);
  }

  private setList(prefix: number, paths: readonly ToldPath[]): void {
    for (let entry = this.heads.get(prefix); entry !== 0; entry = this.entries.get(3 * entry)) {
      this.entryIds.give(entry);
    }
    let head = 0;
    for (const path of paths) {
      const entry = this.entryIds.take();
      this.entries.set(3 * entry, head);
      this.entries.set(3 * entry + 1, path.pathId);
      this.entries.set(3 * entry + 2, path.attributes);
      head = entry;
    }
    this.heads.set(prefix, head);
  }
}
