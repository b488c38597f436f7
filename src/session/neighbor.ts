/** Runs one neighbor's state machine: feeds it events, and carries out its effects. */

import type { Socket } from "node:net";
import type { Clock, Timer } from "../base/clock.js";
import type { Log } from "../base/log.js";
import type { BfdEndpoint } from "../bfd/endpoint.js";
import { describeNotification } from "../wire/bgp/notification.js";
import type { Notification } from "../wire/bgp/types.js";
import { Alarm } from "./alarm.js";
import { BfdWatch } from "./bfd-watch.js";
import { Connection } from "./connection.js";
import { idleMachine, stateOf, step } from "./fsm.js";
import type { ConnectionEffect, Effect, Machine, MachineEvent, Stop } from "./fsm-types.js";
import type { InputBudget } from "./input-budget.js";
import { MessageTally } from "./message-tally.js";
import type { Agreement } from "./negotiation.js";
import { unsupported } from "./protection.js";
import type { RecentAddresses } from "./recent-addresses.js";
import { dial } from "./sockets.js";
import { ThrottledWarnings } from "./throttled-warnings.js";
import type { NeighborSettings, NeighborStatus, SessionEnd, SpeakerEvents } from "./types.js";

const DEFAULT_SEND_HOLD_SECONDS = 480; // RFC 9687 6
/** How long after this side's connection is established the peer's own may still be on its way. */
const CROSSING_MILLISECONDS = 1000;

export interface Session {
  readonly connection: Connection;
  reset(notification: Notification, detail: string): void;
}

/** What the neighbors of one speaker share. */
export interface Surroundings {
  readonly events: SpeakerEvents;
  readonly log: Log;
  readonly clock: Clock;
  readonly budget: InputBudget;
  readonly bfd: BfdEndpoint;
  readonly sessions: Map<number, Session>;
  /** Sockets that linger after their NOTIFICATION. */
  readonly closing: Set<Promise<void>>;
  /** For strangers and dynamic neighbors, of which there may be any number. */
  readonly warnings: ThrottledWarnings;
  /** The neighbors that have had a session. It outlasts a change of settings, and a dynamic neighbor. */
  readonly met: RecentAddresses;
  nextSessionId(): number;
  /** A dynamic neighbor has nothing left to do. */
  vanished(neighbor: Neighbor): void;
}

export class Neighbor {
  private readonly bfd: BfdWatch;
  /** Keeps a dynamic neighbor's BFD session while graceful restart may keep its paths. */
  private grace: Timer | undefined;
  private machine: Machine;
  private readonly inbox: MachineEvent[] = [];
  private stepping = false;
  private readonly accepted: Socket[] = [];
  private readonly connections = new Map<number, Connection>();
  private readonly connectRetry: Alarm;
  private readonly warnings: ThrottledWarnings;
  private readonly received = new MessageTally();
  private readonly sent = new MessageTally();
  /** The id of the established session, or of the last one. */
  private session = 0;
  private agreement: Agreement | undefined;
  private since = Date.now();
  private establishedAt = 0;
  private flaps = 0;
  private lastError: string | undefined;
  private lastFailure: string | undefined;

  constructor(
    public settings: NeighborSettings,
    readonly range: string | undefined,
    private readonly around: Surroundings,
  ) {
    this.machine = idleMachine(settings, around.met.has(settings.address));
    this.connectRetry = new Alarm(around.clock, () => this.handle({ type: "connect-retry-expired" }));
    this.warnings = range ? around.warnings : new ThrottledWarnings(around.log, around.clock);
    this.bfd = new BfdWatch(settings.address, around, (reason) => this.bfdFailed(reason));
  }

  get listed(): boolean {
    return this.range === undefined || this.connections.size > 0;
  }

  /** Starts the neighbor too. The settings differ from the last in nothing that needs a reset. */
  configure(settings: NeighborSettings): void {
    this.settings = settings;
    const { down } = settings;
    const obstacle = unsupported(settings);
    if (down) this.stop({ notification: down, detail: `sent ${describeNotification(down)}` });
    this.handle({ type: "configure", settings });
    if (obstacle) this.noteFailure(obstacle);
    if (down || obstacle) return;
    this.bfd.configure(settings.bfd);
    this.applySendHold();
    this.handle({ type: "start" });
  }

  stop(stop: Stop): void {
    this.bfd.configure(undefined);
    this.handle({ type: "stop", ...stop });
    this.endGrace();
  }

  /** Only while it runs. */
  accept(socket: Socket): void {
    if (this.mayHaveCrossed()) {
      socket.destroy();
      return;
    }
    this.accepted.push(socket);
    this.handle({ type: "accepted" });
  }

  status(): NeighborStatus {
    return {
      neighbor: this.settings.address,
      range: this.range,
      state: stateOf(this.machine),
      since: this.since,
      flaps: this.flaps,
      lastError: this.lastError,
      bfd: this.bfd.state,
      received: this.received.counts(),
      sent: this.sent.counts(),
    };
  }

  /**
   * When both sides dial at once, the peer's connection can arrive after this side's is established. Its OPEN
   * would pass for a restart (RFC 4724 4.2) and end a sound session. A peer that did restart dials again.
   */
  private mayHaveCrossed(): boolean {
    const dialed = this.machine.connections.some(
      ({ state, direction }) => state === "established" && direction === "outbound",
    );
    return dialed && this.around.clock.now() - this.establishedAt < CROSSING_MILLISECONDS;
  }

  /** An event that an effect causes waits until all effects of that step are carried out. */
  private handle(event: MachineEvent): void {
    this.inbox.push(event);
    if (this.stepping) return;
    this.stepping = true;
    try {
      for (let next = this.inbox.shift(); next; next = this.inbox.shift()) {
        const { machine, effects } = step(this.machine, next, Math.random());
        this.machine = machine;
        for (const effect of effects) this.perform(effect);
        if (effects.some(({ type }) => type === "close")) this.vanishIfDone();
      }
    } finally {
      this.stepping = false;
    }
  }

  private perform(effect: Effect): void {
    if (effect.type === "start-connect-retry") this.connectRetry.start(effect.milliseconds);
    else if (effect.type === "stop-connect-retry") this.connectRetry.stop();
    else if (effect.type === "attempt-failed") this.noteFailure(effect.detail);
    else if (effect.type === "dial") this.attach(effect.connection, dial(this.settings));
    else if (effect.type === "adopt") this.attach(effect.connection, this.accepted.shift() as Socket);
    else if (effect.type === "session-down") this.endSession(effect.end);
    else this.performOn(effect.connection, effect);
  }

  private performOn(id: number, effect: ConnectionEffect): void {
    const { events, budget, closing } = this.around;
    const connection = this.connections.get(id) as Connection;
    switch (effect.type) {
      case "send-open":
        connection.sendOpen(effect.open);
        break;
      case "send-keepalive":
        connection.sendKeepalive();
        break;
      case "start-keepalive":
        connection.startKeepalive(effect.milliseconds);
        break;
      case "start-hold":
        connection.setHold(effect.milliseconds);
        break;
      case "stop-hold":
        connection.setHold(undefined);
        break;
      case "session-up":
        this.beginSession(id, connection, effect.agreement);
        break;
      case "deliver":
        budget.charge(connection, effect.messages.length);
        events.updates(this.session, effect.messages);
        break;
      case "refresh":
        events.refreshRequested(this.session, effect.family);
        break;
      case "close": {
        this.connections.delete(id);
        const gone: Promise<void> = connection.close(effect.notification).finally(() => closing.delete(gone));
        closing.add(gone);
      }
    }
  }

  private attach(id: number, socket: Socket): void {
    const { clock, budget, events } = this.around;
    const connection = new Connection(socket, {
      clock,
      budget,
      received: this.received,
      sent: this.sent,
      handle: (event) => this.handle({ ...event, connection: id }),
      drained: () => events.drained(this.session),
    });
    this.connections.set(id, connection);
  }

  private beginSession(id: number, connection: Connection, agreement: Agreement): void {
    this.session = this.around.nextSessionId();
    this.since = Date.now();
    this.establishedAt = this.around.clock.now();
    this.lastFailure = undefined;
    this.around.sessions.set(this.session, {
      connection,
      reset: (notification, detail) => this.handle({ type: "error", connection: id, notification, detail }),
    });
    this.agreement = agreement;
    this.around.met.add(this.settings.address);
    this.endGrace();
    this.applySendHold();
    this.bfd.established(connection.facts.localAddress);
    this.around.events.established({
      id: this.session,
      neighbor: this.settings.address,
      range: this.range,
      ...connection.facts,
      ...agreement,
    });
  }

  private applySendHold(): void {
    const usual = Math.max(DEFAULT_SEND_HOLD_SECONDS, 2 * (this.agreement?.holdSeconds ?? 0));
    this.around.sessions.get(this.session)?.connection.setSendHold(this.settings.sendHoldSeconds ?? usual);
  }

  private bfdFailed(reason: string): void {
    if (stateOf(this.machine) === "established")
      this.handle({ type: "bfd-down", detail: `BFD is down: ${reason}` });
    else this.around.events.unreachable?.(this.settings.address);
  }

  private endGrace(): void {
    this.grace?.cancel();
    this.grace = undefined;
  }

  private vanishIfDone(): void {
    if (this.listed || this.grace) return;
    this.bfd.configure(undefined);
    this.around.vanished(this);
  }

  private endSession(end: SessionEnd): void {
    const restart = this.agreement?.gracefulRestart;
    const silent = end.cause === "connection-lost" || end.cause === "hold-timer";
    if (this.range && this.settings.bfd && restart && silent && this.machine.started) {
      this.grace = this.around.clock.after(restart.seconds * 1000, () => {
        this.endGrace();
        this.vanishIfDone();
      });
    }
    this.since = Date.now();
    this.flaps++;
    this.lastError = end.detail;
    this.around.sessions.delete(this.session);
    this.around.events.closed(this.session, end);
  }

  /** A neighbor that keeps failing in the same way is logged once. */
  noteFailure(reason: string): void {
    if (stateOf(this.machine) === "established" || reason === this.lastFailure) return;
    this.lastFailure = reason;
    this.lastError = reason;
    this.warnings.warn(reason, { neighbor: this.settings.address, reason }, "cannot establish a BGP session");
  }
}
