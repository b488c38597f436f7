/** Runs one BFD state machine against a clock. */

import type { Clock, Timer } from "../base/clock.js";
import type { BfdPacket } from "../wire/bfd/packet.js";
import type { BfdChange, BfdMachine } from "./machine.js";

/** Nothing follows AdminDown, and a peer that missed it would take the silence for a failure. */
const FAREWELL_COPIES = 3;

export interface BfdChannel {
  send(packet: BfdPacket): void;
  /** Hands over, before it returns, the packets that have arrived and are still unread. */
  catchUp(): void;
  close(): void;
}

export class BfdSession {
  private timer: Timer | undefined;

  constructor(
    readonly machine: BfdMachine,
    private readonly channel: BfdChannel,
    private readonly clock: Clock,
    private readonly changed: (change: BfdChange) => void,
  ) {
    this.proceed(undefined);
  }

  receive(packet: BfdPacket): void {
    this.proceed(this.machine.receive(packet, this.clock.now()));
  }

  close(): void {
    this.timer?.cancel();
    this.machine.shutDown();
    const farewell = this.machine.transmit(this.clock.now(), 0);
    for (let copy = 0; farewell && copy < FAREWELL_COPIES; copy++) this.channel.send(farewell);
    this.channel.close();
  }

  private wake(): void {
    // After a stall of this process the timer fires first, while the peer's packets wait in the socket.
    const now = this.clock.now();
    if (now >= this.machine.expiresAt) this.channel.catchUp();
    if (this.machine.state !== "admin-down") this.proceed(this.machine.expire(now));
  }

  private proceed(change: BfdChange | undefined): void {
    const { machine, clock } = this;
    const now = clock.now();
    const due = (): BfdPacket | undefined => machine.transmit(now, Math.random());
    for (let packet = due(); packet; packet = due()) this.channel.send(packet);
    this.timer?.cancel();
    const next = Math.min(machine.transmitAt, machine.expiresAt);
    this.timer = clock.after(Math.max(0, Math.ceil(next - now)), () => this.wake());
    if (change) this.changed(change);
  }
}
