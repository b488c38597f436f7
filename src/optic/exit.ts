/** Evaluating a set: the steps of the BGP decision that depend on the state of the network. */
import type { Source } from "../rib/sources.js";
import type { Row } from "./rows.js";

/** The part of an outlook that decides. A source without a cost is unusable. */
export interface Costs {
  of(source: Source): { readonly cost: number } | undefined;
}

/** The row that the full decision would choose, or undefined when none is usable. */
export function exitOf<R extends Row>(rows: readonly R[], costs: Costs): R | undefined {
  let exit: R | undefined;
  let exitCost = 0;
  for (const row of rows) {
    // Rows come by tier, and eBGP first: past that point none can win on cost.
    if (exit !== undefined && !competeOnCost(exit, row)) break;
    const cost = costs.of(row.source)?.cost;
    if (cost === undefined || isHeldBack(row, rows, costs)) continue;
    if (exit === undefined || cost < exitCost) {
      exit = row;
      exitCost = cost;
    }
  }
  return exit;
}

/** The exit first and then, with multipath, each row that loses to it only in a tie-break after IGP cost. */
export function exitsOf<R extends Row>(
  rows: readonly R[],
  outlook: Costs & { readonly multipath: boolean },
): R[] {
  const exit = exitOf(rows, outlook);
  if (exit === undefined) return [];
  if (!outlook.multipath) return [exit];
  const cost = outlook.of(exit.source)?.cost;
  return rows.filter(
    (row) =>
      competeOnCost(exit, row) && outlook.of(row.source)?.cost === cost && !isHeldBack(row, rows, outlook),
  );
}

/** The usable row with the lowest MED on the row's ladder, if that is lower than the row's own. */
export function holderOf<R extends Row>(row: R, rows: readonly R[], costs: Costs): R | undefined {
  let holder = row;
  for (const rival of rows) {
    if (rival.ladder === row.ladder && rival.rung < holder.rung && costs.of(rival.source)) holder = rival;
  }
  return holder === row ? undefined : holder;
}

function competeOnCost(a: Row, b: Row): boolean {
  return a.tier === b.tier && a.source.peer.external === b.source.peer.external;
}

/** RFC 4271 9.1.2.2 c: only the lowest usable MED of each neighbor AS competes. */
function isHeldBack(row: Row, rows: readonly Row[], costs: Costs): boolean {
  return row.rung > 0 && holderOf(row, rows, costs) !== undefined;
}
