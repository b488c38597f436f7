/** A steady stream of numbered packets, or the place where they arrive. */

import { createSocket } from "node:dgram";
import { once } from "node:events";
import { now, serve } from "./remote.js";

const PORT = 9179;

export class Packets {
  private readonly socket = createSocket({ type: "udp4", recvBufferSize: 1 << 22 });
  /** By number: when each was sent. */
  private readonly sentAt: number[] = [];
  private readonly arrived: number[] = [];
  private timer: NodeJS.Timeout | undefined;

  /** One a millisecond, to each address in turn. */
  stream(addresses: string[]): void {
    this.timer = setInterval(() => {
      const number = this.sentAt.push(now()) - 1;
      // Without a route the packet is lost, which is what is measured.
      this.socket.send(String(number), PORT, addresses[number % addresses.length], () => {});
    }, 1);
  }

  stop(): number[] {
    clearInterval(this.timer);
    return this.sentAt;
  }

  async receive(): Promise<void> {
    await once(
      this.socket.on("message", (message) => this.arrived.push(Number(message))).bind(PORT),
      "listening",
    );
  }

  received(): number[] {
    return this.arrived;
  }
}

serve(new Packets());
