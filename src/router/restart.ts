/**
 * Graceful restart as the restarter (RFC 4724 4.1). The routes of the last run forward on while the peers send
 * their tables. Acting on part of the tables would move traffic to a worse exit, and withdraw what is only
 * late, so the FIB and the exports wait.
 */

import type { Clock, Timer } from "../base/clock.js";
import type { Log } from "../base/log.js";
import type { Fib } from "../fib/types.js";
import type { Adjacency } from "./router.js";

/** A peer without graceful restart need not send End-of-RIB. This much silence stands for it. */
const QUIET_MILLISECONDS = 2000;

export interface RestartParts {
  readonly fib: Pick<Fib, "inherited" | "resume" | "sweepInherited">;
  readonly clock: Clock;
  readonly log: Log;
  /** The configured neighbors that may come up, each with its adjacency if it has. */
  awaited(): (Adjacency | undefined)[];
  /** Whether there is a view of the IGP, and all that peers have sent is decided. */
  hasDecided(): boolean;
  onResume(): void;
  onFinish(): void;
}

export class Restart {
  phase: "waiting" | "resumed" | "done";
  private readonly timers = new Set<Timer>();
  private pathsSeen = new Map<Adjacency, number>();
  private readonly quiet = new Set<Adjacency>();

  constructor(
    private readonly parts: RestartParts,
    seconds: number,
  ) {
    const routes = parts.fib.inherited;
    this.phase = routes > 0 ? "waiting" : "resumed";
    if (routes === 0) {
      this.sweep();
      return;
    }
    parts.log.info(
      { routes, seconds },
      "forwarding on the routes of the last run until the peers have sent theirs",
    );
    this.timers.add(parts.clock.after(seconds * 1000, () => this.finish()));
    this.listenForQuiet();
  }

  check(): void {
    if (this.phase === "done" || !this.parts.hasDecided()) return;
    const awaited = this.parts.awaited();
    const hasSent = (each: Adjacency | undefined): boolean =>
      each?.peering.session.families.every((family) => each.import.complete.has(family)) === true;
    // A peer that restarts too may wait for this router's End-of-RIB. It gets the time to show that it does:
    // FRR claims a restart for minutes after any start, and yet sends its table at once.
    const isExcused = (each: Adjacency | undefined): boolean =>
      each !== undefined &&
      this.quiet.has(each) &&
      each.peering.session.gracefulRestart?.restarting !== false;
    if (awaited.every(hasSent)) this.finish();
    else if (awaited.every((each) => hasSent(each) || isExcused(each))) this.resume();
  }

  /** Also for a failure meanwhile, after which the old routes are worse than what is known so far. */
  resumeFib(): void {
    if (this.phase === "waiting") this.parts.fib.resume();
  }

  stop(): void {
    for (const timer of this.timers) timer.cancel();
  }

  private resume(): void {
    if (this.phase !== "waiting") return;
    this.resumeFib();
    this.phase = "resumed";
    this.parts.onResume();
  }

  private finish(): void {
    this.parts.log.info({}, "the restart is over; removing the routes that were not learned again");
    this.resume();
    this.stop();
    this.sweep();
    this.parts.onFinish();
  }

  private sweep(): void {
    this.phase = "done";
    this.parts.fib.sweepInherited();
  }

  private listenForQuiet(): void {
    const timer = this.parts.clock.after(QUIET_MILLISECONDS, () => {
      const before = this.pathsSeen;
      this.pathsSeen = new Map();
      this.quiet.clear();
      for (const each of this.parts.awaited().flatMap((adjacency) => adjacency ?? [])) {
        const { ipv4, ipv6 } = each.peering.peer.received;
        this.pathsSeen.set(each, ipv4 + ipv6);
        if (before.get(each) === ipv4 + ipv6) this.quiet.add(each);
      }
      this.timers.delete(timer);
      if (this.phase === "waiting") this.listenForQuiet();
      this.check();
    });
    this.timers.add(timer);
  }
}
