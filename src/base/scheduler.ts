/**
 * Runs long work in slices, with a turn of the event loop between them. A repair is not a job: it runs
 * straight from its event, and so waits for one slice at most.
 */

export const SLICE_MILLISECONDS = 4;

/** Does a small piece of work, well under a millisecond, and says whether more is left. */
export type Job = () => boolean;

/** Urgent jobs run alone. The others share each slice, so that none can starve another. */
export type Priority = "urgent" | "normal";

export class Scheduler {
  private readonly queues: Record<Priority, Set<Job>> = { urgent: new Set(), normal: new Set() };
  private pending: NodeJS.Immediate | undefined;
  private idleWaiters: (() => void)[] = [];
  private stopped = false;

  get busy(): boolean {
    return this.queues.urgent.size + this.queues.normal.size > 0;
  }

  /** Calls the job until it returns false. Waking a job that is already queued does nothing. */
  wake(job: Job, priority: Priority = "normal"): void {
    if (this.stopped) return;
    this.queues[priority].add(job);
    this.pending ??= setImmediate(() => this.runSlice());
  }

  /** Runs a generator as a job, one `yield` being one piece. */
  run<T>(steps: Iterator<unknown, T>, priority: Priority = "normal"): Promise<T> {
    return new Promise((resolve, reject) => {
      this.wake(() => {
        try {
          const step = steps.next();
          if (step.done) resolve(step.value);
          return !step.done;
        } catch (error) {
          reject(error);
          return false;
        }
      }, priority);
    });
  }

  /** Resolves once no job is queued. */
  idle(): Promise<void> {
    return this.busy ? new Promise((resolve) => this.idleWaiters.push(resolve)) : Promise.resolve();
  }

  stop(): void {
    this.stopped = true;
    this.queues.urgent.clear();
    this.queues.normal.clear();
  }

  private runSlice(): void {
    const deadline = performance.now() + SLICE_MILLISECONDS;
    while (this.busy && performance.now() < deadline) {
      const queue = this.queues.urgent.size > 0 ? this.queues.urgent : this.queues.normal;
      const job = queue.values().next().value as Job;
      queue.delete(job);
      if (job() && !this.stopped) queue.add(job);
    }
    this.pending = this.busy ? setImmediate(() => this.runSlice()) : undefined;
    if (!this.busy) for (const resolve of this.idleWaiters.splice(0)) resolve();
  }
}
