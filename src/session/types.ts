/** The narrow, structured-cloneable interface between BGP sessions and the rest of the daemon. */

import type { Family } from "../base/address.js";
import type { CodedValue } from "../wire/bgp/capabilities.js";
import type { Notification, UpdateFormat } from "../wire/bgp/types.js";

export type SessionState = "idle" | "connect" | "active" | "open-sent" | "open-confirm" | "established";

/** As a `remoteAs`, it accepts a peer of any AS. No real peer has it (RFC 7607). */
export const ANY_AS = 0;

/** In the order of their values (RFC 9234 4.1). */
export const ROLES = ["provider", "rs", "rs_client", "customer", "peer"] as const;
export type Role = (typeof ROLES)[number];

export interface NeighborSettings {
  /** Canonical, with a `%zone` if link-local. It names the neighbor. A prefix accepts any peer inside it. */
  readonly address: string;
  readonly port: number;
  readonly sourceAddress?: string;
  readonly remoteAs: number;
  readonly localAs: number;
  readonly routerId: number;
  readonly passive: boolean;
  readonly holdSeconds: number;
  readonly connectRetrySeconds: number;
  readonly families: readonly Family[];
  readonly addPath: { readonly receive: boolean; readonly send: boolean };
  /** Offer BGP-LS too (RFC 9552). */
  readonly linkState?: boolean;
  readonly bfd?: BfdSettings;
  /** How far away the peer may be. Packets leave with this TTL or, with `ttlSecurity` (RFC 5082), with 255. */
  readonly hops?: number;
  readonly ttlSecurity?: boolean;
  /** RFC 2385. */
  readonly password?: string;
  /** RFC 9687. Unless set, 480 or twice the hold time, whichever is more. Zero is for ever. */
  readonly sendHoldSeconds?: number;
  /** RFC 9234: what this router is to the peer. */
  readonly role?: Role;
  readonly strictRole?: boolean;
  readonly extendedMessages?: boolean;
  /** Sent as they are. */
  readonly otherCapabilities?: readonly CodedValue[];
  /** RFC 8950. */
  readonly extendedNextHop?: boolean;
  /** RFC 4724. A change here counts from the next OPEN, and resets nothing. */
  readonly gracefulRestart?: {
    readonly seconds: number;
    /** Until this neighbor's first session, the Restart State bit. It is clear afterwards. */
    readonly restarting: boolean;
    /** Until then, the Forwarding State bit. It is set afterwards. */
    readonly forwardingKept: boolean;
  };
  /** The neighbor stays idle and refuses connections. A session that is up ends with this NOTIFICATION. */
  readonly down?: Notification;
}

export interface BfdSettings {
  /** Milliseconds. */
  readonly interval: number;
  readonly multiplier: number;
  /** Undefined: by whether the peer is on a connected network. */
  readonly multihop?: boolean;
}

/** One established BGP session. Its id is never used again. */
export interface SessionInfo {
  readonly id: number;
  readonly neighbor: string;
  /** For a dynamic neighbor, the prefix that accepted it. */
  readonly range?: string;
  readonly localAddress: string;
  readonly localPort: number;
  readonly remotePort: number;
  /** The whole messages. */
  readonly sentOpen: Uint8Array;
  readonly receivedOpen: Uint8Array;
  readonly remoteAs: number;
  readonly remoteRouterId: number;
  readonly holdSeconds: number;
  readonly families: readonly Family[];
  readonly linkState: boolean;
  /** RFC 7313. */
  readonly enhancedRefresh: boolean;
  /** Whether each side takes IPv6 next hops for IPv4 prefixes. */
  readonly extendedNextHop: { readonly receive: boolean; readonly send: boolean };
  /** What the peer offered, if this side offered graceful restart too. */
  readonly gracefulRestart?: {
    readonly seconds: number;
    readonly restarting: boolean;
    readonly families: readonly Family[];
    readonly forwardingKept: readonly Family[];
  };
  readonly inbound: UpdateFormat;
  readonly outbound: UpdateFormat;
}

export interface SessionEnd {
  readonly cause: "connection-lost" | "hold-timer" | "notification-sent" | "notification-received" | "bfd";
  readonly notification?: Notification;
  /** For people. It may hold text from the peer. */
  readonly detail: string;
}

export interface MessageCounts {
  readonly open: number;
  readonly update: number;
  readonly notification: number;
  readonly keepalive: number;
  readonly routeRefresh: number;
}

export interface NeighborStatus {
  readonly neighbor: string;
  readonly range?: string;
  readonly state: SessionState;
  /** `Date.now()` when it last entered or left the established state, or was configured. */
  readonly since: number;
  readonly flaps: number;
  readonly lastError?: string;
  readonly bfd?: "admin-down" | "down" | "init" | "up";
  readonly received: MessageCounts;
  readonly sent: MessageCounts;
}

export interface SpeakerEvents {
  established(session: SessionInfo): void;
  /**
   * Whole UPDATE messages, back to back, their headers checked, and among them in their order the ROUTE-REFRESH
   * messages that begin and end a refresh (RFC 7313). The receiver owns the bytes, and reports
   * them as `consumed`; the socket is paused while too many are not.
   */
  updates(session: number, messages: Uint8Array): void;
  refreshRequested(session: number, family: Family): void;
  /** `send` returned false, and there is room again. */
  drained(session: number): void;
  closed(session: number, end: SessionEnd): void;
  /** BFD has lost a neighbor whose BGP session had already ended. */
  unreachable?(neighbor: string): void;
}

export interface Speaker {
  /** Listens on each address, or on all when there is none. Resolves with the port. */
  listen(port: number, addresses: readonly string[]): Promise<number>;
  /** The whole list. Neighbors whose settings are unchanged are not touched. */
  configure(neighbors: readonly NeighborSettings[]): void;
  consumed(session: number, bytes: number): void;
  /** Takes over whole messages. After false, wait for `drained`. A closed session ignores them. */
  send(session: number, messages: Uint8Array): boolean;
  /** Ends a session with a NOTIFICATION; `closed` follows. */
  reset(session: number, notification: Notification, detail: string): void;
  status(): Promise<NeighborStatus[]>;
  /** Closes all sockets after a Cease. A restart sends none where graceful restart was agreed. */
  stop(restart?: boolean): Promise<void>;
}
