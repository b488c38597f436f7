/** The metrics that are read from the daemon at each scrape. None has a label per prefix or per set. */

import { FAMILIES, type Family } from "../base/address.js";
import type { NeighborReport, RouteCounts, SetCensus, StatusReport } from "./reports.js";

export interface Snapshot {
  readonly status: StatusReport;
  readonly census: SetCensus;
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

/** A peer for which `value` is undefined has no series. */
function perPeer(
  name: string,
  help: string,
  value: (neighbor: NeighborReport) => number | undefined,
): MetricRow {
  return {
    name,
    help,
    labels: ["peer"],
    read: ({ neighbors }) =>
      neighbors.flatMap((neighbor): Sample[] => {
        const sample = value(neighbor);
        return sample === undefined ? [] : [[sample, neighbor.address]];
      }),
  };
}

function messageTotals(direction: "received" | "sent"): MetricRow[] {
  const types = {
    open: "open",
    update: "update",
    notification: "notification",
    keepalive: "keepalive",
    refresh: "route_refresh",
  };
  return [
    ...Object.entries(types).map(([name, key]) =>
      perPeer(
        `bgp_${direction}_${name}_total`,
        `${key.toUpperCase().replace("_", "-")} messages ${direction}.`,
        ({ messages }) => messages[direction][key] ?? 0,
      ),
    ),
    perPeer(`bgp_${direction}_message_total`, `BGP messages ${direction}.`, ({ messages }) =>
      Object.values(messages[direction]).reduce((sum, count) => sum + count, 0),
    ),
  ];
}

/** Bigger sets share one series, which bounds their number. */
const MAX_SIZE_LABEL = 8;

function setSizes({ sizes }: SetCensus): Sample[] {
  const counts = new Array<number>(MAX_SIZE_LABEL).fill(0);
  for (const [size, sets] of Object.entries(sizes))
    counts[Math.min(Number(size), MAX_SIZE_LABEL) - 1] += sets;
  return counts.map((sets, index) => [
    sets,
    index + 1 < MAX_SIZE_LABEL ? `${index + 1}` : `${MAX_SIZE_LABEL}+`,
  ]);
}

function endpoint({ address, port }: { address: string; port: number }): string {
  return address.includes(":") ? `[${address}]:${port}` : `${address}:${port}`;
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
    name: "bgp_peer_asn",
    help: "The peer's AS number.",
    labels: ["peer", "router_id"],
    read: ({ neighbors }) => neighbors.map(({ address, asn, router_id }) => [asn, address, router_id ?? ""]),
  },
  perPeer("bgp_peer_type", "0 for an iBGP peer, 1 for an eBGP peer.", ({ type }) => Number(type === "ebgp")),
  ...messageTotals("received"),
  ...messageTotals("sent"),
  perPeer("opticd_peer_up", "1 while the peer's BGP session is established.", ({ state }) =>
    Number(state === "established"),
  ),
  perPeer(
    "opticd_peer_state_seconds",
    "Time since the peer's BGP session came up or went down.",
    ({ state_seconds }) => state_seconds,
  ),
  perPeer(
    "opticd_peer_flaps_total",
    "Times that the peer's established BGP session ended.",
    ({ flaps }) => flaps,
  ),
  perPeer("opticd_peer_masked", "1 while the IGP has no way to the peer.", ({ masked }) => Number(masked)),
  perPeer("opticd_peer_bfd_up", "1 while the peer's BFD session is up.", ({ bfd }) =>
    bfd === null ? undefined : Number(bfd === "up"),
  ),
  perPeer(
    "opticd_peer_stale_paths",
    "Paths kept over a restart or a refresh, and not yet announced again.",
    ({ stale_paths }) => stale_paths,
  ),
  perPeer(
    "opticd_peer_input_queue_bytes",
    "UPDATEs from the peer that wait to be read.",
    ({ input_queue_bytes }) => input_queue_bytes,
  ),
  perPeer(
    "opticd_peer_export_queue_prefixes",
    "Changed prefixes that the peer has yet to be told of.",
    ({ export_queue }) => export_queue,
  ),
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
  {
    name: "opticd_sets_by_size",
    help: "Sets in use, by their number of rows.",
    labels: ["size"],
    read: ({ census }) => setSizes(census),
  },
  {
    name: "opticd_prefixes_by_protection",
    help: "Prefixes that keep an exit after any one failure, that do not, and that have none now.",
    labels: ["family", "protection"],
    read: ({ census }) => FAMILIES.flatMap((family) => byKey(census.prefixes[family], family)),
  },
  {
    name: "opticd_overflowed_prefixes",
    help: "Prefixes that were refused a set at optic.max_sets.",
    read: ({ status }) => status.overflowed_prefixes,
  },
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
    name: "opticd_rpki_cache_up",
    help: "1 while the RPKI cache is connected.",
    labels: ["cache"],
    read: ({ status }) => status.rpki.map((cache) => [Number(cache.connected), endpoint(cache)]),
  },
  {
    name: "opticd_rpki_cache_roas",
    help: "ROAs held from the RPKI cache.",
    labels: ["cache"],
    read: ({ status }) => status.rpki.map((cache) => [cache.roas, endpoint(cache)]),
  },
  {
    name: "opticd_bmp_station_up",
    help: "1 while the BMP station is connected.",
    labels: ["station"],
    read: ({ status }) => status.bmp.map((station) => [Number(station.connected), endpoint(station)]),
  },
  {
    name: "opticd_reload_failures_total",
    help: "Reloads that were refused.",
    read: ({ status }) => status.reload_failures,
  },
  {
    name: "opticd_restarting",
    help: "1 while routes of the last run await their peers.",
    read: ({ status }) => Number(status.restarting),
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
