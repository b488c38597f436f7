/** The answer to an internal event: one decision for each set that it touches, and none for any prefix. */
import type { SetChange } from "../fib/types.js";
import type { Resolution, Risk } from "../igp/view.js";
import { sameFirstHop, sameMembers } from "../optic/forwarding.js";
import type { Outlook } from "../optic/outlook.js";
import type { OpticSet, SetTable } from "../optic/set-table.js";
import type { Source } from "../rib/sources.js";

export interface Repair {
  /** The sets that hold a source whose cost, first hops or usability changed. */
  readonly touched: number;
  /** Those of them that now leave by another gateway or other first hops. */
  readonly moved: readonly OpticSet[];
  /** Those that have another row as their exit, and so their prefixes another best path. */
  readonly newExit: readonly OpticSet[];
  /** For the FIB. It also has the sets of which only the backups changed. */
  readonly changes: readonly SetChange[];
  readonly lostSources: readonly number[];
  /** The sources that came, went or have other risks: prefixes that have them may need other sets. */
  readonly reshaped: readonly Source[];
  /** Whether any source differs at all, be it in no set. */
  readonly anySourceChanged: boolean;
}

export function repairSets(
  sets: SetTable,
  sources: Iterable<Source>,
  before: Outlook,
  after: Outlook,
): Repair {
  const touched = new Set<OpticSet>();
  const lostSources: number[] = [];
  const reshaped: Source[] = [];
  let anySourceChanged = false;
  for (const source of sources) {
    const was = before.of(source);
    const now = after.of(source);
    if (!sameRisks(was?.risks, now?.risks)) reshaped.push(source);
    if (sameWay(was, now)) continue;
    anySourceChanged = true;
    if (now === undefined) lostSources.push(source.id);
    for (const set of sets.holding(source)) touched.add(set);
  }

  const moved: OpticSet[] = [];
  const newExit: OpticSet[] = [];
  const changes: SetChange[] = [];
  for (const set of touched) {
    const { exit, forwarding } = set;
    set.evaluate(after);
    const sameActive = sameMembers(forwarding.active, set.forwarding.active);
    if (set.exit !== exit) newExit.push(set);
    if (!sameActive) moved.push(set);
    if (!sameActive || !sameMembers(forwarding.backups, set.forwarding.backups)) {
      changes.push({ set: set.id, forwarding: set.forwarding, prefixes: set.prefixes });
    }
  }
  anySourceChanged ||= reshaped.length > 0;
  return { touched: touched.size, moved, newExit, changes, lostSources, reshaped, anySourceChanged };
}

function sameWay(a: Resolution | undefined, b: Resolution | undefined): boolean {
  if (a === undefined || b === undefined) return a === b;
  return (
    a.cost === b.cost &&
    a.firstHops.length === b.firstHops.length &&
    a.firstHops.every((hop, index) => sameFirstHop(hop, b.firstHops[index])) &&
    a.detour?.cost === b.detour?.cost &&
    sameFirstHop(a.detour?.firstHop, b.detour?.firstHop)
  );
}

function sameRisks(a: readonly Risk[] | undefined, b: readonly Risk[] | undefined): boolean {
  if (a === undefined || b === undefined) return a === b;
  return a.length === b.length && a.every((risk, index) => risk.key === b[index].key);
}
