/** The demo itself: load the table, fail a link, fail a router, and check every exit each time. */
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { UserError } from "../base/errors.js";
import { type Log, silentLog } from "../base/log.js";
import { type Config, configSchema } from "../config/schema.js";
import type { Inspector, RepairReport } from "../control/reports.js";
import { Check } from "./check.js";
import { chooseFailure } from "./choose-failure.js";
import { afterFailure, type Failure, type Network } from "./network.js";
import { DAEMON_ADDRESS, Peer, planSessions, type SessionPlan } from "./peers.js";
import type { DemoReport, FailureReport, LoadReport, Progress, SetupReport } from "./report.js";
import type { Scenario } from "./scenario.js";
import { DEMO_AS } from "./table.js";
import { writeTopology } from "./topology-file.js";

const POLL_MS = 5;
/** How long the daemon may show no progress. */
const PATIENCE_MS = 30_000;

export interface Surroundings {
  /** For the topology file. */
  readonly directory: string;
  /** Null to use the kernel, whose links must be there already. */
  readonly noKernelReason: string | null;
  readonly oneSession: boolean;
  startDaemon(config: Config, log: Log): Promise<{ inspector: Inspector; stop(): Promise<void> }>;
  tell(progress: Progress): void;
  /** The daemon and its peers stay up until this ends. */
  stay?(report: DemoReport, topologyPath: string): Promise<void>;
}

export async function runDemo(scenario: Scenario, surroundings: Surroundings): Promise<DemoReport> {
  const { noKernelReason, tell } = surroundings;
  const path = join(surroundings.directory, "topology.json");
  const sessions = planSessions(scenario.gateways.length, surroundings.oneSession);
  writeTopology(path, scenario, scenario.network);
  const config = configOf(scenario, sessions, path, noKernelReason === null);
  const daemon = await surroundings.startDaemon(config, silentLog);
  const run = new Run(scenario, daemon.inspector, path);
  try {
    const setup: SetupReport = {
      kernel: config.fib.kernel,
      no_kernel_reason: noKernelReason,
      ...scenario.summary,
      sessions: sessions.length,
    };
    tell({ step: "setup", setup });
    const load = await run.load(sessions);
    tell({ step: "load", load });
    const failures: FailureReport[] = [];
    for (const kind of ["link", "router"] as const) {
      const failure = await run.failOne(kind);
      if (failure === undefined) continue;
      tell({ step: "failure", failure, before: failures.at(-1) ?? load });
      failures.push(failure);
    }
    const report = { ...setup, load, failures, ok: [load, ...failures].every(({ wrong }) => wrong === 0) };
    if (report.ok) await surroundings.stay?.(report, path);
    return report;
  } finally {
    await daemon.stop();
    await run.stop();
  }
}

function configOf(
  scenario: Scenario,
  sessions: readonly SessionPlan[],
  path: string,
  kernel: boolean,
): Config {
  return configSchema.parse({
    router: { asn: DEMO_AS, id: scenario.plan.routerId, port: 0, listen: [DAEMON_ADDRESS] },
    neighbors: sessions.map(({ address }) => ({
      address,
      asn: DEMO_AS,
      passive: true,
      export: "none",
      allow_as_set: true,
      add_path: { receive: true },
    })),
    igp: { source: "file", path },
    fib: { kernel },
  });
}

class Run {
  private network: Network;
  private peers: Peer[] = [];

  constructor(
    private readonly scenario: Scenario,
    private readonly inspector: Inspector,
    private readonly topologyPath: string,
  ) {
    this.network = scenario.network;
  }

  async load(sessions: readonly SessionPlan[]): Promise<LoadReport> {
    const { scenario, inspector } = this;
    const { port } = inspector.status();
    const start = performance.now();
    this.peers = sessions.map((session) => new Peer(scenario, session, port));
    await this.until("load the table", () => {
      const { paths, settled } = inspector.status();
      return settled && paths === scenario.summary.table.paths;
    });
    const duration = Math.round(performance.now() - start);
    const check = await new Check(scenario, this.network).whenSettled(inspector);
    return { sets: inspector.status().sets, duration_ms: duration, ...check };
  }

  /** Undefined when no traffic is left that a failure could hit. */
  async failOne(kind: Failure["kind"]): Promise<FailureReport | undefined> {
    const { scenario, inspector } = this;
    const failure = chooseFailure(kind, this.network, scenario.gateways, scenario.routes);
    if (failure === undefined) return undefined;
    this.network = afterFailure(this.network, failure);
    const check = new Check(scenario, this.network);
    const writesBefore = this.routeWrites();
    const { repair, writes } = await this.repaired(check);
    await this.until("settle after the repair", () => inspector.status().settled);
    const checked = await check.whenSettled(inspector);
    return {
      kind,
      routers: failure.kind === "link" ? [failure.link.from, failure.link.to] : [failure.router],
      sets_touched: repair.sets_touched,
      prefixes_moved: repair.prefixes_moved,
      nexthop_writes: repair.nexthop_writes,
      route_writes: writes - writesBefore,
      duration_ms: repair.duration_ms,
      background_route_writes: this.routeWrites() - writes,
      ...checked,
    };
  }

  async stop(): Promise<void> {
    await Promise.all(this.peers.map((peer) => peer.stop()));
  }

  /** Tells the daemon of the failure, and reads the FIB at the moment when it reports the repair. */
  private async repaired(check: Check): Promise<{ repair: RepairReport; writes: number }> {
    const seen: { repair: RepairReport; writes: number }[] = [];
    const unwatch = this.inspector.watchRepairs((repair) => {
      if (repair.cause !== "topology" || seen.length > 0) return;
      seen.push({ repair, writes: this.routeWrites() });
      check.afterRepair(this.inspector);
    });
    try {
      writeTopology(this.topologyPath, this.scenario, this.network);
      await this.until("repair the failure", () => seen.length > 0);
      return seen[0];
    } finally {
      unwatch();
    }
  }

  private routeWrites(): number {
    return this.inspector.status().fib.route_writes;
  }

  private async until(task: string, isDone: () => boolean): Promise<void> {
    let progress = "";
    let deadline = 0;
    while (!isDone()) {
      const { paths, fib } = this.inspector.status();
      const now = `it has ${paths} paths and has written ${fib.route_writes} routes`;
      if (now !== progress) [progress, deadline] = [now, performance.now() + PATIENCE_MS];
      const fault = this.peers.find((peer) => peer.failure)?.failure;
      if (fault !== undefined || performance.now() > deadline) {
        throw new UserError("demo-stuck", `the daemon did not ${task}: ${fault ?? progress}`);
      }
      await delay(POLL_MS);
    }
  }
}
