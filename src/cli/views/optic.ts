/** Sets, gateways and repairs, as `opticctl show` lays them out. */
import type { FirstHopReport, GatewayReport, RepairReport, SetReport } from "../../control/reports.js";
import { formatMilliseconds } from "../format.js";
import type { Cell, Column } from "../table.js";

export const SET_COLUMNS: readonly Column<SetReport>[] = [
  { title: "SET", align: "right", cell: ({ id }) => String(id) },
  { title: "FAMILY", cell: ({ family }) => family },
  { title: "PREFIXES", align: "right", cell: ({ prefixes }) => prefixes },
  { title: "EXIT", cell: ({ exit }) => exit },
  { title: "FIRST HOPS", cell: ({ first_hops }) => formatFirstHops(first_hops) },
  { title: "BACKUPS", cell: ({ backups }) => formatFirstHops(backups) },
  { title: "TIERS", cell: tiersOf },
  { title: "UNPROTECTED AGAINST", cell: ({ unprotected_against }) => unprotected_against.join(", ") || null },
];

export const GATEWAY_COLUMNS: readonly Column<GatewayReport>[] = [
  { title: "GATEWAY", cell: ({ address }) => address },
  {
    title: "COST",
    align: "right",
    cell: ({ reachable, cost }) => (reachable ? String(cost) : "unreachable"),
  },
  { title: "FIRST HOPS", cell: ({ first_hops }) => formatFirstHops(first_hops) },
  { title: "SETS", align: "right", cell: ({ sets }) => sets },
  { title: "PREFIXES", align: "right", cell: ({ prefixes }) => prefixes },
  { title: "RISKS", cell: ({ risks }) => risks.join(", ") || null },
];

export const REPAIR_COLUMNS: readonly Column<RepairReport>[] = [
  { title: "TIME", cell: ({ time }) => time },
  { title: "CAUSE", cell: ({ cause }) => cause },
  { title: "SETS TOUCHED", align: "right", cell: ({ sets_touched }) => sets_touched },
  { title: "CHANGED", align: "right", cell: ({ sets_changed }) => sets_changed },
  { title: "PREFIXES MOVED", align: "right", cell: ({ prefixes_moved }) => prefixes_moved },
  { title: "WRITES", align: "right", cell: ({ nexthop_writes }) => nexthop_writes },
  { title: "TOOK", align: "right", cell: ({ duration_ms }) => formatMilliseconds(duration_ms) },
  { title: "DETAIL", cell: ({ detail }) => detail },
];

export const LOOKUP_COLUMNS: readonly Column<FirstHopReport>[] = [
  { title: "FIRST HOP", cell: ({ address }) => address },
  { title: "INTERFACE", cell: (hop) => hop.interface },
];

function formatFirstHops(hops: readonly FirstHopReport[]): Cell {
  const format = (hop: FirstHopReport): string => [hop.address, hop.interface].filter(Boolean).join("%");
  return hops.map(format).join(", ") || null;
}

/** `a b > (c)`: the best tier first, and in parentheses a gateway that has no usable row in its tier. */
function tiersOf({ rows }: SetReport): Cell {
  const tiers = new Map<number, Map<string, boolean>>();
  for (const { tier, gateway, usable } of rows) {
    const gateways = tiers.get(tier) ?? new Map<string, boolean>();
    tiers.set(tier, gateways.set(gateway, usable || gateways.get(gateway) === true));
  }
  const format = (gateways: Map<string, boolean>): string =>
    [...gateways].map(([gateway, usable]) => (usable ? gateway : `(${gateway})`)).join(" ");
  return [...tiers.values()].map(format).join(" > ") || null;
}
