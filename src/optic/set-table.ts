/** Sharing: prefixes whose rows are equal get the same set. */

import type { Family } from "../base/address.js";
import { IdPool } from "../base/columns.js";
import { HASH_SEED, HashIndex, mix } from "../base/hash-index.js";
import type { Forwarding } from "../fib/types.js";
import type { Source } from "../rib/sources.js";
import { exitsOf } from "./exit.js";
import { forwardingOf, NO_FORWARDING } from "./forwarding.js";
import type { Outlook } from "./outlook.js";
import type { Row } from "./rows.js";

export class OpticSet {
  /** How many prefixes use it. */
  prefixes = 0;
  /** As of the last `evaluate`. */
  exit: Row | undefined = undefined;
  forwarding: Forwarding = NO_FORWARDING;

  constructor(
    readonly id: number,
    /** The kernel needs a group per family. */
    readonly family: Family,
    readonly rows: readonly Row[],
  ) {}

  evaluate(outlook: Outlook): void {
    const exits = exitsOf(this.rows, outlook);
    this.exit = exits[0];
    this.forwarding = forwardingOf(this.rows, exits, outlook);
  }
}

export class SetTable {
  private readonly ids = new IdPool();
  private readonly index = new HashIndex();
  private readonly byId: (OpticSet | undefined)[] = [undefined];
  private readonly bySource = new Map<Source, Set<OpticSet>>();

  get size(): number {
    return this.ids.size;
  }

  get(id: number): OpticSet | undefined {
    return this.byId[id];
  }

  find(family: Family, rows: readonly Row[]): OpticSet | undefined {
    for (let id = this.index.first(hashOf(rows)); id !== 0; id = this.index.next()) {
      const set = this.byId[id];
      if (set?.family === family && sameRows(set.rows, rows)) return set;
    }
    return undefined;
  }

  add(family: Family, rows: readonly Row[]): OpticSet {
    const bareRows = rows.map(({ source, tier, ladder, rung }) => ({ source, tier, ladder, rung }));
    const set = new OpticSet(this.ids.take(), family, bareRows);
    this.byId[set.id] = set;
    this.index.add(hashOf(rows), set.id);
    for (const { source } of rows)
      this.bySource.set(source, (this.bySource.get(source) ?? new Set()).add(set));
    return set;
  }

  delete(set: OpticSet): void {
    for (const { source } of set.rows) {
      const sets = this.bySource.get(source);
      sets?.delete(set);
      if (sets?.size === 0) this.bySource.delete(source);
    }
    this.index.delete(hashOf(set.rows), set.id);
    this.byId[set.id] = undefined;
    this.ids.give(set.id);
  }

  holding(source: Source): Iterable<OpticSet> {
    return this.bySource.get(source) ?? [];
  }

  *[Symbol.iterator](): Iterator<OpticSet> {
    for (const set of this.byId) if (set !== undefined) yield set;
  }
}

function hashOf(rows: readonly Row[]): number {
  let hash = HASH_SEED;
  for (const row of rows)
    hash = mix(hash, (row.source.id << 12) + (row.tier << 8) + (row.ladder << 4) + row.rung);
  return hash;
}

function sameRows(a: readonly Row[], b: readonly Row[]): boolean {
  if (a.length !== b.length) return false;
  for (let index = 0; index < a.length; index++) {
    const { source, tier, ladder, rung } = b[index];
    const row = a[index];
    if (row.source !== source || row.tier !== tier || row.ladder !== ladder || row.rung !== rung)
      return false;
  }
  return true;
}
