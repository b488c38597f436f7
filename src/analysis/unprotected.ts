/** The prefixes that one failure would cut off, by failure. Counting is per set, and only listing is not. */

import { formatPrefix } from "../base/address.js";
import { remember } from "../base/remember.js";
import type { Risk } from "../igp/view.js";
import { exitOf } from "../optic/exit.js";
import type { Outlook } from "../optic/outlook.js";
import { sharedRisks } from "../optic/rounded.js";
import type { Row } from "../optic/rows.js";
import { inAddressOrder } from "../rib/listing.js";
import type { RoutingTable } from "../router/table.js";
import type { UnprotectedReport } from "./answers.js";

/** Over all failures together. It bounds the memory of one answer. */
const MAX_LISTED = 2_000_000;

export function* unprotected(table: RoutingTable, limit: number): Generator<void, UnprotectedReport[]> {
  const { outlook, routes, rib } = table;
  const byFailure = new Map<string, UnprotectedReport>();
  const bySet = new Map<number, UnprotectedReport[]>();
  for (const { id, rows, prefixes } of table.sets) {
    const fatal = prefixes > 0 ? fatalRisks(rows, outlook) : [];
    if (fatal.length === 0) continue;
    const reports = fatal.map(({ key, kind, label }) =>
      remember(byFailure, key, () => ({ failure: label, kind, prefixes: 0, listed: [] })),
    );
    for (const report of reports) report.prefixes += prefixes;
    bySet.set(id, reports);
    yield;
  }

  const reports = [...byFailure.values()].sort((a, b) => b.prefixes - a.prefixes);
  let missing = Math.min(
    MAX_LISTED,
    reports.reduce((sum, { prefixes }) => sum + Math.min(prefixes, limit), 0),
  );
  const wanting = (prefix: number): UnprotectedReport[] =>
    bySet.get(routes.setOf(prefix))?.filter(({ listed }) => listed.length < limit) ?? [];
  for (const prefix of missing > 0 ? inAddressOrder(rib.prefixes, (each) => wanting(each).length > 0) : []) {
    for (const { listed } of wanting(prefix)) {
      listed.push(formatPrefix(rib.prefixes.prefix(prefix)));
      missing--;
    }
    if (missing <= 0) break;
    if (prefix % 256 === 0) yield;
  }
  return reports;
}

/** The single failures that would leave these rows without an exit. */
export function fatalRisks(rows: readonly Row[], outlook: Outlook): Risk[] {
  // A connected gateway may have a way round its interface after all.
  return (sharedRisks(rows, outlook) ?? []).filter(
    (risk) => risk.kind !== "interface" || !exitOf(rows, outlook.without(risk)),
  );
}
