import type { Clock, Timer } from "../base/clock.js";
import type { Log } from "../base/log.js";
import type { Refusal } from "./backend.js";

const FIRST_DELAY_MILLISECONDS = 100;
const LONGEST_DELAY_MILLISECONDS = 30_000;

/** Counts refused writes, and calls for another round of them, later each time. One is logged per round. */
export class Retries {
  errors = 0;
  private delay = FIRST_DELAY_MILLISECONDS;
  private timer: Timer | undefined;

  constructor(
    private readonly retry: () => void,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {}

  get waiting(): boolean {
    return this.timer !== undefined;
  }

  refused(refusal: Refusal, describeWrite: () => string): void {
    this.errors++;
    if (this.timer) return;
    this.log.warn(
      { write: describeWrite(), error: refusal.message, errors: this.errors, retryMilliseconds: this.delay },
      "the kernel refused a write",
    );
    this.timer = this.clock.after(this.delay, () => {
      this.timer = undefined;
      this.retry();
    });
    this.delay = Math.min(2 * this.delay, LONGEST_DELAY_MILLISECONDS);
  }

  /** Nothing is left to try again. */
  reset(): void {
    this.timer?.cancel();
    this.timer = undefined;
    this.delay = FIRST_DELAY_MILLISECONDS;
  }
}
