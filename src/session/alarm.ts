import type { Clock, Timer } from "../base/clock.js";

/** A timer that can be started again. */
export class Alarm {
  private timer: Timer | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly ring: () => void,
  ) {}

  start(milliseconds: number): void {
    this.stop();
    this.timer = this.clock.after(milliseconds, this.ring);
  }

  stop(): void {
    this.timer?.cancel();
    this.timer = undefined;
  }
}
