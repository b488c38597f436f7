/**
 * Sets that are smaller than the rounded one, from which they start. They rely on today's costs, so they are
 * exact for one failure, but must be built again after a change of cost. Unusable rows stay in both, so that
 * a gateway that comes back finds its place.
 */

import { remember } from "../base/remember.js";
import { distinctRisks } from "../igp/risks.js";
import type { Risk } from "../igp/view.js";
import type { Path } from "../rib/decision.js";
import { exitsOf, holderOf } from "./exit.js";
import type { Outlook } from "./outlook.js";
import { rounded } from "./rounded.js";
import type { PathRow, Row } from "./rows.js";
import { rowsOf } from "./rows.js";

const MAX_REMEMBERED = 65_536;

/** A lone best path and just its best backup, if whatever takes the first leaves the second as it is. */
export function optimized(paths: readonly Path[], outlook: Outlook): PathRow[] {
  const rows = rounded(paths, outlook);
  const [best, ...others] = rows.filter(({ source }) => outlook.of(source));
  if (others.length < 2 || others[0].tier === best.tier) return rows;

  const backups = exitsOf(others, outlook);
  const leavesBackups = (after: Outlook): boolean => {
    // A failure can also uncover a rival, by taking the lower MED that held it back.
    const exits = exitsOf(others, after);
    const unchanged = (row: PathRow, index: number): boolean =>
      row === exits[index] && after.of(row.source)?.cost === outlook.of(row.source)?.cost;
    return exits.length === 0 || (exits.length === backups.length && backups.every(unchanged));
  };
  const independent = outlook.of(best.source)?.risks.every((risk) => leavesBackups(outlook.without(risk)));
  return independent ? keep(rows, outlook, (row) => row === best || backups.includes(row)) : rows;
}

/** The winners of each single failure, and the rows whose lower MED holds one of those back. */
export function minimal(paths: readonly Path[], outlook: Outlook): PathRow[] {
  const rows = rounded(paths, outlook);
  if (rows.length < 3) return rows;
  const known = remember(neededByOutlook, outlook, () => new Map<string, readonly boolean[]>());
  if (known.size >= MAX_REMEMBERED) known.clear();
  const key = rows
    .map(({ source, tier, ladder, rung }) => `${source.serial} ${tier} ${ladder} ${rung}`)
    .join();
  const needed = remember(known, key, () => neededRows(rows, outlook));
  return keep(rows, outlook, (_, index) => needed[index]);
}

const neededByOutlook = new WeakMap<Outlook, Map<string, readonly boolean[]>>();

function neededRows(rows: readonly Row[], outlook: Outlook): boolean[] {
  const outlooks = [outlook, ...failuresThatMatter(rows, outlook).map((failure) => outlook.without(failure))];
  const needed = new Set(outlooks.flatMap((each) => exitsOf(rows, each)));
  // The winner of one failure must not win another for want of what holds it back. That may need a holder too.
  for (let size = 0; size < needed.size; ) {
    size = needed.size;
    for (const each of outlooks) {
      for (const exit of exitsOf(
        rows.filter((row) => needed.has(row)),
        each,
      ))
        needed.add(holderOf(exit, rows, each) ?? exit);
    }
  }
  return rows.map((row) => needed.has(row));
}

/**
 * Every failure that can change the exit: it removes or lengthens the exit's way, or takes a rung off a
 * ladder. Any other only makes losers worse.
 */
export function failuresThatMatter(rows: readonly Row[], outlook: Outlook): Risk[] {
  return distinctRisks([
    ...exitsOf(rows, outlook).flatMap(({ source }) => outlook.of(source)?.crossed ?? []),
    ...[...exitsOf(rows, outlook), ...rows.filter(({ ladder }) => ladder !== 0)].flatMap(
      ({ source }) => outlook.of(source)?.risks ?? [],
    ),
  ]);
}

function keep(
  rows: readonly PathRow[],
  outlook: Outlook,
  isNeeded: (row: PathRow, index: number) => boolean,
): PathRow[] {
  return rowsOf(
    rows.filter((row, index) => isNeeded(row, index) || !outlook.of(row.source)).map(({ path }) => path),
  );
}
