/** The daemon's life, from a checked config to a clean stop. */

import { UserError } from "../base/errors.js";
import type { Log } from "../base/log.js";
import { VERSION } from "../base/version.js";
import type { Config } from "../config/schema.js";
import type { Service } from "../control/http.js";
import type { Inspector } from "../control/reports.js";
import { serveControl } from "../control/server.js";
import type { Daemon } from "../daemon/daemon.js";
import { ServiceManager } from "./service-manager.js";

export type Start = (config: Config, log: Log) => Promise<Daemon>;

/** The reason of the abort signal. */
export interface StopRequest {
  readonly by: string;
  readonly keepRoutes: boolean;
}

export async function serve(config: Config, start: Start, stopping: AbortSignal, log: Log): Promise<void> {
  const stopRequested = new Promise((resolve) => stopping.addEventListener("abort", resolve));
  let announce: (inspector: Inspector) => void = () => {};
  const inspector = new Promise<Inspector>((resolve) => {
    announce = resolve;
  });

  const services: Service[] = [];
  async function open<T extends Service>(required: boolean, opening: Promise<T>): Promise<T | undefined> {
    try {
      services.push(await opening);
      return opening;
    } catch (error) {
      if (required || !(error instanceof UserError)) throw error;
      log.warn({ code: error.code, reason: error.message }, "Running without a default service");
      return undefined;
    }
  }

  let daemon: Awaited<ReturnType<Start>> | undefined;
  try {
    // These go first: a second daemon on the same config must fail before it touches the kernel.
    const { control, metrics } = config;
    const socket =
      (await open(control.required, serveControl(control.socket, inspector, log))) && control.socket;
    let url: string | undefined;
    if (metrics.enabled) {
      const { serveMetrics } = await import("../control/metrics-server.js");
      url = (await open(metrics.required, serveMetrics(metrics, inspector, log)))?.url;
    }
    if (stopping.aborted) return;

    daemon = await start(config, log);
    announce(daemon.inspector);
    const { asn, port } = daemon.inspector.status();
    log.info({ version: VERSION, asn, port, control: socket, metrics: url }, "Ready");
    const manager = new ServiceManager(log);
    // The neighbors' states come from the sessions' thread, so an answer shows that it runs too.
    manager.ready(async () => (await inspector).neighbors());
    await stopRequested;
    manager.stopping();
    log.info({ signal: stopping.reason.by, keep_routes: stopping.reason.keepRoutes }, "Stopping");
  } finally {
    // And they go last, so that a successor cannot start while this daemon still removes its routes.
    try {
      await daemon?.stop(stopping.reason?.keepRoutes);
    } finally {
      await Promise.all(services.map((service) => service.close()));
    }
  }
  log.info({}, "Stopped");
}
