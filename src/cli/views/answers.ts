/** Explanations, what-ifs and comparisons, laid out for a terminal. */

import type { ExplainedPath, Explanation, UnprotectedReport, WhatIfReport } from "../../analysis/answers.js";
import type { Comparison, SchemeReport } from "../../analysis/compare.js";
import type { SetCounts } from "../../analysis/set-model.js";
import { counted } from "../format.js";
import type { Column } from "../table.js";
import { formatFields, formatTable } from "../table.js";
import { PATH_FIELD_COLUMNS } from "./routes.js";

export function formatExplanation({
  prefix,
  set,
  set_prefixes,
  exits,
  paths,
  failures,
}: Explanation): string {
  const named = (gateway: string): string =>
    at(gateway, paths.find((path) => path.gateway === gateway)?.router);
  const pathColumns: Column<ExplainedPath>[] = [
    { title: "", cell: ({ best }) => (best ? "*" : "") },
    { title: "TIER", align: "right", cell: ({ tier }) => tier },
    { title: "IN SET", cell: ({ in_set }) => (in_set ? "yes" : null) },
    { title: "LOST AT", cell: ({ lost_at }) => lost_at?.replace("_", " ") ?? null },
    { title: "GATEWAY", cell: ({ gateway }) => named(gateway ?? "local") },
    ...PATH_FIELD_COLUMNS,
  ];
  const failureColumns: Column<Explanation["failures"][number]>[] = [
    { title: "IF THIS FAILS", cell: ({ failure }) => failure },
    { title: "THE EXIT IS", cell: (after) => after.exits.map(named).join(", ") || "none" },
    { title: "COST", align: "right", cell: ({ igp_cost }) => igp_cost },
  ];
  return [
    formatFields([
      ["Prefix", prefix],
      ["Exit", exits.map(named).join(", ") || "none"],
      ["Set", `${set}, shared by ${counted(set_prefixes, "prefix", "prefixes")}`],
    ]),
    formatTable(pathColumns, paths),
    formatTable(failureColumns, failures, { empty: "No single failure changes its exit." }),
  ].join("\n");
}

export function formatWhatIf(report: WhatIfReport): string {
  const columns: Column<WhatIfReport["moves"][number]>[] = [
    { title: "FROM", cell: (move) => at(move.from, move.from_router) },
    { title: "TO", cell: (move) => (move.to === null ? "no exit" : at(move.to, move.to_router)) },
    { title: "PREFIXES", align: "right", cell: ({ prefixes }) => prefixes },
  ];
  const caveat = report.exact ? [] : ["These sets may leave out an exit that BGP would find.\n"];
  return [
    formatFields([
      ["Event", report.event],
      ["Prefixes", report.prefixes],
      ["To another gateway", report.moved],
      ["To another first hop", report.rerouted],
      ["Without an exit", report.lost],
    ]),
    formatTable(columns, report.moves, { empty: "No prefix changes its gateway." }),
    ...caveat,
  ].join("\n");
}

export function formatUnprotected(reports: readonly UnprotectedReport[]): string {
  const columns: Column<UnprotectedReport>[] = [
    { title: "FAILURE", cell: ({ failure }) => failure },
    { title: "CUTS OFF", align: "right", cell: ({ prefixes }) => prefixes },
    {
      title: "PREFIXES",
      cell: ({ listed, prefixes }) => listed.join(" ") + (listed.length < prefixes ? " ..." : ""),
    },
  ];
  return formatTable(columns, reports, { empty: "No single failure cuts a prefix off." });
}

export function formatComparison({ self, prefixes, gateways, failures, schemes }: Comparison): string {
  const percent = (value: number): string => `${value.toFixed(2)}%`;
  const columns: Column<[string, SchemeReport]>[] = [
    { title: "SCHEME", cell: ([name]) => name },
    { title: "SETS", align: "right", cell: ([, { sets }]) => sets },
    { title: "MEAN SIZE", align: "right", cell: ([, { mean_size }]) => mean_size.toFixed(2) },
    { title: "MAX SIZE", align: "right", cell: ([, { max_size }]) => max_size },
    { title: "NO EXIT", align: "right", cell: ([, scheme]) => percent(scheme.no_exit_percent) },
    { title: "WORSE EXIT", align: "right", cell: ([, scheme]) => percent(scheme.worse_exit_percent) },
    {
      title: "WORST FAILURE",
      cell: ([, { worst_failure: worst }]) => worst && `${worst.failure}: ${percent(worst.harmed_percent)}`,
    },
  ];
  const tried = [
    counted(failures.links, "link"),
    counted(failures.routers, "router"),
    counted(failures.sessions, "BGP session"),
  ];
  return [
    formatFields([
      ["Seen from", self],
      ["Table", `${counted(prefixes, "prefix", "prefixes")}, ${counted(gateways, "gateway")}`],
      ["Failures", tried.join(", ")],
    ]),
    formatTable(columns, Object.entries(schemes)),
    "NO EXIT and WORSE EXIT are the prefixes to which some single failure does that, although BGP has a better exit.\n",
  ].join("\n");
}

export function formatSetCounts(runs: readonly SetCounts[]): string {
  const columns: Column<SetCounts>[] = [
    { title: "ADVERTISERS", align: "right", cell: ({ advertisers }) => advertisers },
    { title: "SPREAD", align: "right", cell: ({ spread }) => spread },
    ...(["pic", "rounded", "optimized"] as const).flatMap((scheme): Column<SetCounts>[] => [
      { title: scheme.toUpperCase(), align: "right", cell: ({ sets }) => sets[scheme] },
      { title: "SIZE", align: "right", cell: ({ mean_size }) => mean_size[scheme].toFixed(2) },
    ]),
  ];
  return formatTable(columns, runs);
}

function at(gateway: string, router: string | null | undefined): string {
  return router ? `${gateway} (${router})` : gateway;
}
