/**
 * Plays an MRT file into a router. The file is read a batch at a time, and the next batch waits until the
 * router has taken the last, so memory does not grow with the file.
 */

import { setTimeout as delay } from "node:timers/promises";
import { UserError } from "../base/errors.js";
import type { MrtFile } from "../mrt/file.js";
import type { MrtPeer, MrtRoute, RouteVisitor } from "../wire/mrt/types.js";
import type { CastOptions } from "./cast.js";
import { Cast } from "./cast.js";
import type { Role, Tally } from "./player.js";
import { Player } from "./player.js";

export interface ReplayOptions extends CastOptions {
  readonly to: string;
  readonly port: number;
  /** A factor on the recorded pace. Without it, as fast as the router reads. */
  readonly speed?: number;
}

export interface ReplayReport extends Tally {
  peers: number;
  records: number;
  /** Recorded ends of BGP sessions that were played. */
  session_resets: number;
  seconds: number;
  warnings: readonly string[];
}

type Step = () => void | Promise<void>;

export class Replay {
  readonly tally: Tally = { announced: 0, withdrawn: 0, unsent: 0 };
  /** Rejects when the router ends a BGP session, and never resolves. */
  readonly failed: Promise<never>;
  private fail: (error: UserError) => void = () => {};
  private readonly cast: Cast;
  private readonly players = new Set<Player>();
  /** By the peer's index in the file. */
  private readonly byPeer: (Player | undefined)[] = [];
  /** Once something in a batch has to be waited for, it and all that follows it are kept here. */
  private readonly deferred: Step[] = [];
  /** The players that have a BGP session, or will have when the deferred steps are done. */
  private readonly up = new Set<Player>();
  private recordedAt: { first: number; latest: number; playedFrom: number } | undefined;
  private resets = 0;
  private readonly stopping = new AbortController();

  constructor(
    private readonly file: MrtFile,
    private readonly options: ReplayOptions,
  ) {
    this.cast = new Cast(options);
    this.failed = new Promise((_, reject) => {
      this.fail = reject;
    });
    this.failed.catch(() => {});
  }

  play(onProgress: () => void): Promise<ReplayReport> {
    return Promise.race([this.failed, this.playAll(onProgress)]);
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await Promise.all([...this.players].map((player) => player.disconnect()));
  }

  private async playAll(onProgress: () => void): Promise<ReplayReport> {
    const start = performance.now();
    const { records, warnings } = await this.file.readRoutes(this.visitor, async () => {
      for (const step of this.deferred.splice(0)) {
        if (this.stopping.signal.aborted) break;
        await step();
      }
      if (this.stopping.signal.aborted) throw new UserError("replay-stopped", "the replay was stopped");
      await this.flush();
      onProgress();
    });
    for (const player of this.up) player.endOfRib();
    await this.flush();
    const seconds = Math.round(performance.now() - start) / 1000;
    return {
      peers: this.players.size,
      records,
      ...this.tally,
      session_resets: this.resets,
      seconds,
      warnings,
    };
  }

  private readonly visitor: RouteVisitor = {
    announce: (route, block, nextHop) => {
      const player = this.playerOf(this.cast.roleOf(route.peer), route.time);
      if (!player || this.deferred.length === 0) return player?.announce(route, block, nextHop);
      const [ownRoute, ownBlock] = [copyOf(route), block.slice()];
      this.deferred.push(() => player.announce(ownRoute, ownBlock, nextHop));
    },
    withdraw: (route) => {
      const player = this.existing(route.peer);
      if (!player) return;
      this.keepPace(route.time);
      const ownRoute = copyOf(route);
      if (this.deferred.length === 0) player.withdraw(ownRoute);
      else this.deferred.push(() => player.withdraw(ownRoute));
    },
    peerDown: (peer, time) => {
      const player = this.existing(peer);
      if (!player) return;
      this.keepPace(time);
      this.up.delete(player);
      this.resets++;
      this.deferred.push(
        () => player.flush(),
        () => player.disconnect(),
      );
    },
  };

  private existing(peer: MrtPeer): Player | undefined {
    const player = this.byPeer[peer.index];
    return player && this.up.has(player) ? player : undefined;
  }

  private playerOf(role: Role | null, time: number): Player | undefined {
    if (!role) return undefined;
    const { to: address, port } = this.options;
    const player =
      this.byPeer[role.recorded.index] ?? new Player(role, { address, port }, this.tally, this.fail);
    this.keepPace(time);
    if (!this.up.has(player)) {
      this.byPeer[role.recorded.index] = player;
      this.players.add(player);
      this.up.add(player);
      this.deferred.push(() => player.connect());
    }
    return player;
  }

  private keepPace(time: number): void {
    const { speed } = this.options;
    if (speed === undefined) return;
    this.recordedAt ??= { first: time, latest: time, playedFrom: performance.now() };
    if (time <= this.recordedAt.latest) return;
    this.recordedAt.latest = time;
    const due = this.recordedAt.playedFrom + ((time - this.recordedAt.first) * 1000) / speed;
    this.deferred.push(async () => {
      await this.flush();
      await delay(Math.min(Math.max(0, due - performance.now()), 2 ** 31 - 1), undefined, {
        signal: this.stopping.signal,
      });
    });
  }

  private async flush(): Promise<void> {
    await Promise.all([...this.players].map((player) => player.flush()));
  }
}

function copyOf(route: Readonly<MrtRoute>): MrtRoute {
  return { ...route, address: route.address.slice() };
}
