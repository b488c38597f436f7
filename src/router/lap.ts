import type { Job, Priority, Scheduler } from "../base/scheduler.js";

/** A visit that does work counts as this many that only look. */
const WORK_WEIGHT = 32;
const PIECE = 128 * WORK_WEIGHT;

export interface LapWork {
  /** One past the highest prefix id. It never shrinks. */
  end(): number;
  /** Says whether it had work to do. */
  visit(prefix: number): boolean;
  finished(): void;
}

/**
 * A background walk over every prefix id. Asked for again midway, it goes on from where it is for one more
 * whole round: however fast events come, every prefix has its turn.
 */
export class Lap {
  /** The last id visited. */
  private cursor = 0;
  private finishAt = 0;
  running = false;

  constructor(
    private readonly work: LapWork,
    private readonly scheduler: Scheduler,
    private readonly priority: Priority,
  ) {}

  start(): void {
    this.running = true;
    this.finishAt = this.cursor;
    this.scheduler.wake(this.job, this.priority);
  }

  private readonly job: Job = () => {
    const end = this.work.end();
    for (let spent = 0; spent < PIECE; ) {
      this.cursor = (this.cursor + 1) % end;
      spent += this.cursor !== 0 && this.work.visit(this.cursor) ? WORK_WEIGHT : 1;
      if (this.cursor !== this.finishAt) continue;
      this.running = false;
      this.work.finished();
      return false;
    }
    return true;
  };
}
