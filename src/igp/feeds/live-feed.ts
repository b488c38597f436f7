/**
 * What all live sources share: a source that fails is opened again, and meanwhile the last good topology stands.
 *
 * An IGP that has just started knows part of the network, and one that is about to stop withdraws itself. Both
 * look like a mass failure. So after a fault a topology is taken at once only if it has all that the last good
 * one had, and otherwise when it has stopped changing. One in which this router has no link is never taken.
 */

import { formatPrefix } from "../../base/address.js";
import type { Clock, Timer } from "../../base/clock.js";
import type { Host } from "../../base/host.js";
import type { Log } from "../../base/log.js";
import { describeChange } from "../describe-change.js";
import type { Feed, FeedHealth } from "../feed.js";
import { endsOf } from "../risks.js";
import type { Topology } from "../topology.js";

const FIRST_RETRY_MILLISECONDS = 100;
const LONGEST_RETRY_MILLISECONDS = 2000;
const UNKNOWN_SELF = "self";

export interface FeedSink {
  /** The source's whole database. `at` is the `performance.now()` of the news. */
  update(topology: Topology, at: number): void;
  /** The source is gone or speaks nonsense. The connection is closed, and a new one opened. */
  fail(reason: string): void;
  /** The same, for a source that comes back by itself: the connection stays. */
  interrupt(reason: string): void;
}

export interface FeedConnection {
  /** The kernel's routes or links have changed, which is a good moment for a source that must be asked. */
  hint?(at: number): void;
  close(): void;
}

/** Connects, reads the whole database, and follows it. It reports every fault to the sink, and never throws. */
export type FeedSource = (sink: FeedSink) => FeedConnection;

export class LiveFeed implements Feed {
  topology: Topology = { self: UNKNOWN_SELF, nodes: [{ id: UNKNOWN_SELF, addresses: [] }], links: [] };
  readonly health: FeedHealth = {
    fault: "the source has not been read yet",
    errors: 0,
    updatedAt: undefined,
  };
  private readonly listeners: ((at: number) => void)[] = [];
  private connection: FeedConnection | undefined;
  /** Tells a connection that was closed from the current one. */
  private generation = 0;
  private retryMilliseconds = FIRST_RETRY_MILLISECONDS;
  private timer: Timer | undefined;
  /** Doubted, and waiting for the timer. */
  private candidate: Topology | undefined;

  constructor(
    private readonly source: FeedSource,
    private readonly settleSeconds: number,
    host: Pick<Host, "watch">,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {
    host.watch(({ at }) => this.connection?.hint?.(at));
    this.connect();
  }

  watch(listener: (at: number) => void): void {
    this.listeners.push(listener);
  }

  close(): void {
    this.generation++;
    this.timer?.cancel();
    this.connection?.close();
    this.connection = undefined;
  }

  private connect(): void {
    const generation = ++this.generation;
    const isCurrent = (): boolean => generation === this.generation;
    const connection = this.source({
      update: (topology, at) => isCurrent() && this.consider(topology, at),
      interrupt: (reason) => isCurrent() && this.distrust(reason),
      fail: (reason) => isCurrent() && this.reconnect(reason),
    });
    if (isCurrent()) this.connection = connection;
    else connection.close();
  }

  private reconnect(reason: string): void {
    this.distrust(reason);
    this.close();
    this.timer = this.clock.after(this.retryMilliseconds, () => this.connect());
    this.retryMilliseconds = Math.min(2 * this.retryMilliseconds, LONGEST_RETRY_MILLISECONDS);
  }

  private distrust(reason: string): void {
    this.timer?.cancel();
    this.candidate = undefined;
    this.health.errors++;
    if (reason !== this.health.fault)
      this.log.warn({ reason }, "the IGP feed failed; keeping the last good view");
    this.health.fault = reason;
  }

  private consider(topology: Topology, at: number): void {
    this.retryMilliseconds = FIRST_RETRY_MILLISECONDS;
    const isFirst = this.health.updatedAt === undefined;
    if (!hasUplink(topology)) {
      const reason = "the IGP knows no link of this router";
      if (this.health.fault !== reason) this.distrust(reason);
    } else if (isFirst || this.health.fault === undefined || hasAllOf(topology, this.topology)) {
      this.accept(topology, at);
    } else if (!this.candidate || describeChange(this.candidate, topology) !== undefined) {
      this.candidate = topology;
      this.health.fault = "the source is back with less than before; waiting for it to settle";
      this.timer?.cancel();
      this.timer = this.clock.after(this.settleSeconds * 1000, () =>
        this.accept(topology, performance.now()),
      );
    }
  }

  private accept(topology: Topology, at: number): void {
    const recovered = this.health.fault !== undefined;
    this.timer?.cancel();
    this.candidate = undefined;
    this.topology = topology;
    Object.assign(this.health, { fault: undefined, updatedAt: Date.now() });
    for (const listener of this.listeners) listener(at);
    if (recovered)
      this.log.info({ nodes: topology.nodes.length, links: topology.links.length }, "following the IGP feed");
  }
}

function hasUplink({ self, links }: Topology): boolean {
  return links.some(({ from, to }) => from === self || to === self);
}

function hasAllOf(topology: Topology, earlier: Topology): boolean {
  const contents = ({ nodes, links }: Topology): string[] => [
    ...links.map((link) => `${endsOf(link)} ${link.family} ${link.via.length}`),
    ...nodes.flatMap(({ id, addresses }) => addresses.map((prefix) => `${formatPrefix(prefix)} ${id}`)),
  ];
  const present = new Set(contents(topology));
  return contents(earlier).every((item) => present.has(item));
}
