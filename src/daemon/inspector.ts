import { advisorOf } from "../analysis/advisor.js";
import type { Advisor } from "../analysis/answers.js";
import { routeReports } from "../analysis/route-reports.js";
import { emptyCensus, takeCensus } from "../analysis/set-census.js";
import { firstHopReport, gatewayReports, setReports } from "../analysis/set-reports.js";
import { canonicalAddress } from "../base/address.js";
import { UserError } from "../base/errors.js";
import type { Scheduler } from "../base/scheduler.js";
import { VERSION } from "../base/version.js";
import type { Overview } from "../control/overview.js";
import { overview } from "../control/overview.js";
import type {
  FirstHopReport,
  GatewayReport,
  Inspector,
  NeighborReport,
  RecoveryReport,
  RepairReport,
  RouteQuery,
  RouteReport,
  SetCensus,
  SetReport,
  StatusReport,
} from "../control/reports.js";
import type { Fib } from "../fib/types.js";
import type { FeedHealth } from "../igp/feed.js";
import type { TopologyDocument } from "../igp/topology-document.js";
import { documentOf } from "../igp/topology-document.js";
import type { Igp } from "../igp/view.js";
import type { NeighborAction } from "../router/administer.js";
import { administer } from "../router/administer.js";
import type { NeighborChanges } from "../router/reconfigure.js";
import type { Router } from "../router/router.js";
import type { RoutingTable } from "../router/table.js";
import type { Rpki } from "../rpki/rpki.js";
import { inBatches } from "./batches.js";
import type { Supervisor } from "./daemon.js";
import type { LazyMonitor } from "./lazy-monitor.js";
import { neighborReports } from "./neighbor-reports.js";
import { neighborRoutes } from "./neighbor-routes.js";
import { watchRecoveries } from "./recoveries.js";
import type { Reloader } from "./reload.js";

export interface DaemonParts {
  readonly rpki: Rpki;
  readonly monitor: LazyMonitor;
  readonly reloader: Reloader;
  readonly supervisor: Supervisor | undefined;
  readonly port: number;
  readonly router: Router;
  readonly table: RoutingTable;
  readonly fib: Fib;
  readonly igp: Igp;
  readonly scheduler: Scheduler;
}

export class DaemonInspector implements Inspector {
  private readonly startedAt = performance.now();

  readonly explain: Advisor["explain"];
  readonly whatIf: Advisor["whatIf"];
  readonly unprotected: Advisor["unprotected"];

  constructor(private readonly parts: DaemonParts) {
    ({
      explain: this.explain,
      whatIf: this.whatIf,
      unprotected: this.unprotected,
    } = advisorOf(parts.table, parts.scheduler));
  }

  async *dump(): AsyncGenerator<Uint8Array, void> {
    yield* (await import("../monitor/table-dump.js")).dumpTable(this.parts.router);
  }

  status(): StatusReport {
    const { router, port, table, fib, scheduler, rpki, reloader } = this.parts;
    const { config } = router.book;
    const { routeWrites, nexthopWrites, ...installed } = fib.counters();
    const gateways = new Set([...table.rib.sources].map(({ gateway }) => gateway));
    gateways.delete(undefined);
    return {
      version: VERSION,
      asn: config.router.asn,
      router_id: config.router.id,
      port,
      uptime_seconds: Math.floor((performance.now() - this.startedAt) / 1000),
      strategy: config.optic.strategy,
      igp_source: config.igp.source,
      feed: feedReport(this.parts.igp.health),
      prefixes: { ...table.rib.prefixCounts },
      paths: table.rib.pathCount,
      sets: table.sets.size - table.unusedSets,
      unused_sets: table.unusedSets,
      overflowed_prefixes: table.overflowed.size,
      gateways: gateways.size,
      restarting: router.restart.phase !== "done",
      reload_failures: reloader.failures,
      rpki: rpki.status(),
      bmp: this.parts.monitor.stationStatus(),
      settled: !scheduler.busy && installed.queued === 0,
      fib: {
        kernel: config.fib.kernel,
        routes: { ...installed.routes },
        groups: installed.groups,
        members: installed.members,
        queued: installed.queued,
        route_writes: routeWrites,
        nexthop_writes: nexthopWrites,
        errors: installed.errors,
      },
    };
  }

  neighbors(): Promise<NeighborReport[]> {
    return neighborReports(this.parts);
  }

  routes(query: RouteQuery): AsyncIterable<RouteReport[]> {
    const { router, table } = this.parts;
    const neighbor = query.neighbor === undefined ? undefined : checkedAddress(query.neighbor);
    if (neighbor !== undefined && !router.book.find(neighbor)) {
      throw new UserError("unknown-neighbor", `${neighbor} is not a neighbor`);
    }
    if (neighbor === undefined || (query.view ?? "accepted") === "accepted")
      return inBatches(routeReports(table, { ...query, neighbor }));
    return inBatches(neighborRoutes(router, neighbor, query));
  }

  sets(): AsyncIterable<SetReport[]> {
    return inBatches(setReports(this.parts.table, this.parts.fib));
  }

  async census(): Promise<SetCensus> {
    const census = emptyCensus();
    // Not a job of the scheduler, or a scrape would make the daemon look unsettled. No batch has an item.
    await inBatches(takeCensus(this.parts.table, census)).next();
    return census;
  }

  gateways(): Promise<GatewayReport[]> {
    return this.parts.scheduler.run(gatewayReports(this.parts.table));
  }

  topology(): TopologyDocument {
    const { map } = this.parts.igp.view;
    if (!map)
      throw new UserError("no-graph", "the kernel feed has no graph; show gateways has what it knows");
    return documentOf(map.topology);
  }

  overview(): Promise<Overview> {
    return this.parts.scheduler.run(overview(this.parts.table, this.parts.fib));
  }

  events(): RepairReport[] {
    return [...this.parts.table.journal.repairs];
  }

  lookup(address: string): FirstHopReport | null {
    const firstHop = this.parts.fib.lookup(checkedAddress(address));
    return firstHop === undefined ? null : firstHopReport(firstHop);
  }

  reload(): Promise<NeighborChanges> {
    return this.parts.reloader.reload();
  }

  administer(action: NeighborAction, address: string, message?: string): string {
    return administer(this.parts.router, action, checkedAddress(address), message);
  }

  requestStop(keepRoutes: boolean): void {
    this.parts.supervisor?.requestStop(keepRoutes);
  }

  watchRepairs(listener: (repair: RepairReport) => void): () => void {
    return this.parts.table.journal.watch(listener);
  }

  watchRecoveries(listener: (recovery: RecoveryReport) => void): () => void {
    return watchRecoveries(this.parts.table, this.parts.fib, listener);
  }
}

function feedReport({ fault, errors, updatedAt }: FeedHealth): StatusReport["feed"] {
  const age = updatedAt === undefined ? null : Math.max(0, Date.now() - updatedAt) / 1000;
  return { up: fault === undefined, fault: fault ?? null, errors, age_seconds: age };
}

function checkedAddress(text: string): string {
  const address = canonicalAddress(text);
  if (address === undefined) throw new UserError("bad-address", `not an IP address: ${JSON.stringify(text)}`);
  return address;
}
