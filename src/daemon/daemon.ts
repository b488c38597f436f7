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
import { Router } from "../router/router.js";
import { Routes } from "../router/routes.js";
import { RoutingTable } from "../router/table.js";
import { ThreadedSpeaker } from "../session/threaded-speaker.js";
import { DaemonInspector } from "./inspector.js";

export interface Daemon {
  readonly inspector: Inspector;
  /** Sends Cease to every peer, and removes what was installed. */
  stop(): Promise<void>;
}

export async function startDaemon(config: Config, log: Log): Promise<Daemon> {
  const undo: (() => unknown)[] = [];
  const stop = async (): Promise<void> => {
    for (let step = undo.pop(); step !== undefined; step = undo.pop()) await step();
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
    undo.push(() => fib.stop());

    const { strategy, multipath, linger: lingerSeconds, max_sets: maxSets } = config.optic;
    const table = new RoutingTable(
      { strategy, multipath, lingerSeconds, maxSets },
      { routes, fib, view: igp.view, scheduler, clock },
    );
    undo.push(() => table.stop());
    igp.watch((change) => table.viewChanged(igp.view, change));
    table.journal.watch(({ id, time, ...repair }) => log.info(repair, "repaired"));

    const router = new Router(config, {
      table,
      host,
      scheduler,
      log,
      linkState: igp.linkState,
      openSpeaker: (events) => new ThreadedSpeaker(events, log),
    });
    undo.push(() => router.stop());
    const port = await router.start();
    return { inspector: new DaemonInspector({ config, port, router, table, fib, igp, scheduler }), stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

async function openHost(log: Log): Promise<Host> {
  if (process.platform !== "linux") return portableHost();
  const { LinuxHost } = await import("../linux/host.js");
  return new LinuxHost(log);
}
