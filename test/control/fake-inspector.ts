import { join } from "node:path";
import { onTestFinished } from "vitest";
import { emptyCensus } from "../../src/analysis/set-census.js";
import { UserError } from "../../src/base/errors.js";
import { silentLog } from "../../src/base/log.js";
import { ControlClient } from "../../src/control/client.js";
import { serveControl } from "../../src/control/server.js";
import { EVERY_RECORD } from "../mrt/records.js";
import { scratchDirectory } from "./scratch.js";

const NO_ROUTES = { received: 0, accepted: 0, advertised: 0 };
const UNREMARKABLE = {
  range: null,
  admin_state: "up",
  policies: { import: "all", export: "all" },
  stale_paths: 0,
  input_queue_bytes: 0,
  export_queue: 0,
};

export const HOP = { address: "10.0.1.2", interface: "e1" };

export const STATUS = {
  version: "1.2.3",
  asn: 65000,
  router_id: "10.9.0.1",
  port: 179,
  uptime_seconds: 3725,
  strategy: "rounded",
  igp_source: "file",
  restarting: false,
  reload_failures: 0,
  rpki: [],
  bmp: [],
  overflowed_prefixes: 0,
  feed: { up: true, fault: null, errors: 0, age_seconds: 5 },
  prefixes: { ipv4: 1_000_000, ipv6: 20 },
  paths: 2_000_040,
  sets: 3,
  unused_sets: 1,
  gateways: 2,
  settled: true,
  fib: {
    kernel: true,
    routes: { ipv4: 999_999, ipv6: 19 },
    groups: 4,
    members: 5,
    queued: 6,
    route_writes: 7,
    nexthop_writes: 8,
    errors: 9,
  },
};

const UP = {
  address: "10.9.0.10",
  description: "reflector",
  asn: 65000,
  type: "ibgp",
  state: "established",
  state_seconds: 187,
  router_id: "10.9.0.10",
  hold_time: 90,
  families: ["ipv4", "ipv6"],
  add_path: { receive: ["ipv4"], send: [] },
  masked: false,
  routes: {
    ipv4: { received: 12_000, accepted: 11_000, advertised: 2 },
    ipv6: { received: 40, accepted: 30, advertised: 1 },
  },
  rejected: { "as-loop": 4 },
  ...UNREMARKABLE,
  bfd: "up",
  flaps: 1,
  last_error: "hold timer expired",
  messages: { received: { open: 2, update: 500 }, sent: { open: 2, update: 0 } },
};

export const NEIGHBORS = [
  UP,
  {
    ...UP,
    address: "2001:db8::2",
    description: null,
    asn: 4200000000,
    type: "ebgp",
    state: "open-sent",
    state_seconds: 4,
    routes: { ipv4: NO_ROUTES, ipv6: NO_ROUTES },
    rejected: {},
    ...UNREMARKABLE,
    bfd: null,
    flaps: 0,
    last_error: "bye\x1b[2J\n\u009b\u202e",
  },
];

const PATH = {
  best: true,
  peer: "10.9.0.10",
  gateway: "10.255.1.1",
  path_id: 0,
  igp_cost: 10,
  local_pref: 100,
  as_path: "65001 65002",
  origin: "igp",
  med: null,
  communities: ["65001:1"],
  large_communities: ["1:2:3"],
  extended_communities: [],
};

export const ROUTE = {
  prefix: "192.0.2.0/24",
  set: 7,
  exit: "10.255.1.1",
  paths: [
    PATH,
    {
      ...PATH,
      best: false,
      gateway: "10.255.2.1",
      path_id: 2,
      igp_cost: null,
      med: 1500,
      communities: [],
      large_communities: [],
      extended_communities: [],
    },
  ],
};

export const SET = {
  id: 7,
  family: "ipv4",
  prefixes: 12_000,
  exit: "10.255.1.1",
  first_hops: [HOP],
  backups: [],
  group: 100,
  unprotected_against: ["router f"],
  rows: [
    { tier: 1, gateway: "10.255.1.1", peer: "10.9.0.10", usable: true },
    { tier: 1, gateway: "10.255.1.1", peer: "10.9.0.11", usable: false },
    { tier: 2, gateway: "10.255.2.1", peer: "10.9.0.10", usable: false },
  ],
};

export const GATEWAYS = [
  {
    address: "10.255.1.1",
    reachable: true,
    cost: 10,
    first_hops: [HOP],
    risks: ["router f"],
    sets: 1,
    prefixes: 12_000,
  },
  { address: "10.255.2.1", reachable: false, cost: null, first_hops: [], risks: [], sets: 1, prefixes: 0 },
];

export const REPAIR = {
  id: 1,
  time: "2026-01-02T03:04:05.678Z",
  cause: "interface",
  detail: "e2 down",
  sets_touched: 3,
  sets_changed: 2,
  prefixes_moved: 497_000,
  nexthop_writes: 1,
  decided_ms: 0.2,
  duration_ms: 1.5,
};

export function fakeInspector(overrides = {}) {
  const watchers = new Set();
  return {
    queries: [],
    status: () => STATUS,
    neighbors: async () => NEIGHBORS,
    async *routes(query) {
      this.queries.push(query);
      if (query.neighbor === "10.0.0.99") throw new UserError("bad-query", "no such neighbor");
      yield query.family === "ipv6" ? [] : [ROUTE];
    },
    async *dump() {
      yield EVERY_RECORD;
    },
    async *sets() {
      yield [SET];
    },
    gateways: () => GATEWAYS,
    events: () => [REPAIR],
    lookup: (address) => (address === "192.0.2.1" ? HOP : null),
    watchRepairs(watcher) {
      watchers.add(watcher);
      return () => watchers.delete(watcher);
    },
    watchRecoveries: () => () => {},
    census: async () => ({ ...emptyCensus(), sizes: { 2: 1, 8: 1, 40: 1 } }),
    repair(report) {
      for (const watcher of watchers) watcher(report);
    },
    ...overrides,
  };
}

/** A listing without end, which tells how far it was read and whether it was let go. */
export function endlessRoutes() {
  const listing = {
    batches: 0,
    ended: false,
    async *routes() {
      try {
        for (; ; listing.batches++) yield Array(100).fill(ROUTE);
      } finally {
        listing.ended = true;
      }
    },
  };
  return listing;
}

export async function served(inspector = fakeInspector(), log = silentLog) {
  const socket = join(scratchDirectory(), "control");
  const service = await serveControl(socket, inspector, log);
  onTestFinished(() => service.close());
  return { socket, service, client: new ControlClient(socket) };
}
