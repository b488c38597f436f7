/** What systemd is told, by the protocol of sd_notify(3). Without NOTIFY_SOCKET, nothing. */

import { messageOf } from "../base/errors.js";
import type { Log } from "../base/log.js";
import { sendUnixDatagram } from "../linux/unix-datagram.js";

/** With three to a period, one may be late or lost. */
const PINGS_PER_PERIOD = 3;
const MAX_TIMER_MS = 2 ** 31 - 1;

export class ServiceManager {
  private watchdog: NodeJS.Timeout | undefined;

  constructor(
    private readonly log: Log,
    private readonly environment: NodeJS.ProcessEnv = process.env,
  ) {}

  /** The watchdog is fed from this thread's event loop, and only when `probe` has answered. */
  ready(probe: () => Promise<unknown>): void {
    this.notify("READY=1");
    const { WATCHDOG_USEC, WATCHDOG_PID = process.pid } = this.environment;
    const intervalMs = Number(WATCHDOG_USEC) / 1000 / PINGS_PER_PERIOD;
    if (!(intervalMs > 0) || Number(WATCHDOG_PID) !== process.pid) return;
    const ping = async (): Promise<void> => {
      await probe();
      if (!this.watchdog) return;
      this.notify("WATCHDOG=1");
      this.watchdog.refresh();
    };
    this.watchdog = setTimeout(ping, Math.min(intervalMs, MAX_TIMER_MS)).unref();
  }

  stopping(): void {
    clearTimeout(this.watchdog);
    this.watchdog = undefined;
    this.notify("STOPPING=1");
  }

  private notify(state: string): void {
    const socket = this.environment.NOTIFY_SOCKET;
    if (!socket) return;
    try {
      sendUnixDatagram(socket, state);
    } catch (error) {
      this.log.warn({ socket, state, reason: messageOf(error) }, "Cannot notify the service manager");
    }
  }
}
