/**
 * The state machine of RFC 4271 section 8, for one neighbor: a state and an event give the next state
 * and a list of effects. It has no socket, no clock and no source of chance.
 *
 * The RFC runs a machine per connection. Here one holds all of a neighbor's connections, so a collision
 * is settled in a single step. A failure restarts it at once (AllowAutomaticStart): only a stopped
 * neighbor is Idle, and the ConnectRetryTimer paces nothing but the connections that this side opens.
 */

import { MessageType } from "../wire/bgp/message.js";
import {
  Cease,
  describeNotification,
  ErrorCode,
  OpenError,
  StateMachineError,
  UNSPECIFIC,
} from "../wire/bgp/notification.js";
import type { Open } from "../wire/bgp/open.js";
import type { Notification } from "../wire/bgp/types.js";
import type { ConnectionEvent, ConnectionState, Effect, Machine, MachineEvent, Stop } from "./fsm-types.js";
import { type Agreement, localOpen, negotiate, winsCollisions } from "./negotiation.js";
import { cease, notification } from "./notifications.js";
import type { NeighborSettings, SessionEnd, SessionState } from "./types.js";

const OPEN_WAIT_SECONDS = 240; // the "large value" of section 8.2.2
const KEEPALIVES_PER_HOLD_TIME = 3; // section 4.4
const MIN_KEEPALIVE_MILLISECONDS = 1000; // section 4.4
const MAX_JITTER = 0.25; // section 10

const MOST_ADVANCED_FIRST = ["established", "open-confirm", "open-sent", "connect"] as const;

/** RFC 6608 section 3. */
const UNEXPECTED_IN = {
  "open-sent": StateMachineError.inOpenSent,
  "open-confirm": StateMachineError.inOpenConfirm,
  established: StateMachineError.inEstablished,
} as const;

const MESSAGE_TYPES = {
  open: MessageType.open,
  updates: MessageType.update,
  keepalive: MessageType.keepalive,
  "route-refresh": MessageType.routeRefresh,
} as const;

export function idleMachine(settings: NeighborSettings, hadSession = false): Machine {
  return {
    settings,
    started: false,
    connections: [],
    nextConnection: 1,
    withoutCapabilities: false,
    hadSession,
  };
}

export function stateOf({ started, connections }: Machine): SessionState {
  if (!started) return "idle";
  return MOST_ADVANCED_FIRST.find((state) => connections.some((each) => each.state === state)) ?? "active";
}

/** `chance`, from 0 up to 1, sets the jitter of any timer that the event starts. */
export function step(
  machine: Machine,
  event: MachineEvent,
  chance: number,
): { machine: Machine; effects: Effect[] } {
  const transition = new Transition(machine, chance);
  transition.take(event);
  return { machine: transition.machine, effects: transition.effects };
}

/** The working copy of one step. */
class Transition {
  readonly effects: Effect[] = [];

  constructor(
    public machine: Machine,
    private readonly chance: number,
  ) {}

  take(event: MachineEvent): void {
    const wasRetrying = this.retrying;
    if (event.type === "start") this.start();
    else if (event.type === "configure") this.configure(event.settings);
    else if (!this.machine.started) return;
    else if (event.type === "stop") this.stop(event);
    else if (event.type === "accepted") this.accept();
    else if (event.type === "bfd-down") this.abandon(event.detail);
    else if (event.type === "connect-retry-expired") this.retry();
    else {
      const connection = this.machine.connections.find(({ id }) => id === event.connection);
      if (connection) this.takeOn(connection, event);
    }
    if (this.retrying && !wasRetrying) this.startConnectRetry();
    if (wasRetrying && !this.retrying) this.effects.push({ type: "stop-connect-retry" });
  }

  /** The ConnectRetryTimer runs exactly while this holds. */
  private get retrying(): boolean {
    const { started, settings, connections } = this.machine;
    return started && !settings.passive && connections.every(({ state }) => state === "connect");
  }

  private start(): void {
    if (this.machine.started) return;
    this.machine = { ...this.machine, started: true };
    if (!this.machine.settings.passive) this.add("outbound");
  }

  private configure(settings: NeighborSettings): void {
    const before = this.machine.settings;
    const wasRetrying = this.retrying;
    this.machine = { ...this.machine, settings };
    if (!wasRetrying) {
      if (this.retrying) this.add("outbound");
    } else if (!this.retrying) for (const unanswered of this.machine.connections) this.close(unanswered);
    else if (settings.connectRetrySeconds !== before.connectRetrySeconds) this.startConnectRetry();
  }

  private stop({ notification, detail, restart }: Stop): void {
    for (const connection of this.machine.connections) {
      // Before its OPEN there is no telling whether the peer still keeps the paths of an earlier session.
      const graceful = ("agreement" in connection ? connection.agreement : this.machine.settings)
        .gracefulRestart;
      const reason = restart && graceful ? undefined : notification;
      this.close(connection, reason);
      if (connection.state !== "established") continue;
      this.report(
        connection,
        reason ? { cause: "notification-sent", notification, detail } : { cause: "connection-lost", detail },
      );
    }
    this.machine = { ...this.machine, started: false };
  }

  /** RFC 9384. An attempt to connect goes on: BFD never keeps BGP down. */
  private abandon(detail: string): void {
    const connection = this.machine.connections.find(({ state }) => state === "established");
    if (!connection) return;
    this.notify(connection, "bfd", cease(Cease.bfdDown), detail);
  }

  private retry(): void {
    if (!this.retrying) return;
    for (const unanswered of this.machine.connections) this.lose(unanswered, "cannot connect: no answer");
    this.add("outbound");
    this.startConnectRetry();
  }

  private accept(): void {
    // A peer that connects again has given up its last attempt. This also bounds its connections.
    for (const older of this.machine.connections) {
      if (older.direction === "inbound" && older.state !== "established") this.giveWay(older);
    }
    this.sendOpen(this.add("inbound"));
  }

  private takeOn(connection: ConnectionState, event: ConnectionEvent): void {
    if (event.type === "lost") this.lose(connection, event.detail);
    else if (connection.state === "connect") {
      if (event.type === "connected") this.sendOpen(connection);
    } else if (event.type === "error") this.fail(connection, event.notification, event.detail);
    else if (event.type === "hold-expired") this.expire(connection);
    else if (event.type === "notification") this.takeNotification(connection, event.notification);
    else if (event.type === "keepalive-due") {
      if ("agreement" in connection) this.sendKeepalive(connection.id, connection.agreement);
    } else if (event.type !== "connected" && !this.takeMessage(connection, event)) {
      const type = MESSAGE_TYPES[event.type];
      this.fail(connection, notification(ErrorCode.stateMachine, UNEXPECTED_IN[connection.state], [type]));
    }
  }

  /** False when the message has no place in the connection's state. */
  private takeMessage(connection: ConnectionState, event: ConnectionEvent): boolean {
    if (connection.state === "open-sent" && event.type === "open")
      this.takeOpen(connection, connection.offer, event.open);
    else if (connection.state === "open-confirm" && event.type === "keepalive") {
      this.establish(connection, connection.agreement);
    } else if (connection.state === "established" && event.type !== "open") {
      const { id, agreement } = connection;
      this.restartHold(id, agreement);
      if (event.type === "updates") {
        this.effects.push({ type: "deliver", connection: id, messages: event.messages });
      }
      // A request for a family that was not negotiated is ignored (RFC 2918 section 4).
      if (event.type === "route-refresh" && event.family && agreement.families.includes(event.family)) {
        if (!event.marker) this.effects.push({ type: "refresh", connection: id, family: event.family });
        else if (agreement.enhancedRefresh)
          this.effects.push({ type: "deliver", connection: id, messages: event.marker });
      }
    } else return false;
    return true;
  }

  private takeOpen(connection: ConnectionState, offer: Open, open: Open): void {
    const outcome = negotiate(offer, open, this.machine.settings);
    if ("refusal" in outcome) {
      this.fail(connection, outcome.refusal, outcome.detail);
      return;
    }
    // RFC 4724 4.2. It takes a sound OPEN, so that a mere probe of the port ends nothing.
    for (const old of this.othersThan(connection)) {
      if (old.state === "established" && old.agreement.gracefulRestart)
        this.lose(old, "the peer opened a new connection");
    }
    if (this.survivesCollisions(connection, offer, open)) {
      const { agreement } = outcome;
      this.update({ id: connection.id, direction: connection.direction, state: "open-confirm", agreement });
      this.sendKeepalive(connection.id, agreement);
      this.restartHold(connection.id, agreement);
    }
  }

  /**
   * Section 6.8. The side that wins never confirms the peer's connection once it has sent an OPEN on its
   * own, nor sends that OPEN afterwards. So the two sides cannot each keep a different connection.
   */
  private survivesCollisions(connection: ConnectionState, offer: Open, open: Open): boolean {
    const preferred = winsCollisions(offer, open) ? "outbound" : "inbound";
    const others = this.othersThan(connection);
    const beaten = others.some(
      ({ state, direction }) =>
        state === "established" ||
        (direction === preferred && state === "open-confirm") ||
        (direction === preferred && state === "open-sent" && direction === "outbound"),
    );
    const losers = beaten ? [connection] : others.filter(({ state }) => state !== "open-sent");
    for (const loser of losers) this.giveWay(loser);
    return !beaten;
  }

  private establish(connection: ConnectionState, agreement: Agreement): void {
    for (const other of this.othersThan(connection)) this.giveWay(other);
    this.update({ ...connection, state: "established", agreement });
    this.machine = { ...this.machine, hadSession: true };
    this.restartHold(connection.id, agreement);
    this.effects.push({ type: "session-up", connection: connection.id, agreement });
  }

  private takeNotification(connection: ConnectionState, received: Notification): void {
    const { code, subcode } = received;
    this.close(connection);
    const collided = code === ErrorCode.cease && subcode === Cease.connectionCollision;
    if (collided && connection.state !== "established") return;
    const detail = `received ${describeNotification(received)}`;
    this.report(connection, { cause: "notification-received", notification: received, detail });
    if (code === ErrorCode.open && subcode === OpenError.unsupportedParameter) {
      const withoutCapabilities = this.machine.settings.families.includes("ipv4");
      this.machine = { ...this.machine, withoutCapabilities };
    }
  }

  private expire(connection: ConnectionState): void {
    this.notify(
      connection,
      "hold-timer",
      notification(ErrorCode.holdTimerExpired, UNSPECIFIC),
      "the hold timer expired",
    );
  }

  private fail(connection: ConnectionState, reason: Notification, detail?: string): void {
    this.notify(connection, "notification-sent", reason, detail ?? `sent ${describeNotification(reason)}`);
  }

  private notify(
    connection: ConnectionState,
    cause: SessionEnd["cause"],
    reason: Notification,
    detail: string,
  ): void {
    this.close(connection, reason);
    this.report(connection, { cause, notification: reason, detail });
  }

  private lose(connection: ConnectionState, detail: string): void {
    this.close(connection);
    this.report(connection, { cause: "connection-lost", detail });
  }

  private giveWay(connection: ConnectionState): void {
    this.close(connection, cease(Cease.connectionCollision));
  }

  private close({ id, state }: ConnectionState, reason?: Notification): void {
    this.machine = { ...this.machine, connections: this.othersThan({ id }) };
    this.effects.push({
      type: "close",
      connection: id,
      notification: state === "connect" ? undefined : reason,
    });
  }

  private report({ id, state }: ConnectionState, end: SessionEnd): void {
    if (state === "established") this.effects.push({ type: "session-down", connection: id, end });
    else this.effects.push({ type: "attempt-failed", detail: end.detail });
    // The peer may have been upgraded by the time it comes back.
    if (state !== "connect" && this.machine.connections.length === 0) {
      this.machine = { ...this.machine, withoutCapabilities: false };
    }
  }

  private add(direction: ConnectionState["direction"]): ConnectionState {
    const { nextConnection: id, connections } = this.machine;
    const connection = { id, direction, state: "connect" } as const;
    this.machine = { ...this.machine, nextConnection: id + 1, connections: [...connections, connection] };
    this.effects.push({ type: direction === "outbound" ? "dial" : "adopt", connection: id });
    return connection;
  }

  private update(connection: ConnectionState): void {
    this.machine = { ...this.machine, connections: [...this.othersThan(connection), connection] };
  }

  private othersThan({ id }: { id: number }): ConnectionState[] {
    return this.machine.connections.filter((other) => other.id !== id);
  }

  private sendOpen({ id, direction }: ConnectionState): void {
    const offer = localOpen(this.machine.settings, this.machine);
    this.update({ id, direction, state: "open-sent", offer });
    this.effects.push(
      { type: "send-open", connection: id, open: offer },
      { type: "start-hold", connection: id, milliseconds: OPEN_WAIT_SECONDS * 1000 },
    );
  }

  private sendKeepalive(connection: number, { holdSeconds }: Agreement): void {
    this.effects.push({ type: "send-keepalive", connection });
    if (holdSeconds === 0) return;
    const interval = this.jittered(holdSeconds / KEEPALIVES_PER_HOLD_TIME);
    const milliseconds = Math.max(interval, MIN_KEEPALIVE_MILLISECONDS);
    this.effects.push({ type: "start-keepalive", connection, milliseconds });
  }

  private restartHold(connection: number, { holdSeconds }: Agreement): void {
    if (holdSeconds === 0) this.effects.push({ type: "stop-hold", connection });
    else this.effects.push({ type: "start-hold", connection, milliseconds: holdSeconds * 1000 });
  }

  private startConnectRetry(): void {
    const milliseconds = this.jittered(this.machine.settings.connectRetrySeconds);
    this.effects.push({ type: "start-connect-retry", milliseconds });
  }

  private jittered(seconds: number): number {
    return Math.round(seconds * 1000 * (1 - MAX_JITTER * this.chance));
  }
}
