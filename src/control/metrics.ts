/** Prometheus metrics. Repairs are counted as they happen; the rest costs nothing between scrapes. */
import { createRequire } from "node:module";
import type * as Prometheus from "prom-client";
import { METRIC_TABLE, type MetricRow, type Snapshot } from "./metric-table.js";
import type { Inspector, RepairReport } from "./reports.js";

// The package's index also loads its push gateway, cluster and OpenTelemetry code, for megabytes.
const require = createRequire(import.meta.url);
const Counter: typeof Prometheus.Counter = require("prom-client/lib/counter.js");
const Gauge: typeof Prometheus.Gauge = require("prom-client/lib/gauge.js");
const Histogram: typeof Prometheus.Histogram = require("prom-client/lib/histogram.js");
const Registry: typeof Prometheus.Registry = require("prom-client/lib/registry.js");

const CAUSES: readonly RepairReport["cause"][] = ["topology", "route", "interface", "session"];
const REPAIR_BUCKETS = [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10];
const RECOVERY_BUCKETS = [0.001, 0.01, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300];

export class Metrics {
  private readonly registry = new Registry();
  private readonly updates = METRIC_TABLE.map((row) => register(row, this.registry));
  readonly contentType: string = this.registry.contentType;

  constructor(private readonly inspector: Inspector) {
    countRepairs(inspector, this.registry);
  }

  async scrape(): Promise<string> {
    const [neighbors, census] = await Promise.all([this.inspector.neighbors(), this.inspector.census()]);
    const snapshot = { neighbors, census, status: this.inspector.status() };
    for (const update of this.updates) update(snapshot);
    return this.registry.metrics();
  }
}

function register(row: MetricRow, registry: Prometheus.Registry): (snapshot: Snapshot) => void {
  const options = { name: row.name, help: row.help, labelNames: row.labels ?? [], registers: [registry] };
  const metric = row.name.endsWith("_total") ? new Counter(options) : new Gauge(options);
  return (snapshot) => {
    // The daemon keeps the totals, and a series whose labels are gone must go too.
    metric.reset();
    const samples = row.read(snapshot);
    if (typeof samples === "number") metric.inc(samples);
    else for (const [value, ...labels] of samples) metric.labels(...labels).inc(value);
  };
}

function countRepairs(inspector: Inspector, registry: Prometheus.Registry): void {
  const shared = { labelNames: ["cause"], registers: [registry] };
  // A series that is born with its first repair would hide that repair from `increase()`.
  const timeUntil = (name: string, until: string, buckets: number[]): Prometheus.Histogram => {
    const histogram = new Histogram({ name, help: `Time from an event until ${until}.`, buckets, ...shared });
    for (const cause of CAUSES) histogram.zero({ cause });
    return histogram;
  };
  const decided = timeUntil("opticd_repair_decision_seconds", "the sets were decided", REPAIR_BUCKETS);
  const confirmed = timeUntil(
    "opticd_repair_duration_seconds",
    "the FIB had confirmed its repair",
    REPAIR_BUCKETS,
  );
  const recovered = timeUntil(
    "opticd_repair_recovery_seconds",
    "protection was whole again",
    RECOVERY_BUCKETS,
  );
  const moved = new Counter({
    name: "opticd_repair_prefixes_moved_total",
    help: "Prefixes that repairs moved.",
    ...shared,
  });
  for (const cause of CAUSES) moved.inc({ cause }, 0);

  inspector.watchRepairs(({ cause, decided_ms, duration_ms, prefixes_moved }) => {
    decided.observe({ cause }, decided_ms / 1000);
    confirmed.observe({ cause }, duration_ms / 1000);
    moved.inc({ cause }, prefixes_moved);
  });
  inspector.watchRecoveries(({ cause, duration_ms }) => recovered.observe({ cause }, duration_ms / 1000));
}
