/** The `bgp-ls` feed: the table of one BGP session, handed over once it is whole and then at each change. */

import type { Clock, Timer } from "../../base/clock.js";
import type { Log } from "../../base/log.js";
import { quote } from "../../config/faults.js";
import { BgpError, Cease, ErrorCode } from "../../wire/bgp/notification.js";
import { decodeLsUpdate } from "../../wire/bgp-ls/update.js";
import type { LinkStateReceiver } from "../feed.js";
import type { LsRoute } from "./bgp-ls-graph.js";
import { bgpLsTopology, nodesCalled } from "./bgp-ls-graph.js";
import type { FeedSink, FeedSource } from "./live-feed.js";

/** End-of-RIB is optional. Without it, the first transfer is over after a silence, or at the latest. */
const QUIET_MILLISECONDS = 3000;
const LONGEST_TRANSFER_MILLISECONDS = 120_000;
const MAX_TABLE_BYTES = 32 * 1024 * 1024;
/** Per BGP session. */
const MAX_FAULTS_LOGGED = 20;

export class BgpLsReceiver implements LinkStateReceiver {
  private sink: FeedSink | undefined;
  private readonly routes = new Map<string, LsRoute>();
  private bytes = 0;
  private faults = 0;
  /** Set during the first transfer. */
  private deadline: number | undefined;
  private timer: Timer | undefined;
  /** While a burst lasts, building the graph takes at most half of the time. */
  private restUntil = 0;

  /** `self` is this router's BGP id, or what the config calls it. */
  constructor(
    private readonly self: string,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {}

  readonly source: FeedSource = (sink) => {
    this.sink = sink;
    return {
      close: (): void => {
        this.sink = undefined;
        this.forget();
      },
    };
  };

  opened(): void {
    this.forget();
    this.deadline = this.clock.now() + LONGEST_TRANSFER_MILLISECONDS;
  }

  /** Throws a `BgpError` where the BGP session must be reset. */
  update(message: Uint8Array): void {
    if (!this.sink) return;
    const { withdrawn, announced, attribute, endOfRib, faults } = decodeLsUpdate(message);
    for (const reason of faults) {
      if (this.faults++ < MAX_FAULTS_LOGGED) this.log.warn({ reason }, "discarded malformed link state");
    }
    for (const key of withdrawn) if (this.routes.delete(key)) this.bytes -= key.length;
    for (const { key, nlri } of announced) {
      if (!this.routes.has(key)) this.bytes += key.length;
      this.routes.set(key, { nlri, attribute });
    }
    if (this.bytes > MAX_TABLE_BYTES) {
      this.forget();
      throw new BgpError(ErrorCode.cease, Cease.outOfResources, "the BGP-LS table is over 32 MiB of NLRI");
    }

    if (!endOfRib && withdrawn.length + announced.length === 0) return;
    const now = this.clock.now();
    if (this.deadline !== undefined) {
      this.handOverIn(endOfRib ? 0 : Math.min(QUIET_MILLISECONDS, this.deadline - now));
      if (endOfRib) this.deadline = undefined;
    } else if (!this.timer) this.handOverIn(this.restUntil - now);
  }

  closed(reason: string): void {
    this.forget();
    this.sink?.interrupt(`the BGP-LS session closed: ${reason}`);
  }

  private forget(): void {
    this.timer?.cancel();
    this.timer = undefined;
    this.routes.clear();
    this.bytes = this.faults = 0;
  }

  private handOverIn(milliseconds: number): void {
    const at = performance.now();
    this.timer?.cancel();
    this.timer = this.clock.after(Math.max(0, milliseconds), () => {
      const start = this.clock.now();
      this.timer = this.deadline = undefined;
      this.handOver(at);
      this.restUntil = 2 * this.clock.now() - start;
    });
  }

  private handOver(at: number): void {
    const routes = [...this.routes.values()];
    const found = nodesCalled(this.self, routes);
    if (found.length === 1) this.sink?.update(bgpLsTopology(found[0], routes), at);
    else {
      const count = found.length === 0 ? "no node" : "more than one node";
      this.sink?.interrupt(
        `${count} of the BGP-LS table is ${quote(this.self)}; name this router with igp.self`,
      );
    }
  }
}
