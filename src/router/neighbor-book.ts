/** The neighbors as the config has them, less those that the operator or a prefix limit holds down. */

import { addressBytes, familyOf, formatPrefix, networkOf, routerIdNumber } from "../base/address.js";
import type { Timer } from "../base/clock.js";
import type { Config } from "../config/schema.js";
import type { NeighborConfig } from "../config/sections/neighbor.js";
import { notification } from "../session/notifications.js";
import type { NeighborSettings } from "../session/types.js";
import { Cease, ErrorCode, encodeShutdownText } from "../wire/bgp/notification.js";
import type { Notification } from "../wire/bgp/types.js";
import type { Extension } from "./extension.js";

const ANY_DISTANCE = 255;

export interface Hold {
  readonly cause: "operator" | "prefix-limit";
  readonly notification: Notification;
  readonly detail: string;
  readonly timer?: Timer;
}

export class NeighborBook {
  /** They last until the daemon stops, through reloads. */
  readonly holds = new Map<string, Hold>();
  private byAddress = new Map<string, NeighborConfig>();

  constructor(public config: Config) {
    this.replace(config);
  }

  replace(config: Config): void {
    this.config = config;
    this.byAddress = new Map(config.neighbors.map((neighbor) => [neighbor.address, neighbor]));
    for (const address of this.holds.keys()) if (!this.find(address)) this.release(address);
  }

  /** Its own entry, or else that of the longest range around it. */
  find(address: string): NeighborConfig | undefined {
    if (this.byAddress.has(address)) return this.byAddress.get(address);
    const bytes = addressBytes(address);
    for (let length = 8 * bytes.length; length >= 0; length--) {
      const range = this.byAddress.get(formatPrefix(networkOf(bytes, length)));
      if (range) return range;
    }
    return undefined;
  }

  release(address: string): void {
    this.holds.get(address)?.timer?.cancel();
    this.holds.delete(address);
  }

  /** A dynamic neighbor that is held down gets an entry of its own, which goes before its range. */
  settings(restarted: boolean, extension: Extension | undefined): NeighborSettings[] {
    return [...new Set([...this.byAddress.keys(), ...this.holds.keys()])].map((address) => {
      const neighbor = this.find(address) as NeighborConfig;
      return {
        ...this.settingsOf(address, neighbor, restarted),
        otherCapabilities: extension?.capabilities(neighbor),
      };
    });
  }

  private settingsOf(address: string, neighbor: NeighborConfig, restarted: boolean): NeighborSettings {
    const { router, igp } = this.config;
    return {
      address,
      port: neighbor.port,
      sourceAddress: neighbor.source_address,
      remoteAs: neighbor.asn,
      localAs: router.asn,
      routerId: routerIdNumber(router.id),
      passive: neighbor.passive,
      holdSeconds: neighbor.hold_time,
      sendHoldSeconds: neighbor.send_hold_time,
      connectRetrySeconds: neighbor.connect_retry,
      families: neighbor.families,
      addPath: { receive: neighbor.add_path.receive, send: neighbor.add_path.send !== false },
      linkState: igp.source === "bgp-ls" && (igp.neighbor ?? address) === address,
      bfd: neighbor.bfd,
      hops: neighbor.multihop ?? (neighbor.asn === router.asn && !neighbor.ttl_security ? ANY_DISTANCE : 1),
      ttlSecurity: neighbor.ttl_security,
      password: neighbor.password,
      role: neighbor.role,
      strictRole: neighbor.strict_role,
      extendedMessages: neighbor.extended_messages,
      extendedNextHop: neighbor.extended_next_hop && familyOf(address) === "ipv6",
      gracefulRestart: neighbor.graceful_restart
        ? { seconds: router.restart_time, restarting: restarted, forwardingKept: restarted }
        : undefined,
      down:
        this.holds.get(address)?.notification ??
        (neighbor.shutdown ? farewell(Cease.administrativeShutdown, neighbor.shutdown_message) : undefined),
    };
  }
}

/** RFC 9003 2. */
export function farewell(subcode: number, message: string | undefined): Notification {
  return notification(ErrorCode.cease, subcode, message ? encodeShutdownText(message) : []);
}
