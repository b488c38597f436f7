/** Routes as `opticctl show` lays them out: a row for each path, whole, so that `grep` finds it. */
import type { PathReport, RouteReport } from "../../control/reports.js";
import type { Cell, Column } from "../table.js";

interface PathRow {
  readonly route: RouteReport;
  readonly path: PathReport;
}

export const PATH_FIELD_COLUMNS: readonly Column<PathReport>[] = [
  { title: "PEER", cell: (path) => (path.peer ?? "local") + (path.path_id ? ` #${path.path_id}` : "") },
  { title: "COST", align: "right", cell: (path) => plain(path.igp_cost) },
  { title: "PREF", align: "right", cell: (path) => plain(path.local_pref) },
  { title: "MED", align: "right", cell: (path) => plain(path.med) },
  { title: "ORIGIN", cell: (path) => path.origin },
  { title: "AS PATH", cell: (path) => path.as_path || null },
];

export const PATH_COLUMNS: readonly Column<PathRow>[] = [
  { title: "", cell: ({ path }) => markOf(path) + (path.stale ? "s" : "") },
  { title: "PREFIX", cell: ({ route }) => route.prefix },
  { title: "SET", align: "right", cell: ({ route }) => plain(route.set) },
  { title: "GATEWAY", cell: ({ path }) => path.gateway },
  ...PATH_FIELD_COLUMNS.map((column) => ({ ...column, cell: ({ path }: PathRow) => column.cell(path) })),
];

export const DETAILED_PATH_COLUMNS: readonly Column<PathRow>[] = [
  ...PATH_COLUMNS,
  {
    title: "COMMUNITIES",
    cell: ({ path }) =>
      [...path.communities, ...path.large_communities, ...path.extended_communities].join(" ") || null,
  },
];

export const VERDICT_COLUMNS: readonly Column<PathRow>[] = [
  { title: "RPKI", cell: ({ path }) => path.rpki ?? null },
  { title: "REJECTED BY", cell: ({ path }) => path.rejected_by ?? null },
];

export async function* pathRows(batches: AsyncIterable<RouteReport[]>): AsyncGenerator<PathRow[]> {
  for await (const routes of batches)
    yield routes.flatMap((route) => route.paths.map((path) => ({ route, path })));
}

function markOf({ best, peer, igp_cost }: PathReport): string {
  if (best) return "*";
  return peer !== null && igp_cost === null ? "x" : "";
}

/** These numbers are compared with a config or typed again, so they get no separators. */
function plain(value: number | null): Cell {
  return value === null ? null : String(value);
}
