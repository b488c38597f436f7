import { IdSet } from "../base/id-set.js";

/** `restore`: a whole set's routes are missing. `exit`: the traffic moves. `tidy`: only the set changes. */
export const Urgency = { restore: 0, exit: 1, tidy: 2 } as const;
export type Urgency = (typeof Urgency)[keyof typeof Urgency];

/** The prefixes that wait for the writer. Each is there once, at the highest urgency that it was given. */
export class RouteQueue {
  private readonly levels = [new IdSet(), new IdSet(), new IdSet()] as const;

  get size(): number {
    return this.levels[0].size + this.levels[1].size + this.levels[2].size;
  }

  sizeAt(urgency: Urgency): number {
    return this.levels[urgency].size;
  }

  has(prefix: number): boolean {
    return this.levels[0].has(prefix) || this.levels[1].has(prefix) || this.levels[2].has(prefix);
  }

  add(prefix: number, urgency: Urgency): void {
    for (let level = 0; level < urgency; level++) if (this.levels[level].has(prefix)) return;
    for (let level = urgency + 1; level < this.levels.length; level++) this.levels[level].delete(prefix);
    this.levels[urgency].add(prefix);
  }

  /** Zero when it is empty. */
  take(): number {
    return this.levels[0].take() || this.levels[1].take() || this.levels[2].take();
  }
}
