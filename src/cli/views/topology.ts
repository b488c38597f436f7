import type { TopologyDocument } from "../../igp/topology-document.js";
import type { Column } from "../table.js";
import { formatTable } from "../table.js";

type Node = TopologyDocument["nodes"][number];
type Link = TopologyDocument["links"][number];

const LINK_COLUMNS: readonly Column<Link>[] = [
  { title: "FROM", cell: ({ from }) => from },
  { title: "TO", cell: ({ to }) => to },
  { title: "COST", align: "right", cell: ({ cost }) => String(cost) },
  { title: "BACK", align: "right", cell: ({ cost, reverse_cost }) => String(reverse_cost ?? cost) },
  { title: "FAMILY", cell: ({ family }) => family ?? "both" },
  { title: "VIA", cell: ({ via }) => via?.join(" ") ?? null },
];

export function formatTopology({ self, nodes, links }: TopologyDocument): string {
  const kindOf = ({ id, network, overloaded }: Node): string =>
    id === self ? "self" : network ? "network" : overloaded ? "overloaded" : "router";
  const nodeColumns: Column<Node>[] = [
    { title: "NODE", cell: ({ id }) => id },
    { title: "KIND", cell: kindOf },
    {
      title: "ADDRESSES",
      cell: ({ addresses }) =>
        addresses
          .map((each) => (typeof each === "string" ? each : `${each.prefix} (+${each.cost ?? 0})`))
          .join(" ") || null,
    },
  ];
  return `${formatTable(nodeColumns, nodes)}\n${formatTable(LINK_COLUMNS, links, { empty: "No links." })}`;
}
