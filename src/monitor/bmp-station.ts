import { connect, type Socket } from "node:net";
import type { Timer } from "../base/clock.js";
import type { Log } from "../base/log.js";
import { describeSystemError } from "../base/system-error.js";
import type { Config } from "../config/schema.js";
import type { StatusReport } from "../control/reports.js";
import type { Router } from "../router/router.js";
import { BmpFeed } from "./bmp-feed.js";

const FIRST_RETRY_SECONDS = 1;
const LAST_RETRY_SECONDS = 60;
const CONNECT_SECONDS = 30;
const KEEPALIVE_SECONDS = 60;
const FAREWELL_SECONDS = 1;

/** Keeps a connection to one BMP station, with a growing pause between attempts (RFC 7854 3.2). */
export class BmpStation {
  private socket: Socket | undefined;
  private feed: BmpFeed | undefined;
  private timer: Timer | undefined;
  private retrySeconds = FIRST_RETRY_SECONDS;
  private lastCause: string | undefined;
  private stopped = false;

  constructor(
    private readonly router: Router,
    private readonly place: Config["bmp"][number],
    private readonly log: Log,
  ) {
    this.dial();
  }

  status(): StatusReport["bmp"][number] {
    return { ...this.place, connected: this.feed !== undefined };
  }

  async stop(reason: number): Promise<void> {
    const { socket, feed } = this;
    this.stopped = true;
    this.timer?.cancel();
    if (!socket) return;
    if (feed && socket.writable) {
      feed.terminate(reason);
      this.after(FAREWELL_SECONDS, () => socket.destroy());
    } else socket.destroy();
    await new Promise((resolve) => socket.once("close", resolve));
  }

  private dial(): void {
    const { router, place, log } = this;
    const socket = connect({
      host: place.address,
      port: place.port,
      keepAlive: true,
      keepAliveInitialDelay: KEEPALIVE_SECONDS * 1000,
    });
    let cause = "it closed the connection";
    this.socket = socket;
    this.after(CONNECT_SECONDS, () => socket.destroy(new Error(`no answer in ${CONNECT_SECONDS} s`)));
    // A station has nothing to say (RFC 7854 3.2). One that has ended its side is gone, even with bytes unsent.
    socket.resume().on("end", () => socket.destroy());
    socket.on("connect", () => {
      log.info(place, "connected to a BMP station");
      this.lastCause = undefined;
      this.feed = new BmpFeed(router, socket);
      // Not at once: a station that accepts and hangs up must not cost a walk of the table each second.
      this.after(LAST_RETRY_SECONDS, () => {
        this.retrySeconds = FIRST_RETRY_SECONDS;
      });
    });
    socket.on("error", (error) => {
      cause = describeSystemError(error instanceof AggregateError ? error.errors[0] : error);
    });
    socket.on("close", () => this.lost(cause));
  }

  private lost(cause: string): void {
    this.feed?.stop();
    this.timer?.cancel();
    this.feed = this.socket = undefined;
    if (this.stopped) return;
    if (cause !== this.lastCause) this.log.warn({ ...this.place, cause }, "no connection to a BMP station");
    this.lastCause = cause;
    this.after(this.retrySeconds, () => this.dial());
    this.retrySeconds = Math.min(2 * this.retrySeconds, LAST_RETRY_SECONDS);
  }

  private after(seconds: number, action: () => void): void {
    this.timer?.cancel();
    this.timer = this.router.parts.clock.after(seconds * 1000, action);
  }
}
