/** Keeps one cache's share of the table up to date: its connection, and the timers of RFC 8210 section 6. */

import { connect, type Socket } from "node:net";
import type { Clock } from "../base/clock.js";
import type { Log } from "../base/log.js";
import type { Scheduler } from "../base/scheduler.js";
import { describeSystemError } from "../base/system-error.js";
import { Alarm } from "../session/alarm.js";
import type { RtrIntervals } from "../wire/rtr/pdu.js";
import { RTR_VERSION } from "../wire/rtr/pdu.js";
import type { Ending } from "./exchange.js";
import { Exchange } from "./exchange.js";
import type { RoaTable, Share } from "./roa-table.js";

export interface CacheAddress {
  readonly address: string;
  readonly port: number;
}

export interface CacheStatus extends CacheAddress {
  readonly connected: boolean;
  readonly roas: number;
  readonly serial: number | null;
  /** Null again after the next update. */
  readonly last_error: string | null;
}

const DEFAULT_INTERVALS: RtrIntervals = { refresh: 3600, retry: 600, expire: 7200 };
/** How long a cache may keep silent while it owes an answer, or the connection is being made. */
const PATIENCE_SECONDS = 60;

type Steps = Generator<void, void>;

export class RpkiCache {
  private share: Share | undefined;
  private link: { readonly socket: Socket; readonly exchange: Exchange } | undefined;
  private serial: number | null = null;
  private lastError: string | null = null;
  /** Undefined until the cache states them, which one of version 0 never does. */
  private intervals: RtrIntervals | undefined;
  private updates = 0;
  private failures = 0;
  private closed = false;
  /** Events are handled one after the other, because each may take many slices. */
  private work: Promise<void> = Promise.resolve();
  private readonly nextQuery: Alarm;
  private readonly patience: Alarm;
  private readonly expiry: Alarm;

  constructor(
    private readonly where: CacheAddress,
    private readonly table: RoaTable,
    private readonly scheduler: Scheduler,
    clock: Clock,
    private readonly log: Log,
  ) {
    this.nextQuery = new Alarm(clock, () => this.inTurn(this.query()));
    this.patience = new Alarm(clock, () =>
      this.inTurn(this.end(this.link?.socket, { message: `no answer for ${PATIENCE_SECONDS} s` })),
    );
    this.expiry = new Alarm(clock, () => this.inTurn(this.expire(this.updates)));
    this.inTurn(this.query());
  }

  status(): CacheStatus {
    return {
      ...this.where,
      connected: this.link?.socket.connecting === false,
      roas: this.share?.size ?? 0,
      serial: this.serial,
      last_error: this.lastError,
    };
  }

  /** Its ROAs go soon after, if the scheduler still runs. */
  close(): void {
    this.closed = true;
    this.link?.socket.destroy();
    this.link = undefined;
    for (const alarm of [this.nextQuery, this.patience, this.expiry]) alarm.stop();
    this.work = this.work.then(() => this.share && this.scheduler.run(this.table.leave(this.share)));
  }

  private inTurn(steps: Steps): void {
    this.work = this.work.then(() => (this.closed ? undefined : this.scheduler.run(steps)));
  }

  private start(alarm: Alarm, seconds: number): void {
    if (!this.closed) alarm.start(1000 * seconds);
  }

  private *query(version = RTR_VERSION): Steps {
    this.share ??= yield* this.table.join();
    if (this.closed) return;
    this.link ??= this.connect(version, this.share);
    if (this.link.exchange.waiting) return;
    this.link.exchange.query();
    this.start(this.patience, PATIENCE_SECONDS);
  }

  private connect(version: number, share: Share): { socket: Socket; exchange: Exchange } {
    const socket = connect({
      host: this.where.address,
      port: this.where.port,
      noDelay: true,
      keepAlive: true,
    });
    let message = "the cache closed the connection";
    socket.on("data", (chunk: Buffer) => {
      socket.pause();
      if (this.link?.socket === socket) this.patience.stop();
      this.inTurn(this.receive(socket, chunk));
    });
    socket.on("error", (error) => {
      message = describeSystemError(error);
    });
    socket.on("close", () => this.inTurn(this.end(socket, { message })));
    const exchange = new Exchange(version, this.table, share, {
      send: (pdu) => socket.write(pdu),
      updated: (serial, intervals) => this.updated(serial, intervals),
      noData: (text) => this.failed(text),
    });
    return { socket, exchange };
  }

  private *receive(socket: Socket, chunk: Buffer): Steps {
    if (this.link?.socket !== socket) return;
    const { exchange } = this.link;
    const ending = yield* exchange.receive(chunk);
    if (ending) return yield* this.end(socket, ending);
    if (exchange.waiting) this.start(this.patience, PATIENCE_SECONDS);
    else this.patience.stop();
    socket.resume();
  }

  private updated(serial: number, intervals: RtrIntervals | undefined): void {
    const first = this.serial === null || this.lastError !== null;
    this.log[first ? "info" : "debug"](
      { ...this.where, serial, roas: this.share?.size },
      "read an RPKI cache",
    );
    this.updates++;
    this.serial = serial;
    this.lastError = null;
    this.failures = 0;
    this.intervals = intervals && withinRange(intervals);
    const { refresh, expire } = this.intervals ?? DEFAULT_INTERVALS;
    this.start(this.nextQuery, refresh);
    this.start(this.expiry, expire);
  }

  private *end(socket: Socket | undefined, { message, next }: Ending): Steps {
    if (!socket || this.link?.socket !== socket || !this.share) return;
    // An error report is in the kernel's hands by now, unless the cache has stopped reading.
    socket.destroy();
    this.link = undefined;
    this.patience.stop();
    if (next !== "downgrade") this.failed(message);
    yield* this.table.revert(this.share);
    if (next === "flush") yield* this.flush(this.share);
    if (next === "downgrade") yield* this.query(0);
  }

  /** Until a cache states its retry interval, the wait doubles from a second up to the default. */
  private failed(message: string): void {
    if (message !== this.lastError)
      this.log.warn({ ...this.where, error: message }, "cannot read an RPKI cache");
    this.lastError = message;
    this.start(
      this.nextQuery,
      this.intervals?.retry ?? Math.min(2 ** this.failures++, DEFAULT_INTERVALS.retry),
    );
  }

  private *expire(updates: number): Steps {
    // An update may have been ahead in the queue.
    if (updates !== this.updates || !this.share) return;
    this.log.warn({ ...this.where, roas: this.share.size }, "the data of an RPKI cache has expired");
    yield* this.end(this.link?.socket, { message: "its data has expired" });
    yield* this.flush(this.share);
  }

  private *flush(share: Share): Steps {
    this.expiry.stop();
    yield* this.table.clearDraft(share);
    yield* this.table.commit(share, () => {
      this.serial = null;
    });
  }
}

/** Section 6 gives the ranges, and has the data expire later than either of the others. */
function withinRange({ refresh, retry, expire }: RtrIntervals): RtrIntervals {
  const lifetime = Math.min(Math.max(expire, 600), 172_800);
  const sooner = (seconds: number, most: number): number =>
    Math.min(Math.max(seconds < lifetime ? seconds : lifetime / 2, 1), most);
  return { refresh: sooner(refresh, 86_400), retry: sooner(retry, 7200), expire: lifetime };
}
