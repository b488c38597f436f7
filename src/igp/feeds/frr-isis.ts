/** The `frr-isis` feed. isisd pushes nothing, so it is asked when the kernel's routes change, and on a slow poll. */

import type { Clock, Timer } from "../../base/clock.js";
import { messageOf } from "../../base/errors.js";
import { printable } from "../../base/printable.js";
import type { Topology } from "../topology.js";
import { isisTopology } from "./frr-isis-graph.js";
import type { Ask } from "./frr-isis-read.js";
import { readDigest, readIsis } from "./frr-isis-read.js";
import { nonsense } from "./frr-isis-text.js";
import { Vty } from "./frr-isis-vty.js";
import type { FeedConnection, FeedSink, FeedSource } from "./live-feed.js";

const POLL_MILLISECONDS = 2000;
const MAX_READINGS = 5;

export function frrIsisSource(path: string, clock: Clock): FeedSource {
  return (sink) => new IsisConnection(path, clock, sink);
}

class IsisConnection implements FeedConnection {
  private readonly vty: Vty;
  private digest: string | undefined;
  private timer: Timer | undefined;
  private busy = false;
  /** When the oldest hint came that no reading has begun after. */
  private hintedAt: number | undefined;
  private closed = false;

  constructor(
    private readonly path: string,
    private readonly clock: Clock,
    private readonly sink: FeedSink,
  ) {
    this.vty = new Vty(path, clock, (reason) => this.fail(reason));
    this.hint(performance.now());
  }

  hint(at: number): void {
    this.hintedAt ??= at;
    if (!this.busy) void this.follow();
  }

  close(): void {
    this.closed = true;
    this.timer?.cancel();
    this.vty.close();
  }

  private async follow(): Promise<void> {
    this.busy = true;
    this.timer?.cancel();
    for (let at = this.hintedAt; at !== undefined && !this.closed; at = this.hintedAt) {
      this.hintedAt = undefined;
      const topology = await this.readIfChanged().catch((error) => this.fail(messageOf(error)));
      if (topology) this.sink.update(topology, at);
    }
    this.busy = false;
    if (!this.closed) this.timer = this.clock.after(POLL_MILLISECONDS, () => this.hint(performance.now()));
  }

  private async readIfChanged(): Promise<Topology | undefined> {
    const ask: Ask = (command) => this.vty.ask(command);
    // Taken first, so that what changes during the reading is read again.
    const digest = await readDigest(ask);
    if (digest === this.digest) return undefined;
    this.digest = digest;
    for (let reading = 0; reading < MAX_READINGS; reading++) {
      const state = await readIsis(ask);
      if (state) return isisTopology(state);
    }
    throw nonsense("the LSPs do not match the table of hostnames");
  }

  private fail(reason: string): void {
    if (this.closed) return;
    this.close();
    this.sink.fail(printable(`${this.path}: ${reason}`));
  }
}
