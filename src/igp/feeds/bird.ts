/** The `bird` feed. BIRD pushes nothing, so it is asked when the kernel's routes change, and on a slow poll. */

import { connect, type Socket } from "node:net";
import { isDeepStrictEqual } from "node:util";
import type { Clock, Timer } from "../../base/clock.js";
import { UserError } from "../../base/errors.js";
import { describeSystemError } from "../../base/system-error.js";
import {
  BirdReplyReader,
  parseBirdInterfaces,
  parseBirdNeighbors,
  parseBirdProtocols,
  parseBirdState,
} from "../../wire/ospf/bird-replies.js";
import type { BirdProtocol } from "./bird-instance.js";
import { birdInstance, routersPassedOver } from "./bird-instance.js";
import type { FeedConnection, FeedSink, FeedSource } from "./live-feed.js";
import type { OspfInstance } from "./ospf.js";
import { ospfTopology } from "./ospf.js";

const ANSWER_MILLISECONDS = 10_000;
const POLL_MILLISECONDS = 1000;
/** A large database is polled less often, which bounds the idle load on both daemons. */
const CHARACTERS_PER_POLL = 25_000;
/** Longer than BIRD takes to recalculate at its default `tick`. */
const RECALCULATION_MILLISECONDS = 1500;

export function birdSource(path: string, clock: Clock): FeedSource {
  return (sink) => new BirdConnection(path, clock, sink);
}

interface KnownProtocol extends BirdProtocol {
  readonly stateText: string;
  /** Since when BIRD's paths have passed each router over. */
  readonly passedOver: Map<string, number>;
  readonly shunned: Set<string>;
}

class BirdConnection implements FeedConnection {
  private readonly socket: Socket;
  private waiting: ((reply: string) => void)[] = [];
  /** The deadline of a reply, or else the next poll. */
  private timer: Timer | undefined;
  private isReading = true;
  private hintedAt: number | undefined;
  private protocols = new Map<string, KnownProtocol>();
  private running: string[] = [];

  constructor(
    private readonly path: string,
    private readonly clock: Clock,
    private readonly sink: FeedSink,
  ) {
    const reader = new BirdReplyReader();
    this.socket = connect({ path }).setEncoding("latin1");
    this.socket.on("error", (error) => this.fail(describeSystemError(error)));
    this.socket.on("end", () => this.fail("it closed the connection"));
    this.socket.on("data", (text: string) => {
      try {
        for (const reply of reader.read(text)) this.waiting.shift()?.(reply);
      } catch (error) {
        this.failOn(error);
      }
    });
    // BIRD speaks first.
    this.expectAnswer();
    void this.reply().then(() => this.read(performance.now()));
  }

  hint(at: number): void {
    if (this.isReading) this.hintedAt ??= at;
    else void this.read(at);
  }

  close(): void {
    this.timer?.cancel();
    this.waiting = [];
    this.isReading = true;
    this.socket.destroy();
  }

  private fail(cause: string): void {
    this.close();
    this.sink.fail(`BIRD at ${this.path}: ${cause}`);
  }

  private failOn(error: unknown): void {
    if (!(error instanceof UserError)) throw error;
    this.fail(error.message);
  }

  /** Never settles once the connection is closed. */
  private reply(): Promise<string> {
    return new Promise((resolve) => this.waiting.push(resolve));
  }

  /** In one write, so that BIRD answers them back to back. */
  private ask(...commands: string[]): Promise<string[]> {
    if (!this.socket.destroyed) {
      this.expectAnswer();
      this.socket.write(`${commands.join("\n")}\n`);
    }
    return Promise.all(commands.map(() => this.reply()));
  }

  private expectAnswer(): void {
    this.timer?.cancel();
    this.timer = this.clock.after(ANSWER_MILLISECONDS, () =>
      this.fail(`no answer in ${ANSWER_MILLISECONDS / 1000} s`),
    );
  }

  private async read(at: number): Promise<void> {
    this.isReading = true;
    this.hintedAt = undefined;
    const protocols = new Map<string, KnownProtocol>();
    try {
      const [listing] = await this.ask("show protocols");
      for (const name of parseBirdProtocols(listing)) protocols.set(name, await this.readProtocol(name));
      const content = (all: Map<string, KnownProtocol>): unknown[] =>
        [...all].map(([name, each]) => [name, each.stateText, each.interfaces, each.neighbors, each.shunned]);
      if (protocols.size === 0 || !isDeepStrictEqual(content(protocols), content(this.protocols)))
        this.handOver(protocols, at);
      this.protocols = protocols;
    } catch (error) {
      this.failOn(error);
    }
    if (this.socket.destroyed) return;
    this.isReading = false;
    this.timer?.cancel();
    if (this.hintedAt !== undefined) return void this.read(this.hintedAt);
    const characters = [...protocols.values()].reduce((sum, { stateText }) => sum + stateText.length, 0);
    const pause = POLL_MILLISECONDS * Math.max(1, characters / CHARACTERS_PER_POLL);
    this.timer = this.clock.after(pause, () => void this.read(performance.now()));
  }

  private async readProtocol(name: string): Promise<KnownProtocol> {
    const known = this.protocols.get(name);
    const [stateText, interfaces, neighbors] = await this.ask(
      ...["state all", "interface", "neighbors"].map((what) => `show ospf ${what} '${name}'`),
    );
    const protocol = {
      state: stateText === known?.stateText ? known.state : parseBirdState(stateText),
      interfaces: parseBirdInterfaces(interfaces),
      neighbors: parseBirdNeighbors(neighbors),
    };
    const now = this.clock.now();
    const passedOver =
      protocol.state === known?.state
        ? known.passedOver
        : new Map(
            routersPassedOver(protocol).map((router) => [router, known?.passedOver.get(router) ?? now]),
          );
    const shunned = [...passedOver].filter(([, since]) => now - since >= RECALCULATION_MILLISECONDS);
    return { ...protocol, stateText, passedOver, shunned: new Set(shunned.map(([router]) => router)) };
  }

  private handOver(protocols: Map<string, KnownProtocol>, at: number): void {
    const instances = new Map<string, OspfInstance>();
    for (const [name, protocol] of protocols) {
      const instance = birdInstance(protocol, protocol.shunned);
      if (instance) instances.set(name, instance);
    }
    // A protocol that restarts must not pass for the failure of a whole family.
    const stopped = this.running.find((name) => !instances.has(name));
    this.running = [...instances.keys()];
    const [first] = instances.values();
    if (!first) this.sink.interrupt("BIRD runs no OSPF protocol");
    else {
      if (stopped !== undefined) this.sink.interrupt(`BIRD's protocol ${stopped} has stopped`);
      this.sink.update(ospfTopology(first.self, [...instances.values()]), at);
    }
  }
}
