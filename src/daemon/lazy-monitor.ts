import type { Log } from "../base/log.js";
import type { Config } from "../config/schema.js";
import type { StatusReport } from "../control/reports.js";
import type { Monitor } from "../monitor/monitor.js";
import type { Router } from "../router/router.js";

/** Keeps the code for MRT and BMP out of memory until a config asks for it. */
export class LazyMonitor {
  private monitor: Monitor | undefined;
  private stopped = false;

  /** Comes before `configure`, which cannot wait. */
  async prepare({ mrt, bmp }: Config, router: Router, log: Log): Promise<void> {
    if (!mrt.updates && !mrt.table && bmp.length === 0) return;
    this.monitor ??= new (await import("../monitor/monitor.js")).Monitor(router, log);
  }

  configure(config: Config): void {
    if (!this.stopped) this.monitor?.configure(config);
  }

  stationStatus(): StatusReport["bmp"] {
    return this.monitor?.stationStatus() ?? [];
  }

  async stop(): Promise<void> {
    this.stopped = true;
    await this.monitor?.stop();
  }
}
