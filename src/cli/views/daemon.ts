/** The daemon and its peers, as `opticctl show` lays them out. */
import { FAMILIES, type Family } from "../../base/address.js";
import type { NeighborReport, RouteCounts, StatusReport } from "../../control/reports.js";
import { counted, formatAge, grouped } from "../format.js";
import { type Cell, type Column, formatFields } from "../table.js";

export function formatStatus({ fib, ...status }: StatusReport): string {
  return formatFields([
    ["Version", status.version],
    ["Router", `${status.router_id}, AS ${status.asn}, port ${status.port}`],
    ["Uptime", formatAge(status.uptime_seconds)],
    ["Settled", status.settled ? "yes" : "no"],
    ["IGP source", status.igp_source + (status.feed.fault === null ? "" : ` (stale: ${status.feed.fault})`)],
    ...(status.restarting ? [["Restart", "waiting for the peers' tables"] as const] : []),
    ...status.rpki.map(
      ({ address, port, connected, roas, last_error }) =>
        [
          "RPKI cache",
          `${address} port ${port}, ${counted(roas, "ROA")}${connected ? "" : ` (${last_error ?? "connecting"})`}`,
        ] as const,
    ),
    ["Prefixes", byFamily(status.prefixes)],
    ["Paths", status.paths],
    ["Sets", `${grouped(status.sets)} in use, ${grouped(status.unused_sets)} unused (${status.strategy})`],
    ["Gateways", status.gateways],
    ["FIB", fib.kernel ? "kernel" : "memory"],
    ["FIB routes", byFamily(fib.routes)],
    ["FIB nexthops", `${counted(fib.groups, "group")}, ${counted(fib.members, "member")}`],
    ["FIB writes", `${counted(fib.route_writes, "route")}, ${counted(fib.nexthop_writes, "nexthop")}`],
    ["FIB queued", fib.queued],
    ["FIB errors", fib.errors],
  ]);
}

export const NEIGHBOR_COLUMNS: readonly Column<NeighborReport>[] = [
  { title: "NEIGHBOR", cell: ({ address }) => address },
  { title: "AS", align: "right", cell: ({ asn }) => String(asn) },
  { title: "TYPE", cell: ({ type }) => type },
  { title: "STATE", cell: stateOf },
  { title: "FOR", align: "right", cell: ({ state_seconds }) => formatAge(state_seconds) },
  { title: "RECEIVED", align: "right", cell: (neighbor) => total(neighbor, "received") },
  { title: "ACCEPTED", align: "right", cell: (neighbor) => total(neighbor, "accepted") },
  { title: "ADVERTISED", align: "right", cell: (neighbor) => total(neighbor, "advertised") },
  { title: "FLAPS", align: "right", cell: ({ flaps }) => flaps },
  { title: "NOTE", cell: noteOf },
];

export function formatNeighbor(neighbor: NeighborReport): string {
  const { add_path, messages, routes } = neighbor;
  const paths = (count: keyof RouteCounts): string =>
    byFamily({ ipv4: routes.ipv4[count], ipv6: routes.ipv6[count] });
  return formatFields([
    ["Neighbor", `${neighbor.address}, AS ${neighbor.asn}, ${neighbor.type}`],
    ["Description", neighbor.description],
    ["State", `${stateOf(neighbor)} for ${formatAge(neighbor.state_seconds)}`],
    ["Router id", neighbor.router_id],
    ["Hold time", neighbor.hold_time === null ? null : `${neighbor.hold_time}s`],
    ["Families", neighbor.families.join(", ") || null],
    ["Add-path in", add_path.receive.join(", ") || null],
    ["Add-path out", add_path.send.join(", ") || null],
    ["Policies", `import ${neighbor.policies.import}, export ${neighbor.policies.export}`],
    ["Received", paths("received")],
    ["Stale", neighbor.stale_paths],
    ["Accepted", paths("accepted")],
    ["Advertised", paths("advertised")],
    ["Rejected", tally(neighbor.rejected)],
    ["Messages in", tally(messages.received)],
    ["Messages out", tally(messages.sent)],
    ["BFD", neighbor.bfd],
    ["Flaps", neighbor.flaps],
    ["Last error", neighbor.last_error],
  ]);
}

function stateOf({ state, masked, admin_state }: NeighborReport): string {
  if (admin_state !== "up") return `${state} (${admin_state === "down" ? "disabled" : "prefix limit"})`;
  return masked ? `${state} (masked)` : state;
}

/** The last error is news only while the BGP session is down. */
function noteOf({ description, state, last_error }: NeighborReport): string {
  return [description, state !== "established" && last_error].filter(Boolean).join("; ");
}

function total({ routes }: NeighborReport, count: keyof RouteCounts): number {
  return FAMILIES.reduce((sum, family) => sum + routes[family][count], 0);
}

function byFamily({ ipv4, ipv6 }: Record<Family, number>): string {
  return `${grouped(ipv4)} IPv4, ${grouped(ipv6)} IPv6`;
}

function tally(counts: Record<string, number>): Cell {
  const seen = Object.entries(counts).filter(([, count]) => count > 0);
  return seen.map(([name, count]) => `${grouped(count)} ${name}`).join(", ") || null;
}
