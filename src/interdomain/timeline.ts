/** Events in whole ticks of time. Those of one tick keep their order, so that a link does not reorder messages. */

export const TICKS_PER_SECOND = 100;

export class Timeline<Event> {
  tick = 0;
  private readonly byTick: (Event[] | undefined)[] = [];

  get seconds(): number {
    return this.tick / TICKS_PER_SECOND;
  }

  at(tick: number, event: Event): void {
    while (this.byTick.length <= tick) this.byTick.push(undefined);
    this.byTick[tick] ??= [];
    this.byTick[tick].push(event);
  }

  /** Until no event is left. */
  run(handle: (event: Event) => void): void {
    for (let tick = this.tick; tick < this.byTick.length; tick++) {
      for (const event of this.byTick[tick] ?? []) {
        this.tick = tick;
        handle(event);
      }
      this.byTick[tick] = undefined;
    }
  }
}
