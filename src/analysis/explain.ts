/** Why a prefix leaves where it does, and where it would after each failure that matters to it. */

import { isDeepStrictEqual } from "node:util";
import { compareAddresses, formatPrefix } from "../base/address.js";
import { UserError } from "../base/errors.js";
import { exitsOf } from "../optic/exit.js";
import { failuresThatMatter } from "../optic/narrowed.js";
import type { Outlook, ViewOutlook } from "../optic/outlook.js";
import type { Row } from "../optic/rows.js";
import { rowsOf } from "../optic/rows.js";
import { STRATEGIES } from "../optic/strategies.js";
import type { Path } from "../rib/decision.js";
import { compareTiers, routerIdOf } from "../rib/decision.js";
import type { RoutingTable } from "../router/table.js";
import type { DecisionStep, ExplainedPath, Explanation } from "./answers.js";
import { findPrefix, pathReport } from "./route-reports.js";
import { exitName } from "./set-reports.js";

/** Negative when `a` is better. The steps between them, MED and IGP cost, need the outlook. */
type Step = readonly [DecisionStep, (a: Path, b: Path) => number];

const BEFORE_MED: readonly Step[] = [
  ["fallback", (a, b) => a.source.fallback - b.source.fallback],
  ["local_pref", (a, b) => b.localPref - a.localPref],
  ["originated", (a, b) => Number(b.source.peer.local) - Number(a.source.peer.local)],
  ["as_path", (a, b) => a.asPathLength - b.asPathLength],
  ["origin", (a, b) => a.origin - b.origin],
];
const AFTER_COST: readonly Step[] = [
  ["router_id", (a, b) => routerIdOf(a) - routerIdOf(b)],
  ["cluster_list", (a, b) => a.clusterListLength - b.clusterListLength],
  ["peer_address", (a, b) => compareAddresses(a.source.peer.addressBytes, b.source.peer.addressBytes)],
  ["path_id", (a, b) => a.pathId - b.pathId],
];

export function* explain(table: RoutingTable, text: string): Generator<void, Explanation> {
  const { rib, routes, outlook } = table;
  const prefix = findPrefix(table, text, (each) => routes.setOf(each) !== 0);
  const set = table.sets.get(routes.setOf(prefix));
  if (!set)
    throw new UserError("not-found", `no accepted path ${text.includes("/") ? "for" : "covers"} ${text}`);

  const paths = rib.paths(prefix);
  const rows = rowsOf(paths);
  const exits = exitsOf(rows, outlook);
  const held = STRATEGIES[table.settings.strategy](paths, outlook);
  const losses = lossesOf(paths, outlook);
  let tier = 0;
  const explained = paths.map((path, index): ExplainedPath => {
    if (index === 0 || compareTiers(paths[index - 1], path) !== 0) tier++;
    return {
      ...pathReport(table, prefix, path, !losses.has(path)),
      tier,
      lost_at: losses.get(path) ?? null,
      in_set: held.some((row) => row.path === path),
      router: routerOf(outlook, path.source.gateway),
    };
  });

  const outcome = (after: Outlook): { exits: string[]; igp_cost: number | null } => {
    const winners = exitsOf(rows, after);
    return {
      exits: gatewaysOf(winners),
      igp_cost: winners[0] ? (after.of(winners[0].source)?.cost ?? null) : null,
    };
  };
  const now = outcome(outlook);
  const explanation: Explanation = {
    prefix: formatPrefix(rib.prefixes.prefix(prefix)),
    set: set.id,
    set_prefixes: set.prefixes,
    exit: exitName(exits[0]),
    exits: now.exits,
    paths: explained.sort((a, b) => Number(b.best) - Number(a.best)),
    failures: [],
  };
  // Each failure takes a shortest-path run, and needs nothing more of the table, which may change meanwhile.
  for (const failure of failuresThatMatter(rows, outlook)) {
    yield;
    const after = outcome(outlook.without(failure));
    if (!isDeepStrictEqual(after, now)) explanation.failures.push({ failure: failure.label, ...after });
  }
  return explanation;
}

export function gatewaysOf(exits: readonly Row[]): string[] {
  return [...new Set(exits.map(({ source }) => source.gateway ?? "local"))];
}

export function routerOf({ view }: ViewOutlook, gateway: string | undefined): string | null {
  return (gateway !== undefined && view.map?.routerOf(gateway)) || null;
}

/** The decision as an elimination: at each step, the paths that another one still in the race beats. */
function lossesOf(paths: readonly Path[], outlook: Outlook): Map<Path, DecisionStep> {
  const costOf = (path: Path): number => outlook.of(path.source)?.cost ?? 0;
  const steps: Step[] = [
    ...BEFORE_MED,
    ["med", (a, b) => (a.neighborAs === b.neighborAs ? a.med - b.med : 0)],
    ["ebgp", (a, b) => Number(b.source.peer.external) - Number(a.source.peer.external)],
    ["igp_cost", (a, b) => costOf(a) - costOf(b)],
    ...AFTER_COST,
  ];
  const losses = new Map<Path, DecisionStep>();
  for (const path of paths) if (!outlook.of(path.source)) losses.set(path, "unusable");
  for (const [step, compare] of steps) {
    const left = paths.filter((path) => !losses.has(path));
    for (const path of left) if (left.some((rival) => compare(rival, path) < 0)) losses.set(path, step);
  }
  return losses;
}
