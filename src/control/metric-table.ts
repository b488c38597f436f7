/** The metrics that are read from the daemon at each scrape. None has a label per prefix or per set. */
import { FAMILIES, type Family } from "../base/address.js";
import type { NeighborReport, RouteCounts, StatusReport } from "./reports.js";

export interface Snapshot {
  readonly status: StatusReport;
  readonly neighbors: readonly NeighborReport[];
}

/** A value, then the values of its labels. */
type Sample = readonly [number, ...string[]];

export interface MetricRow {
  /** A name that ends in `_total` is a counter's, any other a gauge's. */
  readonly name: string;
  readonly help: string;
  readonly labels?: readonly string[];
  read(snapshot: Snapshot): number | Sample[];
}

// The `bgp_` metrics follow GoBGP in names and labels, so that its dashboards and alerts carry over.
const ROUTE_FAMILY: Record<Family, string> = { ipv4: "ipv4-unicast", ipv6: "ipv6-unicast" };

const ADMIN_STATE = { up: "UP", down: "DOWN", "prefix-limit": "PFX_CT" } as const;

function routeCount(count: keyof RouteCounts, help: string): MetricRow {
  return {
    name: `bgp_routes_${count}`,
    help,
    labels: ["peer", "route_family"],
    read: ({ neighbors }) =>
      neighbors.flatMap(({ address, routes }) =>
        FAMILIES.map((family): Sample => [routes[family][count], address, ROUTE_FAMILY[family]]),
      ),
  };
}

function byKey(counts: Record<string, number>, ...before: string[]): Sample[] {
  return Object.entries(counts).map(([key, count]) => [count, ...before, key]);
}

export const METRIC_TABLE: readonly MetricRow[] = [
  {
    name: "bgp_peer_state",
    help: "1 for the state that the peer's BGP session is in.",
    labels: ["peer", "session_state", "admin_state"],
    read: ({ neighbors }) =>
      neighbors.map(({ address, state, admin_state }) => [
        1,
        address,
        state.replace("-", "").toUpperCase(),
        ADMIN_STATE[admin_state],
      ]),
  },
  routeCount("received", "Paths held from the peer."),
  routeCount("accepted", "Paths from the peer that take part in the decision."),
  routeCount("advertised", "Paths advertised to the peer."),
  {
    name: "opticd_peer_up",
    help: "1 while the peer's BGP session is established.",
    labels: ["peer"],
    read: ({ neighbors }) =>
      neighbors.map(({ address, state }) => [Number(state === "established"), address]),
  },
  {
    name: "opticd_peer_flaps_total",
    help: "Times that the peer's established BGP session ended.",
    labels: ["peer"],
    read: ({ neighbors }) => neighbors.map(({ address, flaps }) => [flaps, address]),
  },
  {
    name: "opticd_peer_messages_total",
    help: "BGP messages received from and sent to the peer.",
    labels: ["peer", "direction", "type"],
    read: ({ neighbors }) =>
      neighbors.flatMap(({ address, messages }) => [
        ...byKey(messages.received, address, "received"),
        ...byKey(messages.sent, address, "sent"),
      ]),
  },
  {
    name: "opticd_peer_rejected_total",
    help: "Announced prefixes that were refused since the BGP session began.",
    labels: ["peer", "reason"],
    read: ({ neighbors }) => neighbors.flatMap(({ address, rejected }) => byKey(rejected, address)),
  },
  {
    name: "opticd_prefixes",
    help: "Prefixes in the RIB.",
    labels: ["family"],
    read: ({ status }) => byKey(status.prefixes),
  },
  { name: "opticd_paths", help: "Paths in the RIB.", read: ({ status }) => status.paths },
  { name: "opticd_sets", help: "Sets that some prefix uses.", read: ({ status }) => status.sets },
  { name: "opticd_unused_sets", help: "Sets that linger unused.", read: ({ status }) => status.unused_sets },
  { name: "opticd_gateways", help: "Gateways that the daemon knows.", read: ({ status }) => status.gateways },
  {
    name: "opticd_igp_feed_up",
    help: "1 while the view follows the IGP feed.",
    read: ({ status }) => Number(status.feed.up),
  },
  {
    name: "opticd_igp_feed_errors_total",
    help: "Faults of the IGP feed.",
    read: ({ status }) => status.feed.errors,
  },
  {
    name: "opticd_igp_feed_age_seconds",
    help: "Time since the IGP feed last gave a topology that was taken.",
    read: ({ status }) => status.feed.age_seconds ?? status.uptime_seconds,
  },
  {
    name: "opticd_settled",
    help: "1 while nothing waits to be read, decided or written to the FIB.",
    read: ({ status }) => Number(status.settled),
  },
  {
    name: "opticd_fib_routes",
    help: "Routes in the FIB.",
    labels: ["family"],
    read: ({ status }) => byKey(status.fib.routes),
  },
  { name: "opticd_fib_groups", help: "Nexthop groups in the FIB.", read: ({ status }) => status.fib.groups },
  {
    name: "opticd_fib_members",
    help: "Nexthop objects that the groups are made of.",
    read: ({ status }) => status.fib.members,
  },
  {
    name: "opticd_fib_queued",
    help: "Writes that wait for the FIB.",
    read: ({ status }) => status.fib.queued,
  },
  {
    name: "opticd_fib_route_writes_total",
    help: "Writes of routes to the FIB.",
    read: ({ status }) => status.fib.route_writes,
  },
  {
    name: "opticd_fib_nexthop_writes_total",
    help: "Writes of nexthop objects to the FIB.",
    read: ({ status }) => status.fib.nexthop_writes,
  },
  {
    name: "opticd_fib_errors_total",
    help: "Writes that the FIB refused.",
    read: ({ status }) => status.fib.errors,
  },
  {
    name: "opticd_build_info",
    help: "1, with the daemon's version.",
    labels: ["version"],
    read: ({ status }) => [[1, status.version]],
  },
  // prom-client's own process metrics would sample the event loop on a timer, in an idle daemon too.
  {
    name: "process_resident_memory_bytes",
    help: "Resident memory of the daemon.",
    read: () => process.memoryUsage.rss(),
  },
  {
    name: "process_cpu_seconds_total",
    help: "User and system CPU time of the daemon.",
    read: () => {
      const { user, system } = process.cpuUsage();
      return (user + system) / 1e6;
    },
  },
  {
    name: "process_start_time_seconds",
    help: "When the daemon started, in seconds since 1970.",
    read: () => Math.round(performance.timeOrigin / 1000),
  },
];
