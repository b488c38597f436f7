/**
 * A neighbor's BFD session. It starts when BGP is first established, which settles the local address,
 * and runs on while BGP is down.
 */

import { isDeepStrictEqual } from "node:util";
import type { Clock } from "../base/clock.js";
import { messageOf } from "../base/errors.js";
import type { Log } from "../base/log.js";
import { errorCode } from "../base/system-error.js";
import type { BfdEndpoint } from "../bfd/endpoint.js";
import type { BfdTiming } from "../bfd/machine.js";
import type { BfdPath } from "../bfd/path.js";
import { bfdPath } from "../bfd/path.js";
import type { BfdSession } from "../bfd/session.js";
import type { BfdState } from "../wire/bfd/packet.js";
import { Alarm } from "./alarm.js";
import type { BfdSettings } from "./types.js";

const RETRY_MILLISECONDS = 5000;

export class BfdWatch {
  private settings: BfdSettings | undefined;
  private localAddress: string | undefined;
  private running: { readonly path: BfdPath; readonly session: BfdSession } | undefined;
  private readonly retry: Alarm;
  private lastObstacle: string | undefined;

  constructor(
    private readonly neighbor: string,
    private readonly around: { readonly bfd: BfdEndpoint; readonly log: Log; readonly clock: Clock },
    private readonly failed: (reason: string) => void,
  ) {
    this.retry = new Alarm(around.clock, () => this.reconcile());
  }

  get state(): BfdState | undefined {
    return this.settings && (this.running?.session.machine.state ?? "down");
  }

  /** Undefined turns BFD off. */
  configure(settings: BfdSettings | undefined): void {
    if (isDeepStrictEqual(settings, this.settings)) return;
    this.settings = settings;
    this.reconcile();
  }

  established(localAddress: string): void {
    this.localAddress = localAddress;
    this.reconcile();
  }

  private reconcile(): void {
    this.retry.stop();
    if (!this.settings || this.localAddress === undefined) this.close();
    else if (process.platform !== "linux") this.noteObstacle("BFD needs Linux");
    else {
      try {
        this.run(bfdPath(this.localAddress, this.neighbor, this.settings.multihop), this.settings);
      } catch (error) {
        const advice = `; another BFD daemon has the port ("ss -ulnp" names it): stop it, keep it off this address, or turn off bfd for this neighbor (see docs/bfd.md)`;
        this.noteObstacle(messageOf(error) + (errorCode(error) === "EADDRINUSE" ? advice : ""));
        this.retry.start(RETRY_MILLISECONDS);
      }
    }
  }

  private run(path: BfdPath, timing: BfdTiming): void {
    if (this.running && isDeepStrictEqual(path, this.running.path)) {
      this.running.session.machine.timing = timing;
      return;
    }
    this.close();
    const session = this.around.bfd.open(path, timing, ({ state, reason, failed }) => {
      if (failed) this.failed(reason);
      const fields = { neighbor: this.neighbor, multihop: path.multihop, reason };
      this.around.log[state === "init" ? "debug" : "info"](fields, `BFD is ${state}`);
    });
    this.running = { path, session };
    this.lastObstacle = undefined;
  }

  private close(): void {
    this.running?.session.close();
    this.running = undefined;
  }

  private noteObstacle(reason: string): void {
    if (reason === this.lastObstacle) return;
    this.lastObstacle = reason;
    this.around.log.warn({ neighbor: this.neighbor, reason }, "BGP runs without BFD");
  }
}
