/** One TCP connection and its timers: bytes and expiries become events for the state machine. */

import type { Socket } from "node:net";
import type { Clock } from "../base/clock.js";
import { describeSystemError } from "../base/system-error.js";
import { NO_BYTES } from "../wire/bgp/bytes.js";
import { familyOfAfiSafi } from "../wire/bgp/family.js";
import { encodeKeepalive, MessageType, messageLength, messageType } from "../wire/bgp/message.js";
import {
  BgpError,
  decodeNotification,
  ErrorCode,
  encodeNotification,
  UNSPECIFIC,
} from "../wire/bgp/notification.js";
import type { Open } from "../wire/bgp/open.js";
import { decodeOpen, encodeOpen } from "../wire/bgp/open.js";
import { decodeRouteRefresh, RefreshSubtype } from "../wire/bgp/route-refresh.js";
import type { Notification } from "../wire/bgp/types.js";
import { Alarm } from "./alarm.js";
import { type Frame, Framer } from "./framer.js";
import type { ConnectionEvent } from "./fsm-types.js";
import type { InputBudget } from "./input-budget.js";
import type { MessageTally } from "./message-tally.js";
import type { ConnectionFacts } from "./negotiation.js";
import { longestMessage } from "./negotiation.js";
import { notification } from "./notifications.js";
import { hangUp, unmapped } from "./sockets.js";

/** No less than the socket's own high-water mark, so that `drain` follows. */
const OUTPUT_BYTES = 64 << 10;

export interface ConnectionOwner {
  readonly clock: Clock;
  readonly budget: InputBudget;
  readonly received: MessageTally;
  readonly sent: MessageTally;
  handle(event: ConnectionEvent): void;
  drained(): void;
}

export class Connection {
  private readonly framer = new Framer();
  private readonly hold: Alarm;
  private readonly keepalive: Alarm;
  private holdMilliseconds: number | undefined;
  private readonly sendHold: Alarm;
  private sendHoldSeconds = 0;
  private ends = { localAddress: "", localPort: 0, remotePort: 0 };
  private sentOpen: Uint8Array = NO_BYTES;
  private receivedOpen: Uint8Array = NO_BYTES;
  private paused = false;
  private full = false;
  private closed = false;

  constructor(
    private readonly socket: Socket,
    private readonly owner: ConnectionOwner,
  ) {
    this.hold = new Alarm(owner.clock, () => owner.handle({ type: "hold-expired" }));
    this.keepalive = new Alarm(owner.clock, () => owner.handle({ type: "keepalive-due" }));
    this.sendHold = new Alarm(owner.clock, () =>
      owner.handle({
        type: "error",
        notification: notification(ErrorCode.sendHoldTimerExpired, UNSPECIFIC),
        detail: `the send hold timer expired: the peer has read nothing for ${this.sendHoldSeconds} s`,
      }),
    );
    if (!socket.connecting) this.noteAddress();
    socket.on("connect", () => {
      this.noteAddress();
      owner.handle({ type: "connected" });
    });
    socket.on("data", (chunk: Buffer) => this.read(chunk));
    socket.on("drain", () => this.drain());
    socket.on("end", () => owner.handle({ type: "lost", detail: "the peer closed the connection" }));
    socket.on("error", (error) => {
      const what = this.ends.localAddress === "" ? "cannot connect" : "the connection failed";
      owner.handle({ type: "lost", detail: `${what}: ${describeSystemError(error)}` });
    });
  }

  get facts(): ConnectionFacts {
    return { ...this.ends, sentOpen: this.sentOpen, receivedOpen: this.receivedOpen };
  }

  sendOpen(open: Open): void {
    this.framer.maxMessageBytes = longestMessage(open);
    this.sentOpen = encodeOpen(open);
    this.send(this.sentOpen);
  }

  /** Whole messages. After false, `drained` follows. */
  send(messages: Uint8Array): boolean {
    for (let offset = 0; offset < messages.length; offset += messageLength(messages, offset)) {
      this.owner.sent.add(messageType(messages, offset), 1);
    }
    const waiting = this.socket.writableLength > 0;
    this.socket.write(messages, () => this.restartSendHold());
    if (!waiting) this.restartSendHold();
    this.full ||= this.socket.writableLength >= OUTPUT_BYTES;
    return !this.full;
  }

  /** Whatever is still queued will restart the peer's hold timer, and sooner. */
  sendKeepalive(): void {
    if (!this.full) this.send(encodeKeepalive());
  }

  startKeepalive(milliseconds: number): void {
    this.keepalive.start(milliseconds);
  }

  /** The hold timer stands still during a pause: the silence is not the peer's doing. */
  setHold(milliseconds: number | undefined): void {
    this.holdMilliseconds = milliseconds;
    if (milliseconds === undefined || this.paused) this.hold.stop();
    else this.hold.start(milliseconds);
  }

  /** Zero is for ever. */
  setSendHold(seconds: number): void {
    if (seconds === this.sendHoldSeconds) return;
    this.sendHoldSeconds = seconds;
    this.restartSendHold();
  }

  resume(): void {
    if (!this.paused) return;
    this.paused = false;
    this.setHold(this.holdMilliseconds);
    this.socket.resume();
  }

  /** Resolves when the socket is gone. */
  close(notification: Notification | undefined): Promise<void> {
    this.closed = true;
    this.hold.stop();
    this.keepalive.stop();
    this.sendHold.stop();
    this.owner.budget.forget(this);
    if (notification) this.owner.sent.add(MessageType.notification, 1);
    return hangUp(this.socket, notification && encodeNotification(notification));
  }

  /** A socket that was reset no longer tells. */
  private noteAddress(): void {
    const { localAddress = "", localPort = 0, remotePort = 0 } = this.socket;
    this.ends = { localAddress: unmapped(localAddress), localPort, remotePort };
  }

  /** RFC 9687. It runs while output waits for the kernel, from the last write that the kernel took. */
  private restartSendHold(): void {
    if (this.closed || this.sendHoldSeconds === 0 || this.socket.writableLength === 0) this.sendHold.stop();
    else this.sendHold.start(this.sendHoldSeconds * 1000);
  }

  private read(chunk: Buffer): void {
    if (this.closed) return;
    if (!this.owner.budget.admits(this, chunk.length)) {
      this.paused = true;
      this.hold.stop();
      this.socket.pause().unshift(chunk);
      return;
    }
    const { frames, error } = this.framer.push(chunk);
    for (const frame of frames) {
      this.owner.received.add(frame.type, frame.messages);
      if (frame.type === MessageType.open) this.receivedOpen = frame.bytes.slice();
      this.owner.handle(eventOf(frame));
      if (this.closed) return;
    }
    if (error) this.owner.handle(errorEvent(error));
  }

  private drain(): void {
    if (!this.full || this.closed) return;
    this.full = false;
    this.owner.drained();
  }
}

function eventOf({ type, bytes }: Frame): ConnectionEvent {
  try {
    switch (type) {
      case MessageType.update:
        return { type: "updates", messages: bytes };
      case MessageType.open:
        return { type: "open", open: decodeOpen(bytes) };
      case MessageType.notification:
        return { type: "notification", notification: decodeNotification(bytes) };
      case MessageType.routeRefresh:
        return refreshEvent(bytes);
      default:
        return { type: "keepalive" };
    }
  } catch (error) {
    if (error instanceof BgpError) return errorEvent(error);
    throw error;
  }
}

/** A subtype that is not known counts as a family that is not: it is ignored (RFC 7313 5). */
function refreshEvent(message: Uint8Array): ConnectionEvent {
  const refresh = decodeRouteRefresh(message);
  return {
    type: "route-refresh",
    family: refresh.subtype > RefreshSubtype.end ? undefined : familyOfAfiSafi(refresh),
    marker: refresh.subtype === RefreshSubtype.request ? undefined : message,
  };
}

function errorEvent({ notification, message }: BgpError): ConnectionEvent {
  return { type: "error", notification, detail: message };
}
