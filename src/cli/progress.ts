/** A one-line progress bar. It draws on a terminal only, so that pipes and logs stay clean. */
import { type Clock, systemClock } from "../base/clock.js";

export interface ProgressOutput {
  readonly isTTY?: boolean;
  readonly columns?: number;
  write(text: string): unknown;
}

const REDRAW_MILLISECONDS = 100;
const BAR_COLUMNS = 24;
const ERASE_LINE = "\r\x1b[K";

export class ProgressBar {
  private drawnAt: number | undefined;

  constructor(
    private readonly output: ProgressOutput = process.stderr,
    private readonly clock: Clock = systemClock,
  ) {}

  /** Cheap enough to call often. */
  update(label: string, done: number, total: number, detail = ""): void {
    if (!this.output.isTTY || process.env.TERM === "dumb") return;
    const now = this.clock.now();
    if (this.drawnAt !== undefined && now - this.drawnAt < REDRAW_MILLISECONDS) return;
    this.drawnAt = now;
    const share = total > 0 ? Math.min(1, done / total) : 0;
    const bar = "█".repeat(Math.floor(share * BAR_COLUMNS)).padEnd(BAR_COLUMNS, "░");
    const line = `${label} ${bar} ${String(Math.floor(share * 100)).padStart(3)}% ${detail}`.trimEnd();
    // A line that wraps could not be erased.
    this.output.write(ERASE_LINE + line.slice(0, (this.output.columns || 80) - 1));
  }

  /** Call it before printing anything else, and at the end. */
  clear(): void {
    if (this.drawnAt !== undefined) this.output.write(ERASE_LINE);
    this.drawnAt = undefined;
  }
}
