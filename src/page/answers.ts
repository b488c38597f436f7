/** A what-if and a prefix's explanation, for the panel beside the map. */

import type { ExplainedPath, Explanation, WhatIfReport } from "../analysis/answers.js";
import { counted } from "../cli/format.js";
import { type Column, element, figures, note, table } from "./dom.js";

const MOVE_COLUMNS: Column<WhatIfReport["moves"][number]>[] = [
  { title: "From", style: "prose", cell: (move) => place(move.from, move.from_router) },
  {
    title: "To",
    style: "prose",
    cell: (move) =>
      move.to === null ? element("span", "pill bad", "no exit") : place(move.to, move.to_router),
  },
  { title: "Prefixes", style: "number", cell: ({ prefixes }) => prefixes },
];

const PATH_COLUMNS: Column<ExplainedPath>[] = [
  { title: "Gateway", cell: ({ gateway, router }) => place(gateway ?? "local", router) },
  {
    title: "Lost at",
    cell: ({ lost_at }) => lost_at?.replace("_", " ") ?? element("span", "pill good", "best"),
  },
  { title: "Tier", cell: ({ tier, in_set }) => (in_set ? `${tier}, in set` : tier) },
  { title: "Cost", style: "number", cell: ({ igp_cost }) => igp_cost },
  { title: "Pref", style: "number", cell: ({ local_pref }) => local_pref },
  { title: "MED", style: "number", cell: ({ med }) => med },
  { title: "AS path", cell: ({ as_path }) => as_path || null },
];

export function whatIfPanel({ event, moved, rerouted, lost, moves, exact }: WhatIfReport): HTMLElement[] {
  return [
    element("h3", "", `What if: ${event}`),
    element(
      "dl",
      "figures",
      ...figures({ "To another gateway": moved, "To another first hop": rerouted, "Without an exit": lost }),
    ),
    table(MOVE_COLUMNS, moves, "No prefix changes its gateway."),
    ...(exact ? [] : [note("These sets may leave out an exit that BGP would find.")]),
  ];
}

export function explanationPanel({
  prefix,
  set,
  set_prefixes,
  exits,
  paths,
  failures,
}: Explanation): HTMLElement[] {
  const named = (gateways: readonly string[]): string =>
    gateways.map((gateway) => paths.find((path) => path.gateway === gateway)?.router ?? gateway).join(", ");
  const failureColumns: Column<Explanation["failures"][number]>[] = [
    { title: "If this fails", style: "prose", cell: ({ failure }) => failure },
    {
      title: "The exit is",
      style: "prose",
      cell: (after) => named(after.exits) || element("span", "pill bad", "none"),
    },
    { title: "Cost", style: "number", cell: ({ igp_cost }) => igp_cost },
  ];
  return [
    element("h3", "", exits.length > 0 ? `${prefix} leaves by ${named(exits)}` : `${prefix} has no exit`),
    note(`Set ${set}, shared by ${counted(set_prefixes, "prefix", "prefixes")}.`),
    element("div", "scroll", table(PATH_COLUMNS, paths, "No paths.")),
    table(failureColumns, failures, "No single failure changes its exit."),
  ];
}

function place(gateway: string, router: string | null): HTMLElement | string {
  return router ? element("span", "", router, element("div", "muted", gateway)) : gateway;
}
