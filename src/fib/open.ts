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
  if (!config.kernel) return new Reconciler(new MemoryBackend(routes), routes, scheduler, clock, log);
  const backend = await KernelBackend.open(config.metric, host, log);
  const fib = new Reconciler(backend, routes, scheduler, clock, log);
  try {
    fib.adopt(await backend.inheritance());
  } catch (error) {
    await fib.stop(true);
    throw error;
  }
  if (fib.inherited > 0) log.info({ routes: fib.inherited }, "adopted the routes that an earlier run left");
  return fib;
}
