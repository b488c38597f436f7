/** Sets by size, and prefixes by protection. The work is per set, and an item is a place to pause. */

import type { Protection, SetCensus } from "../control/reports.js";
import type { Outlook } from "../optic/outlook.js";
import type { OpticSet } from "../optic/set-table.js";
import type { RoutingTable } from "../router/table.js";
import { fatalRisks } from "./unprotected.js";

export function* takeCensus(table: RoutingTable, census: SetCensus): Generator<undefined, void> {
  for (const set of table.sets) {
    if (set.prefixes > 0) {
      census.sizes[set.rows.length] = (census.sizes[set.rows.length] ?? 0) + 1;
      census.prefixes[set.family][protectionOf(set, table.outlook)] += set.prefixes;
    }
    yield;
  }
}

export function emptyCensus(): SetCensus {
  const none = { protected: 0, unprotected: 0, unreachable: 0 };
  return { sizes: {}, prefixes: { ipv4: { ...none }, ipv6: { ...none } } };
}

function protectionOf({ exit, rows }: OpticSet, outlook: Outlook): Protection {
  if (exit === undefined) return "unreachable";
  return fatalRisks(rows, outlook).length === 0 ? "protected" : "unprotected";
}
