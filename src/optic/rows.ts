/**
 * A set is a small decision table. Its rows hold ranks, not values, and nothing that cannot change the
 * outcome, so that prefixes with quite different attributes come to the same table.
 */
import { grown } from "../base/columns.js";
import { compareTiers, type Path } from "../rib/decision.js";
import type { Source } from "../rib/sources.js";

/** Rows are in the order of `comparePaths`, which is their rank in every tie-break after IGP cost. */
export interface Row {
  readonly source: Source;
  /** From 0, the best. */
  readonly tier: number;
  /** The rows of a tier from one neighbor AS form a ladder if their MEDs differ. Zero for none. */
  readonly ladder: number;
  /** The rank of its MED on that ladder, from 0, the lowest. */
  readonly rung: number;
}

/** A row of one prefix, before it is shared. */
export interface PathRow extends Row {
  readonly path: Path;
  ladder: number;
  rung: number;
}

/** The table for the first `size` paths, which are in the order of `comparePaths`. */
export function rowsOf(paths: readonly Path[], size: number = paths.length): PathRow[] {
  const rows: PathRow[] = [];
  let medsDiffer = false;
  const mayBeShadowed = repeatsSource(paths, size);
  for (let index = 0; index < size; index++) {
    const path = paths[index];
    if (mayBeShadowed && isShadowed(paths, size, index)) continue;
    const above = rows.length > 0 ? rows[rows.length - 1] : undefined;
    const sameTier = above !== undefined && compareTiers(above.path, path) === 0;
    const tier = above === undefined ? 0 : above.tier + (sameTier ? 0 : 1);
    medsDiffer ||= sameTier && above.path.med !== path.med;
    rows.push({ source: path.source, tier, ladder: 0, rung: 0, path });
  }
  if (medsDiffer) buildLadders(rows);
  return rows;
}

/** By source: the last call of `repeatsSource` that met it. */
let metIn = new Float64Array(64);
let calls = 0;

function repeatsSource(paths: readonly Path[], size: number): boolean {
  calls++;
  for (let index = 0; index < size; index++) {
    const { id } = paths[index].source;
    metIn = grown(metIn, id + 1);
    if (metIn[id] === calls) return true;
    metIn[id] = calls;
  }
  return false;
}

/** With add-path, a path can lose for ever to another of its source, which is usable whenever it is. */
function isShadowed(paths: readonly Path[], size: number, index: number): boolean {
  const path = paths[index];
  for (let other = 0; other < size; other++) {
    const rival = paths[other];
    if (rival.source !== path.source || other === index) continue;
    const byTier = compareTiers(rival, path);
    if (byTier < 0) return true;
    if (byTier === 0 && rival.neighborAs === path.neighborAs && (rival.med - path.med || other - index) < 0) {
      return true;
    }
  }
  return false;
}

function buildLadders(rows: readonly PathRow[]): void {
  let ladders = 0;
  for (const first of rows) {
    const isRival = (row: PathRow): boolean =>
      row.tier === first.tier && row.path.neighborAs === first.path.neighborAs;
    if (first.ladder !== 0 || !rows.some((row) => isRival(row) && row.path.med !== first.path.med)) continue;
    const rivals = rows.filter(isRival);
    const meds = [...new Set(rivals.map((row) => row.path.med))].sort((a, b) => a - b);
    ladders++;
    for (const row of rivals) {
      row.ladder = ladders;
      row.rung = meds.indexOf(row.path.med);
    }
  }
}
