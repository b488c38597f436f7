import { once } from "node:events";
import { Worker } from "node:worker_threads";
import type { Refusal } from "../../linux/netlink.js";
import type { RouteBatch } from "../route-batch.js";

export interface WriterSettings {
  readonly metric: number;
  /** Shared: the thread sends nothing while this is 1. */
  readonly paused: Int32Array;
}

/** The thread keeps nothing, so its heap need never grow. */
const HEAP_LIMITS = { maxYoungGenerationSizeMb: 1, maxOldGenerationSizeMb: 32 };

/** The main thread's end of `route-worker.ts`. An error in that thread is a bug, and ends the process. */
export class RouteWriter {
  private readonly awaiting: ((refusals: Refusal[]) => void)[] = [];

  private constructor(
    private readonly worker: Worker,
    private readonly paused: Int32Array,
    /** Of its netlink socket. */
    readonly port: number,
  ) {
    worker.on("message", (refusals: Refusal[]) => this.awaiting.shift()?.(refusals));
  }

  static async start(metric: number): Promise<RouteWriter> {
    const paused = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
    const worker = new Worker(new URL("./route-worker.js", import.meta.url), {
      workerData: { metric, paused } satisfies WriterSettings,
      resourceLimits: HEAP_LIMITS,
    });
    const [port] = await once(worker, "message");
    return new RouteWriter(worker, paused, port);
  }

  write(batch: RouteBatch): Promise<Refusal[]> {
    this.worker.postMessage(batch.bytes);
    return new Promise((resolve) => this.awaiting.push(resolve));
  }

  whilePaused(action: () => void): void {
    Atomics.store(this.paused, 0, 1);
    try {
      action();
    } finally {
      Atomics.store(this.paused, 0, 0);
      Atomics.notify(this.paused, 0);
    }
  }

  async stop(): Promise<void> {
    this.worker.postMessage(undefined);
    await once(this.worker, "exit");
  }
}
