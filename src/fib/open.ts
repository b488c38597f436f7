import type { Clock } from "../base/clock.js";
import type { Host } from "../base/host.js";
import type { Log } from "../base/log.js";
import type { Scheduler } from "../base/scheduler.js";
import { KernelBackend } from "./kernel/backend.js";
import { MemoryBackend } from "./memory-backend.js";
import { Reconciler } from "./reconciler.js";
import type { Fib, WantedRoutes } from "./types.js";

export interface FibConfig {
  readonly kernel: boolean;
  readonly metric: number;
}

/** Throws a UserError when this machine or this user cannot have the kernel's FIB. */
export async function openFib(
  config: FibConfig,
  routes: WantedRoutes,
  host: Host,
  scheduler: Scheduler,
  clock: Clock,
  log: Log,
): Promise<Fib> {
  const backend = config.kernel
    ? await KernelBackend.open(config.metric, host, log)
    : new MemoryBackend(routes);
  return new Reconciler(backend, routes, scheduler, clock, log);
}
