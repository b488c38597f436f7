/** All that the page draws, from one sliced walk over the sets. Its size does not grow with the table. */

import { firstHopReport, setReport } from "../analysis/set-reports.js";
import type { Fib } from "../fib/types.js";
import type { OpticSet } from "../optic/set-table.js";
import type { RoutingTable } from "../router/table.js";
import type { Drawing } from "./drawing.js";
import { drawGraph, drawStar } from "./drawing.js";
import type { FirstHopReport, SetReport } from "./reports.js";

const SETS_PER_PIECE = 256;
const LISTED_SETS = 50;
const LISTED_GATEWAYS = 500;
const ROWS_PER_SET = 64;

export interface GatewayShare {
  address: string;
  router: string | null;
  /** Null while it is unreachable. */
  cost: number | null;
  first_hops: FirstHopReport[];
  prefixes: number;
}

export interface Overview {
  /** Those that have an exit. */
  prefixes: number;
  /** The biggest first, in both lists. */
  gateways: GatewayShare[];
  sets: SetReport[];
  map: Drawing;
}

export function* overview(table: RoutingTable, fib: Fib): Generator<void, Overview> {
  const { view } = table.outlook;
  const leaving = new Map<string | undefined, number>();
  for (const { gateway } of table.rib.sources) leaving.set(gateway, 0);
  const biggest: OpticSet[] = [];
  let [seen, prefixes] = [0, 0];
  for (const set of table.sets) {
    if (++seen % SETS_PER_PIECE === 0) yield;
    if (set.prefixes > (biggest[LISTED_SETS - 1]?.prefixes ?? 0)) {
      biggest.splice(biggest.findLastIndex((other) => other.prefixes >= set.prefixes) + 1, 0, set);
      biggest.splice(LISTED_SETS);
    }
    if (!set.exit) continue;
    const { gateway } = set.exit.source;
    leaving.set(gateway, (leaving.get(gateway) ?? 0) + set.prefixes);
    prefixes += set.prefixes;
  }

  const gateways: GatewayShare[] = [];
  for (const [address, count] of leaving) {
    if (address === undefined) continue;
    const resolution = view.resolveGateway(address);
    gateways.push({
      address,
      router: view.map?.routerOf(address) ?? null,
      cost: resolution?.cost ?? null,
      first_hops: resolution?.firstHops.map(firstHopReport) ?? [],
      prefixes: count,
    });
    yield;
  }
  gateways.sort((a, b) => b.prefixes - a.prefixes);
  const listed = gateways.slice(0, LISTED_GATEWAYS);

  const sets: SetReport[] = [];
  for (const set of biggest) {
    if (table.sets.get(set.id) !== set) continue;
    const report = setReport(table, set, fib.groupOf(set.id));
    sets.push({ ...report, rows: report.rows.slice(0, ROWS_PER_SET) });
    yield;
  }
  return {
    prefixes,
    gateways: listed,
    sets,
    map: (yield* drawGraph(view, gateways)) ?? drawStar(view, listed),
  };
}
