/** BGP sessions over TCP, in the caller's thread. Without `listen` it only connects. */

import type { AddressInfo, Server, Socket } from "node:net";
import { isDeepStrictEqual } from "node:util";
import { type Clock, systemClock } from "../base/clock.js";
import type { Log } from "../base/log.js";
import { describeSystemError } from "../base/system-error.js";
import { BfdEndpoint } from "../bfd/endpoint.js";
import { Cease, encodeNotification } from "../wire/bgp/notification.js";
import type { Notification } from "../wire/bgp/types.js";
import { InputBudget } from "./input-budget.js";
import { Neighbor, type Surroundings } from "./neighbor.js";
import { cease } from "./notifications.js";
import { openListener, unmapped } from "./sockets.js";
import { ThrottledWarnings } from "./throttled-warnings.js";
import type { NeighborSettings, NeighborStatus, Speaker, SpeakerEvents } from "./types.js";

export class TcpSpeaker implements Speaker {
  private readonly around: Surroundings;
  private readonly warnings: ThrottledWarnings;
  private readonly neighbors = new Map<string, Neighbor>();
  private readonly listeners: Server[] = [];

  constructor(events: SpeakerEvents, log: Log, clock: Clock = systemClock) {
    let lastSessionId = 0;
    this.around = {
      events,
      log,
      clock,
      budget: new InputBudget(),
      bfd: new BfdEndpoint(clock, (neighbor, reason) =>
        this.warnings.warn(`BFD ${neighbor}`, { neighbor, reason }, "discarded a BFD packet"),
      ),
      sessions: new Map(),
      closing: new Set(),
      nextSessionId: () => ++lastSessionId,
    };
    this.warnings = new ThrottledWarnings(log, clock);
  }

  async listen(port: number, addresses: readonly string[]): Promise<number> {
    const opened: Server[] = [];
    let bound = port;
    try {
      for (const address of addresses.length > 0 ? addresses : [undefined]) {
        const listener = await openListener(bound, address, (socket) => this.accept(socket));
        listener.on("error", (error) => {
          const reason = describeSystemError(error);
          this.warnings.warn(reason, { reason }, "cannot accept a BGP connection");
        });
        opened.push(listener);
        bound = (listener.address() as AddressInfo).port;
      }
    } catch (error) {
      for (const listener of opened) listener.close();
      throw error;
    }
    this.listeners.push(...opened);
    return bound;
  }

  configure(neighbors: readonly NeighborSettings[]): void {
    const wanted = new Map(neighbors.map((settings) => [settings.address, settings]));
    for (const [address, neighbor] of this.neighbors) {
      const settings = wanted.get(address);
      if (settings && isDeepStrictEqual(essence(settings), essence(neighbor.settings))) {
        neighbor.bfd.configure(settings.bfd);
        continue;
      }
      this.neighbors.delete(address);
      if (settings) neighbor.stop(cease(Cease.configurationChange), "the neighbor's settings changed");
      else neighbor.stop(cease(Cease.peerDeconfigured), "the neighbor was removed");
    }
    for (const [address, settings] of wanted) {
      if (this.neighbors.has(address)) continue;
      const neighbor = new Neighbor(settings, this.around);
      this.neighbors.set(address, neighbor);
      neighbor.start();
    }
  }

  consumed(session: number, bytes: number): void {
    const connection = this.around.sessions.get(session)?.connection;
    if (connection) this.around.budget.release(connection, bytes);
  }

  send(session: number, messages: Uint8Array): boolean {
    return this.around.sessions.get(session)?.connection.send(messages) ?? true;
  }

  reset(session: number, notification: Notification, detail: string): void {
    this.around.sessions.get(session)?.reset(notification, detail);
  }

  async status(): Promise<NeighborStatus[]> {
    return Array.from(this.neighbors.values(), (neighbor) => neighbor.status());
  }

  async stop(): Promise<void> {
    for (const listener of this.listeners.splice(0)) listener.close();
    for (const neighbor of this.neighbors.values()) {
      neighbor.stop(cease(Cease.administrativeShutdown), "shutting down");
    }
    this.neighbors.clear();
    // When an event's handler is the caller, that neighbor closes only after the handler returns.
    await Promise.resolve();
    await Promise.all(this.around.closing);
  }

  private accept(socket: Socket): void {
    if (socket.remoteAddress === undefined) {
      socket.destroy(); // reset before it was accepted
      return;
    }
    const address = unmapped(socket.remoteAddress);
    const neighbor = this.neighbors.get(address);
    if (neighbor) neighbor.accept(socket);
    else this.refuse(socket, address);
  }

  /** RFC 4486 section 4. The socket does not linger, so strangers cannot use up file descriptors. */
  private refuse(socket: Socket, address: string): void {
    this.warnings.warn(address, { address }, "refused a BGP connection from an address that is no neighbor");
    socket.on("error", () => socket.destroy());
    socket.write(encodeNotification(cease(Cease.connectionRejected)), () => socket.destroy());
  }
}

/** Without the differences that mean nothing to BGP: BFD, an absent key or an undefined one, the order of families. */
function essence(settings: NeighborSettings): NeighborSettings {
  return {
    ...settings,
    bfd: undefined,
    sourceAddress: settings.sourceAddress,
    families: settings.families.toSorted(),
  };
}
