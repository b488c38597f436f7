import type { Timer } from "../base/clock.js";
import type { Log } from "../base/log.js";
import { describeSystemError } from "../base/system-error.js";
import { writeWhole } from "../mrt/write.js";
import type { Router } from "../router/router.js";
import { fileNameAt } from "./file-name.js";
import { dumpTable } from "./table-dump.js";

/** Dumps the table whenever the time of day is a multiple of the interval. */
export class TableFiles {
  private readonly stopping = new AbortController();
  private readonly period: number;
  private timer: Timer;
  private running: Promise<void> | undefined;

  constructor(
    private readonly router: Router,
    private readonly pattern: string,
    seconds: number,
    private readonly log: Log,
  ) {
    this.period = seconds * 1000;
    this.timer = this.waitAfter(Math.floor(Date.now() / this.period) * this.period);
  }

  /** A dump that is under way is given up. */
  async stop(): Promise<void> {
    this.timer.cancel();
    this.stopping.abort();
    await this.running;
  }

  private waitAfter(last: number): Timer {
    return this.router.parts.clock.after(last + this.period - Date.now(), () => {
      // Rounded, because a timer may be a little early by the time of day.
      const time = Math.round(Date.now() / this.period) * this.period;
      this.timer = this.waitAfter(time);
      const file = fileNameAt(this.pattern, time);
      if (this.running)
        this.log.warn({ file }, "skipping a table dump, since the last one is still being written");
      else this.running = this.dump(file);
    });
  }

  private async dump(file: string): Promise<void> {
    const { signal } = this.stopping;
    try {
      this.log.info(
        { file, bytes: await writeWhole(file, dumpTable(this.router), signal) },
        "dumped the table",
      );
    } catch (error) {
      if (!signal.aborted)
        this.log.error({ file, cause: describeSystemError(error) }, "cannot dump the table");
    }
    this.running = undefined;
  }
}
