/** What the daemon says about itself. These shapes are the JSON output, so their keys are kept. */

import type { Advisor } from "../analysis/answers.js";
import type { Family } from "../base/address.js";
import type { TopologyDocument } from "../igp/topology-document.js";
import type { RpkiState } from "../policy/types.js";
import type { NeighborAction } from "../router/administer.js";
import type { NeighborChanges } from "../router/reconfigure.js";
import type { Overview } from "./overview.js";

export interface StatusReport {
  version: string;
  asn: number;
  router_id: string;
  port: number;
  uptime_seconds: number;
  strategy: string;
  igp_source: string;
  /** While it is not up, the last good view stands. Its age counts from the last topology that was taken. */
  feed: { up: boolean; fault: string | null; errors: number; age_seconds: number | null };
  prefixes: Record<Family, number>;
  paths: number;
  /** Sets that some prefix uses, and those that linger unused. */
  sets: number;
  unused_sets: number;
  /** Prefixes that were refused a set at `optic.max_sets`. */
  overflowed_prefixes: number;
  gateways: number;
  /** It still forwards on routes of its last run. */
  restarting: boolean;
  reload_failures: number;
  rpki: {
    address: string;
    port: number;
    connected: boolean;
    roas: number;
    serial: number | null;
    last_error: string | null;
  }[];
  bmp: { address: string; port: number; connected: boolean }[];
  /** Nothing waits to be read, decided or written to the FIB. */
  settled: boolean;
  fib: {
    kernel: boolean;
    routes: Record<Family, number>;
    groups: number;
    members: number;
    queued: number;
    route_writes: number;
    nexthop_writes: number;
    errors: number;
  };
}

export interface RouteCounts {
  /** Paths held from the peer, those of them that take part in the decision, and paths it was told. */
  received: number;
  accepted: number;
  advertised: number;
}

export interface NeighborReport {
  address: string;
  /** For a dynamic neighbor. */
  range: string | null;
  description: string | null;
  asn: number;
  type: "ebgp" | "ibgp";
  state: string;
  admin_state: "up" | "down" | "prefix-limit";
  state_seconds: number;
  router_id: string | null;
  hold_time: number | null;
  families: Family[];
  add_path: { receive: Family[]; send: Family[] };
  /** The IGP has lost its way to the peer, so that its paths are masked. */
  masked: boolean;
  policies: { import: string; export: string };
  routes: Record<Family, RouteCounts>;
  /** Kept over a restart or a refresh, and not yet announced again. */
  stale_paths: number;
  /** Of its UPDATEs, received and not yet read into the table. */
  input_queue_bytes: number;
  /** Changed prefixes that it has yet to be told of. */
  export_queue: number;
  /** Announced prefixes that were refused since the BGP session began, by reason. */
  rejected: Record<string, number>;
  /** The state of its BFD session, if it has one. */
  bfd: string | null;
  flaps: number;
  last_error: string | null;
  messages: Record<"received" | "sent", Record<string, number>>;
}

export interface PathReport {
  best: boolean;
  /** Null for a prefix originated here. */
  peer: string | null;
  gateway: string | null;
  path_id: number;
  /** Null while the path is unusable. */
  igp_cost: number | null;
  local_pref: number;
  /** `65001 65002 {65003,65004}` */
  as_path: string;
  origin: "igp" | "egp" | "incomplete";
  med: number | null;
  communities: string[];
  large_communities: string[];
  extended_communities: string[];
  stale: boolean;
  /** Only among a neighbor's received paths: the rule or the check that rejected it, and its RPKI state. */
  rejected_by?: string | null;
  rpki?: RpkiState;
}

export interface RouteReport {
  prefix: string;
  set: number | null;
  /** The gateway, `local` for a prefix originated here, or null with no usable path. */
  exit: string | null;
  paths: PathReport[];
}

export const ROUTE_VIEWS = ["accepted", "received", "rejected", "advertised"] as const;

export interface RouteQuery {
  /** A prefix matches exactly; a bare address gives its longest match. */
  prefix?: string;
  family?: Family;
  neighbor?: string;
  /** Of that neighbor. */
  view?: (typeof ROUTE_VIEWS)[number];
  limit?: number;
}

export interface FirstHopReport {
  address: string | null;
  interface: string | null;
}

export interface SetReport {
  id: number;
  family: Family;
  prefixes: number;
  exit: string | null;
  first_hops: FirstHopReport[];
  backups: FirstHopReport[];
  /** The kernel's nexthop id. */
  group: number | null;
  /** The single failures that would leave the set without an exit. */
  unprotected_against: string[];
  /** Best tier first. Tiers count from 1. */
  rows: { tier: number; gateway: string; peer: string | null; usable: boolean }[];
}

export interface GatewayReport {
  address: string;
  reachable: boolean;
  cost: number | null;
  first_hops: FirstHopReport[];
  risks: string[];
  /** The sets that hold it, and the prefixes that leave by it. */
  sets: number;
  prefixes: number;
}

export interface RepairReport {
  id: number;
  /** ISO 8601. */
  time: string;
  cause: "topology" | "route" | "interface" | "session";
  detail: string;
  /** Sets that were evaluated again, and those of them whose exit or first hops changed. */
  sets_touched: number;
  sets_changed: number;
  prefixes_moved: number;
  nexthop_writes: number;
  /** From the event until the sets were decided, and until the FIB had confirmed every write. */
  decided_ms: number;
  duration_ms: number;
}

export interface RecoveryReport {
  cause: RepairReport["cause"];
  /** From the event until the review had ended and the FIB had settled. */
  duration_ms: number;
}

/** `unprotected`: one failure would leave the prefix without an exit. `unreachable`: it has none now. */
export type Protection = "protected" | "unprotected" | "unreachable";

export interface SetCensus {
  /** How many sets in use have each number of rows. */
  sizes: Record<number, number>;
  prefixes: Record<Family, Record<Protection, number>>;
}

/** The daemon as the control socket and the metrics see it. A bad query throws a `UserError`. */
export interface Inspector extends Advisor {
  status(): StatusReport;
  neighbors(): Promise<NeighborReport[]>;
  /** In batches, each made in one slice when it is asked for. */
  routes(query: RouteQuery): AsyncIterable<RouteReport[]>;
  sets(): AsyncIterable<SetReport[]>;
  /** Counted in slices, so a prefix that changes its set meanwhile may be missed or counted twice. */
  census(): Promise<SetCensus>;
  /** The received paths as an MRT file, in chunks. */
  dump(): AsyncIterable<Uint8Array>;
  gateways(): Promise<GatewayReport[]>;
  topology(): TopologyDocument;
  /** For the page. It runs as a job. */
  overview(): Promise<Overview>;
  /** The latest repairs, oldest first. */
  events(): RepairReport[];
  /** The first hop that the FIB itself gives for an address. */
  lookup(address: string): FirstHopReport | null;
  reload(): Promise<NeighborChanges>;
  /** Gives what was done, in words. */
  administer(action: NeighborAction, address: string, message?: string): string;
  requestStop(keepRoutes: boolean): void;
  /** Returns the function that ends the watch. */
  watchRepairs(listener: (repair: RepairReport) => void): () => void;
  watchRecoveries(listener: (recovery: RecoveryReport) => void): () => void;
}
