/** Wires the daemon together. The control socket and the metrics see it only as an `Inspector`. */

import { systemClock } from "../base/clock.js";
import type { Host } from "../base/host.js";
import type { Log } from "../base/log.js";
import { portableHost } from "../base/portable-host.js";
import { Scheduler } from "../base/scheduler.js";
import type { Config } from "../config/schema.js";
import type { Inspector } from "../control/reports.js";
import { openFib } from "../fib/open.js";
import { openIgp } from "../igp/open.js";
import type { NeighborChanges } from "../router/reconfigure.js";
import { reconfigure } from "../router/reconfigure.js";
import { Router } from "../router/router.js";
import { Routes } from "../router/routes.js";
import { RoutingTable } from "../router/table.js";
import { Rpki } from "../rpki/rpki.js";
import { ThreadedSpeaker } from "../session/threaded-speaker.js";
import { DaemonInspector } from "./inspector.js";
import { LazyMonitor } from "./lazy-monitor.js";
import { Reloader } from "./reload.js";

export interface Daemon {
  readonly inspector: Inspector;
  /** Sends Cease to every peer and removes what was installed or, for a restart, does neither. */
  stop(keepRoutes?: boolean): Promise<void>;
}

/** What the daemon needs from the process around it. */
export interface Supervisor {
  readConfig(): Promise<Config>;
  requestStop(keepRoutes: boolean): void;
}

export async function startDaemon(config: Config, log: Log, supervisor?: Supervisor): Promise<Daemon> {
  const undo: ((keepRoutes: boolean) => unknown)[] = [];
  const stop = async (keepRoutes = false): Promise<void> => {
    for (let step = undo.pop(); step !== undefined; step = undo.pop()) await step(keepRoutes);
  };
  try {
    const clock = systemClock;
    const scheduler = new Scheduler();
    undo.push(() => scheduler.stop());
    const host = await openHost(log);
    undo.push(() => host.close());
    const igp = await openIgp(
      config.igp,
      host,
      { kernelFib: config.fib.kernel, routerId: config.router.id },
      clock,
      log,
    );
    undo.push(() => igp.close());
    const routes = new Routes();
    const fib = await openFib(config.fib, routes, host, scheduler, clock, log);
    undo.push((keepRoutes) => fib.stop(keepRoutes));

    const { strategy, multipath, linger: lingerSeconds, max_sets: maxSets } = config.optic;
    const table = new RoutingTable(
      { strategy, multipath, lingerSeconds, maxSets },
      { routes, fib, view: igp.view, scheduler, clock },
    );
    undo.push(() => table.stop());
    table.journal.watch(({ id, time, ...repair }) => log.info(repair, "repaired"));
    const rpki = new Rpki(clock, log);
    undo.push(() => rpki.close());
    const monitor = new LazyMonitor();
    undo.push(() => monitor.stop());

    const router = new Router(config, {
      ...{ table, fib, igp, host, scheduler, clock, log },
      validate: (family, address, length, originAs) => rpki.validate(family, address, length, originAs),
      openSpeaker: (events) => new ThreadedSpeaker(events, log),
    });
    undo.push((keepRoutes) => router.stop(keepRoutes));
    igp.watch((change) => {
      table.viewChanged(igp.view, change);
      router.viewChanged(change);
    });
    if (config.neighbors.some(({ rbgp }) => rbgp)) {
      const { Rbgp } = await import("../rbgp/rbgp.js");
      router.extend(new Rbgp(router, config, () => fib.settled()));
    }

    rpki.watch((covers) => router.rpkiChanged(covers));
    rpki.configure(config.rpki);
    await monitor.prepare(config, router, log);
    monitor.configure(config);

    const apply = (next: Config): NeighborChanges => {
      log.level = next.log.level;
      rpki.configure(next.rpki);
      monitor.configure(next);
      return reconfigure(router, next);
    };
    const read = async (): Promise<Config> => {
      const next = (await supervisor?.readConfig()) ?? config;
      await monitor.prepare(next, router, log);
      return next;
    };
    const reloader = new Reloader(config, read, apply, log);
    const port = await router.start();
    return {
      inspector: new DaemonInspector({
        port,
        router,
        table,
        fib,
        igp,
        rpki,
        scheduler,
        monitor,
        reloader,
        supervisor,
      }),
      stop,
    };
  } catch (error) {
    // A start that fails must not cost the routes of the last run.
    await stop(true);
    throw error;
  }
}

async function openHost(log: Log): Promise<Host> {
  if (process.platform !== "linux") return portableHost();
  const { LinuxHost } = await import("../linux/host.js");
  return new LinuxHost(log);
}
