/** Every scheme against the full decision, over all single failures. */

import type { Family } from "../base/address.js";
import { remember } from "../base/remember.js";
import { Graph } from "../igp/graph.js";
import { distinctRisks, routerRisk } from "../igp/risks.js";
import type { Risk, ViewMap } from "../igp/view.js";
import { exitOf } from "../optic/exit.js";
import type { Outlook } from "../optic/outlook.js";
import { sessionRisk, ViewOutlook } from "../optic/outlook.js";
import type { PathRow } from "../optic/rows.js";
import { rowsOf } from "../optic/rows.js";
import { type OpticSet, SetTable } from "../optic/set-table.js";
import type { Strategy } from "../optic/strategies.js";
import type { Path } from "../rib/decision.js";
import type { RoutingTable } from "../router/table.js";
import type { SchemeName } from "./baselines.js";
import { SCHEMES } from "./baselines.js";

export interface SchemeReport {
  sets: number;
  /** Rows of a set, weighted by its prefixes; and of the largest. */
  mean_size: number;
  max_size: number;
  /**
   * Shares of the prefixes: those that some failure leaves without an exit although BGP has one, and those that
   * some failure leaves on another exit than BGP's.
   */
  no_exit_percent: number;
  worse_exit_percent: number;
  /** Those two together, as the mean over all failures and for the worst. */
  mean_harmed_percent: number;
  worst_failure: { failure: string; harmed_percent: number } | null;
}

export interface Comparison {
  self: string;
  prefixes: number;
  gateways: number;
  failures: { links: number; routers: number; sessions: number };
  schemes: Record<SchemeName, SchemeReport>;
}

/** The prefixes whose paths rank alike, and so fare alike under every scheme. */
interface Kind {
  readonly family: Family;
  readonly paths: readonly Path[];
  readonly rows: readonly PathRow[];
  prefixes: number;
}

export function compareSchemes(
  table: RoutingTable,
  onProgress: (done: number, total: number) => void,
): Comparison {
  const { view, isMasked } = table.outlook;
  const { topology, self } = view.map as ViewMap;
  const sources = [...table.rib.sources];
  const links = topology.links.map((_, link) => Graph.of(topology).linkFailure(link));
  const routers = topology.nodes.filter(({ id }) => id !== self).map(({ id }) => routerRisk(id));
  const sessions = distinctRisks(sources.map(({ peer }) => sessionRisk(peer.address ?? "")));
  const failures = [...links, ...routers, ...sessions];
  const kinds = kindsOf(table);
  const tallies = Object.entries(SCHEMES).map(
    ([name, build]) => new Tally(name, kinds, build, table.outlook),
  );

  for (const [index, failure] of failures.entries()) {
    onProgress(index, failures.length);
    const after = new ViewOutlook(view, isMasked).without(failure);
    if (sources.every((source) => after.of(source)?.cost === table.outlook.of(source)?.cost)) continue;
    const exits = kinds.map(({ rows }) => exitOf(rows, after));
    for (const tally of tallies) tally.add(failure, after, exits);
  }
  return {
    self,
    prefixes: total(kinds),
    gateways: new Set(sources.map(({ gateway }) => gateway)).size,
    failures: { links: links.length, routers: routers.length, sessions: sessions.length },
    schemes: Object.fromEntries(
      tallies.map((tally) => [tally.name, tally.report(failures.length)]),
    ) as Comparison["schemes"],
  };
}

function kindsOf({ rib, routes }: RoutingTable): Kind[] {
  const distinct = new SetTable();
  const kinds = new Map<OpticSet, Kind>();
  for (let prefix = 1; prefix < routes.end; prefix++) {
    const [family, paths] = [routes.family(prefix), rib.paths(prefix)];
    if (paths.length === 0) continue;
    const rows = rowsOf(paths);
    const set = distinct.find(family, rows) ?? distinct.add(family, rows);
    remember(kinds, set, () => ({ family, paths, rows, prefixes: 0 })).prefixes++;
  }
  return [...kinds.values()];
}

class Tally {
  private readonly sets: PathRow[][];
  private readonly cutOff = new Set<Kind>();
  private readonly misled = new Set<Kind>();
  private harmed = 0;
  private worst: { failure: string; prefixes: number } | undefined;

  constructor(
    readonly name: string,
    private readonly kinds: readonly Kind[],
    build: Strategy,
    outlook: Outlook,
  ) {
    this.sets = kinds.map(({ paths }) => build(paths, outlook));
  }

  add(failure: Risk, after: Outlook, rightExits: readonly (PathRow | undefined)[]): void {
    let prefixes = 0;
    for (const [index, kind] of this.kinds.entries()) {
      const exit = exitOf(this.sets[index], after);
      if (exit?.source.gateway === rightExits[index]?.source.gateway) continue;
      (exit ? this.misled : this.cutOff).add(kind);
      prefixes += kind.prefixes;
    }
    this.harmed += prefixes;
    if (prefixes > (this.worst?.prefixes ?? 0)) this.worst = { failure: failure.label, prefixes };
  }

  report(failures: number): SchemeReport {
    const { kinds, sets, worst } = this;
    const distinct = new SetTable();
    for (const [index, { family }] of kinds.entries()) {
      if (!distinct.find(family, sets[index])) distinct.add(family, sets[index]);
    }
    const perPrefix = (sum: number): number => Math.round((1000 * sum) / total(kinds)) / 1000;
    return {
      sets: distinct.size,
      mean_size: perPrefix(kinds.reduce((sum, kind, index) => sum + kind.prefixes * sets[index].length, 0)),
      max_size: sets.reduce((most, rows) => Math.max(most, rows.length), 0),
      no_exit_percent: perPrefix(100 * total([...this.cutOff])),
      worse_exit_percent: perPrefix(100 * total([...this.misled])),
      mean_harmed_percent: perPrefix((100 * this.harmed) / failures),
      worst_failure: worst
        ? { failure: worst.failure, harmed_percent: perPrefix(100 * worst.prefixes) }
        : null,
    };
  }
}

function total(kinds: readonly Kind[]): number {
  return kinds.reduce((sum, { prefixes }) => sum + prefixes, 0);
}
