/**
 * One BFD session in asynchronous mode and the active role (RFC 5880 section 6.8). It has no socket,
 * timer or source of chance: its owner tells it the time, in milliseconds, and asks what is due.
 */

import type { BfdPacket, BfdState } from "../wire/bfd/packet.js";
import { BfdDiagnostic } from "../wire/bfd/packet.js";

const SLOW_MILLISECONDS = 1000; // section 6.8.3
const MAX_JITTER = 0.25; // section 6.8.7
const MIN_JITTER_AT_MULTIPLIER_ONE = 0.1; // section 6.8.7
const MICROSECONDS = 1000;

export interface BfdTiming {
  /** Milliseconds. */
  readonly interval: number;
  readonly multiplier: number;
}

export interface BfdChange {
  readonly state: BfdState;
  readonly reason: string;
  /** The path was up and broke. A peer that turns BFD off is no failure (RFC 5882 section 3.2). */
  readonly failed: boolean;
}

interface Intervals {
  readonly tx: number;
  readonly rx: number;
}

export class BfdMachine {
  state: BfdState = "down";
  private diagnostic: number = BfdDiagnostic.none;
  /** The peer's last packet, until a detection time passes without another. */
  private remote: BfdPacket | undefined;
  private heardAt = 0;
  private advertised: Intervals;
  /** What the peer is known to have seen. It differs from `advertised` during a poll sequence. */
  private confirmed: Intervals;
  private owesFinal = false;
  private owesNews = true;
  private sentAt = 0;
  private jitter = 0;

  constructor(
    readonly discriminator: number,
    /** May be replaced at any time. */
    public timing: BfdTiming,
  ) {
    this.advertised = this.wanted();
    this.confirmed = this.advertised;
  }

  /** When `transmit` next has a packet (section 6.8.7). */
  get transmitAt(): number {
    if (this.owesFinal || this.owesNews) return 0;
    const { remote } = this;
    const onDemand = remote?.demand && remote.state === "up" && this.state === "up" && !this.polling;
    if (onDemand || remote?.requiredRxMicroseconds === 0) return Number.POSITIVE_INFINITY;
    // A slower rate applies only once the peer has confirmed it (section 6.8.3).
    const own = Math.min(this.advertised.tx, this.confirmed.tx);
    const interval = Math.max(own, (remote?.requiredRxMicroseconds ?? 0) / MICROSECONDS);
    return this.sentAt + interval * (1 - this.jitter);
  }

  /** When the peer will have been silent for the detection time (section 6.8.4). */
  get expiresAt(): number {
    if (!this.remote) return Number.POSITIVE_INFINITY;
    // So does a shorter detection time.
    const own = Math.max(this.advertised.rx, this.confirmed.rx);
    return (
      this.heardAt + this.remote.multiplier * Math.max(own, this.remote.desiredTxMicroseconds / MICROSECONDS)
    );
  }

  /** The packet that is due, if any. `chance`, from 0 up to 1, sets the jitter before the next. */
  transmit(now: number, chance: number): BfdPacket | undefined {
    if (now < this.transmitAt) return undefined;
    const final = this.owesFinal;
    this.owesFinal = false;
    if (!final) {
      const least = this.timing.multiplier === 1 ? MIN_JITTER_AT_MULTIPLIER_ONE : 0;
      this.jitter = least + (MAX_JITTER - least) * chance;
      this.sentAt = now;
      this.owesNews = false;
    }
    return {
      state: this.state,
      diagnostic: this.diagnostic,
      poll: this.polling && !final, // section 6.5
      final,
      demand: false,
      multiplier: this.timing.multiplier,
      myDiscriminator: this.discriminator,
      yourDiscriminator: this.remote?.myDiscriminator ?? 0,
      desiredTxMicroseconds: this.advertised.tx * MICROSECONDS,
      requiredRxMicroseconds: this.advertised.rx * MICROSECONDS,
    };
  }

  /** Section 6.8.6. */
  receive(packet: BfdPacket, now: number): BfdChange | undefined {
    if (this.state === "admin-down") return undefined;
    this.remote = packet;
    this.heardAt = now;
    this.owesFinal ||= packet.poll;
    if (packet.final) this.confirmed = this.advertised;
    const change = this.follow(packet.state);
    // A poll starts only after a packet without Final, so that no late answer to the last can end it.
    if (!this.polling && !packet.final) this.advertise();
    return change;
  }

  expire(now: number): BfdChange | undefined {
    if (now < this.expiresAt) return undefined;
    const reason = `no packet for ${Math.round(now - this.heardAt)} ms`;
    this.remote = undefined;
    if (this.state !== "init" && this.state !== "up") return undefined;
    return this.enter("down", BfdDiagnostic.detectionExpired, reason);
  }

  /** Section 6.8.16. There is no way back. */
  shutDown(): void {
    this.enter("admin-down", BfdDiagnostic.adminDown, "turned off");
  }

  private get polling(): boolean {
    return this.advertised !== this.confirmed;
  }

  private follow(remote: BfdState): BfdChange | undefined {
    const { none, neighborDown } = BfdDiagnostic;
    if (remote === "admin-down") {
      if (this.state === "down") return undefined;
      return { ...this.enter("down", neighborDown, "the peer turned BFD off"), failed: false };
    }
    if (remote === "down") {
      if (this.state === "down") return this.enter("init", this.diagnostic, "the peer was heard");
      return this.state === "up"
        ? this.enter("down", neighborDown, "the peer says that it is down")
        : undefined;
    }
    const confirms = this.state === "init" || (this.state === "down" && remote === "init");
    return confirms ? this.enter("up", none, "the peer hears this router") : undefined;
  }

  private enter(state: BfdState, diagnostic: number, reason: string): BfdChange {
    const failed = this.state === "up" && state === "down";
    this.state = state;
    this.diagnostic = diagnostic;
    this.owesNews = true;
    if (state !== "up") this.advertise();
    return { state, reason, failed };
  }

  private advertise(): void {
    const { tx, rx } = this.wanted();
    if (tx !== this.advertised.tx || rx !== this.advertised.rx) this.advertised = { tx, rx };
    if (this.state !== "up") this.confirmed = this.advertised;
  }

  private wanted(): Intervals {
    const { interval } = this.timing;
    return { tx: this.state === "up" ? interval : Math.max(interval, SLOW_MILLISECONDS), rx: interval };
  }
}
