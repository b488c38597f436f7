/**
 * The topology file, read again when it changes. The first half of a topology is often a valid one, in which
 * the other links have failed. So only a file that arrives whole, by one rename, is read at once. One that is
 * written in place is read when it has been left alone for a while.
 */

import { statSync } from "node:fs";
import type { Clock, Timer } from "../base/clock.js";
import { messageOf } from "../base/errors.js";
import type { Log } from "../base/log.js";
import type { Feed, FeedHealth } from "./feed.js";
import { type PathEvent, PathWatch } from "./path-watch.js";
import { readTopology, type Topology } from "./topology.js";

export const SETTLE_MILLISECONDS = 50;
/** For changes that raise no event: on a network file system, or to a file that is mounted on its own. */
export const POLL_MILLISECONDS = 1000;

export class FileFeed implements Feed {
  topology: Topology;
  readonly health: FeedHealth = { fault: undefined, errors: 0, updatedAt: Date.now() };
  private readonly listeners: ((at: number) => void)[] = [];
  private readonly pathWatch: PathWatch;
  /** The state of the file that was last judged, good or bad. */
  private judged: string | undefined;
  private pending: Timer | undefined;
  private poll: Timer;

  constructor(
    private readonly path: string,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {
    this.judged = stampOf(path);
    this.topology = readTopology(path, { self: true });
    this.pathWatch = new PathWatch(path, (event) => this.onEvent(event));
    this.pathWatch.follow();
    this.poll = this.nextPoll();
  }

  watch(listener: (at: number) => void): void {
    this.listeners.push(listener);
  }

  close(): void {
    this.pending?.cancel();
    this.poll.cancel();
    this.pathWatch.close();
  }

  private nextPoll(): Timer {
    return this.clock.after(POLL_MILLISECONDS, () => {
      this.poll = this.nextPoll();
      if (this.pending || stampOf(this.path) === this.judged) return;
      this.settle();
    });
  }

  private onEvent(event: PathEvent): void {
    const at = performance.now();
    const stamp = stampOf(this.path);
    // Removing a file and creating another takes two events; replacing it takes one.
    if (event === "written" || this.pending || stamp === undefined || this.judged === undefined) {
      this.settle();
      return;
    }
    this.pending = afterQueuedEvents(() => this.read(stamp, at));
  }

  private settle(): void {
    const stamp = stampOf(this.path);
    this.pending?.cancel();
    this.pending = this.clock.after(SETTLE_MILLISECONDS, () => this.read(stamp, performance.now()));
  }

  /** Takes the file if it is still as it was at `stamp`, before and after reading. */
  private read(stamp: string | undefined, at: number): void {
    this.pending = undefined;
    let topology: Topology | undefined;
    let fault: unknown;
    try {
      topology = readTopology(this.path, { self: true });
    } catch (error) {
      fault = error;
    }

    if (stampOf(this.path) !== stamp) {
      this.settle();
    } else if (topology) {
      this.judged = stamp;
      this.topology = topology;
      Object.assign(this.health, { fault: undefined, updatedAt: Date.now() });
      for (const listener of this.listeners) listener(at);
    } else {
      this.judged = stamp;
      this.health.fault = messageOf(fault);
      this.health.errors++;
      this.log.warn({ cause: messageOf(fault) }, "topology file refused; keeping the last good one");
    }
    this.pathWatch.follow();
  }
}

/** Changes whenever the file does. Undefined when there is none. */
function stampOf(path: string): string | undefined {
  try {
    const { dev, ino, size, mtimeNs, ctimeNs } = statSync(path, { bigint: true });
    return `${dev} ${ino} ${size} ${mtimeNs} ${ctimeNs}`;
  } catch {
    return undefined;
  }
}

/** After the event loop has polled once more. */
function afterQueuedEvents(action: () => void): Timer {
  let immediate = setImmediate(() => {
    immediate = setImmediate(action);
  });
  return { cancel: () => clearImmediate(immediate) };
}
