import type { Clock } from "../base/clock.js";
import type { Log } from "../base/log.js";

const WINDOW_MILLISECONDS = 60_000;
const WARNINGS_PER_WINDOW = 10;

/** Warnings that a remote machine can cause at will: one a minute for each key, and ten in all. */
export class ThrottledWarnings {
  private readonly seen = new Set<string>();
  private windowEnd = Number.NEGATIVE_INFINITY;
  private suppressed = 0;

  constructor(
    private readonly log: Log,
    private readonly clock: Clock,
  ) {}

  warn(key: string, fields: object, message: string): void {
    if (this.clock.now() >= this.windowEnd) {
      this.windowEnd = this.clock.now() + WINDOW_MILLISECONDS;
      this.seen.clear();
    }
    if (this.seen.has(key) || this.seen.size >= WARNINGS_PER_WINDOW) {
      this.suppressed++;
      return;
    }
    this.seen.add(key);
    this.log.warn(this.suppressed > 0 ? { ...fields, suppressed: this.suppressed } : fields, message);
    this.suppressed = 0;
  }
}
