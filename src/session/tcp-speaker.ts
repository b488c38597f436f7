/** BGP sessions over TCP, in the caller's thread. Without `listen` it only connects. */

import type { AddressInfo, Server, Socket } from "node:net";
import { isDeepStrictEqual } from "node:util";
import { type Clock, systemClock } from "../base/clock.js";
import type { Log } from "../base/log.js";
import { describeSystemError } from "../base/system-error.js";
import { BfdEndpoint } from "../bfd/endpoint.js";
import { Cease } from "../wire/bgp/notification.js";
import type { Notification } from "../wire/bgp/types.js";
import { InputBudget } from "./input-budget.js";
import { Neighbor, type Surroundings } from "./neighbor.js";
import { cease } from "./notifications.js";
import { ListenerProtection, protectAccepted, unsupported } from "./protection.js";
import { RecentAddresses } from "./recent-addresses.js";
import type { Match } from "./roster.js";
import { Roster } from "./roster.js";
import { openListener, refuse, unmapped } from "./sockets.js";
import { ThrottledWarnings } from "./throttled-warnings.js";
import type { NeighborSettings, NeighborStatus, Speaker, SpeakerEvents } from "./types.js";

export const MAX_DYNAMIC_NEIGHBORS = 4096;

export class TcpSpeaker implements Speaker {
  private readonly around: Surroundings;
  private readonly warnings: ThrottledWarnings;
  private readonly neighbors = new Map<string, Neighbor>();
  private readonly dynamic = new Set<Neighbor>();
  private readonly listeners = new Map<Server, ListenerProtection>();
  private roster = new Roster([]);

  constructor(events: SpeakerEvents, log: Log, clock: Clock = systemClock) {
    let lastSessionId = 0;
    this.warnings = new ThrottledWarnings(log, clock);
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
      warnings: this.warnings,
      met: new RecentAddresses(),
      nextSessionId: () => ++lastSessionId,
      vanished: (neighbor) => this.forget(neighbor),
    };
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
    for (const listener of opened) {
      const protection = new ListenerProtection(listener, (neighbor, reason) => {
        this.warnings.warn(`listener ${neighbor}`, { neighbor, reason }, "cannot protect the BGP listener");
      });
      this.listeners.set(listener, protection);
      protection.follow(this.roster);
    }
    return bound;
  }

  configure(neighbors: readonly NeighborSettings[]): void {
    this.roster = new Roster(neighbors);
    for (const protection of this.listeners.values()) protection.follow(this.roster);
    for (const [address, neighbor] of this.neighbors) {
      const match = this.roster.match(address);
      if (
        match &&
        match.range === neighbor.range &&
        isDeepStrictEqual(essence(match.settings), essence(neighbor.settings))
      ) {
        neighbor.configure(match.settings);
        if (neighbor.range && match.settings.down) this.forget(neighbor);
        continue;
      }
      this.forget(neighbor);
      neighbor.stop(
        match
          ? {
              notification: match.settings.down ?? cease(Cease.configurationChange),
              detail: "the neighbor's settings changed",
            }
          : { notification: cease(Cease.peerDeconfigured), detail: "the neighbor was removed" },
      );
    }
    for (const settings of neighbors) {
      const { address } = settings;
      const obstacle = unsupported(settings);
      if (this.roster.fixed.has(address)) {
        if (!this.neighbors.has(address)) this.add({ settings });
      } else if (obstacle)
        this.warnings.warn(address, { range: address, reason: obstacle }, "cannot accept BGP sessions");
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
    return [...this.neighbors.values()].filter(({ listed }) => listed).map((neighbor) => neighbor.status());
  }

  async stop(restart = false): Promise<void> {
    for (const listener of this.listeners.keys()) listener.close();
    this.listeners.clear();
    const detail = restart ? "restarting" : "shutting down";
    for (const neighbor of this.neighbors.values()) {
      neighbor.stop({ notification: cease(Cease.administrativeShutdown), detail, restart });
      this.forget(neighbor);
    }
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
    const match = this.roster.match(address);
    if (!match) {
      this.warnings.warn(
        address,
        { address },
        "refused a BGP connection from an address that is no neighbor",
      );
      refuse(socket, Cease.connectionRejected);
      return;
    }
    const known = this.neighbors.get(address);
    const reason = unsupported(match.settings) ?? protectAccepted(socket, match.settings);
    if (reason) {
      socket.destroy();
      if (known) known.noteFailure(reason);
      else this.warnings.warn(address, { address, reason }, "refused a BGP connection");
    } else if (match.settings.down) refuse(socket, Cease.connectionRejected);
    else if (!known && this.dynamic.size >= MAX_DYNAMIC_NEIGHBORS) {
      const fields = { address, limit: MAX_DYNAMIC_NEIGHBORS };
      this.warnings.warn("dynamic", fields, "refused a BGP connection: there are too many dynamic neighbors");
      refuse(socket, Cease.outOfResources);
    } else (known ?? this.add(match)).accept(socket);
  }

  private add({ settings, range }: Match): Neighbor {
    const neighbor = new Neighbor(settings, range, this.around);
    this.neighbors.set(settings.address, neighbor);
    if (range) this.dynamic.add(neighbor);
    neighbor.configure(settings);
    return neighbor;
  }

  private forget(neighbor: Neighbor): void {
    const { address } = neighbor.settings;
    if (this.neighbors.get(address) === neighbor) this.neighbors.delete(address);
    this.dynamic.delete(neighbor);
  }
}

/** What a connection or its OPEN has settled, so that a change needs a reset. */
function essence(settings: NeighborSettings): unknown[] {
  const { port, sourceAddress, remoteAs, localAs, routerId, holdSeconds, addPath, hops, password, role } =
    settings;
  const { linkState, ttlSecurity, strictRole, extendedMessages, extendedNextHop } = settings;
  return [
    [port, sourceAddress, remoteAs, localAs, routerId, holdSeconds, addPath, hops, password, role],
    [linkState, ttlSecurity, role && strictRole, extendedMessages, extendedNextHop].map(Boolean),
    settings.families.toSorted(),
  ];
}
