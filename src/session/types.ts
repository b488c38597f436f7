/** The narrow, structured-cloneable interface between BGP sessions and the rest of the daemon. */
import type { Family } from "../base/address.js";
import type { Notification, UpdateFormat } from "../wire/bgp/types.js";

export type SessionState = "idle" | "connect" | "active" | "open-sent" | "open-confirm" | "established";

/** As a `remoteAs`, it accepts a peer of any AS. No real peer has it (RFC 7607). */
export const ANY_AS = 0;

export interface NeighborSettings {
  /** Canonical, with a `%zone` if link-local. It names the neighbor. */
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
  readonly localAddress: string;
  readonly remoteAs: number;
  readonly remoteRouterId: number;
  readonly holdSeconds: number;
  readonly families: readonly Family[];
  readonly linkState: boolean;
  readonly inbound: UpdateFormat;
  readonly outbound: UpdateFormat;
}

export interface SessionEnd {
  readonly cause: "connection-lost" | "hold-timer" | "notification-sent" | "notification-received" | "bfd";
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
   * Whole UPDATE messages, back to back, their headers checked. The receiver owns the bytes, and reports
   * them as `consumed`; the socket is paused while too many are not.
   */
  updates(session: number, messages: Uint8Array): void;
  refreshRequested(session: number, family: Family): void;
  /** `send` returned false, and there is room again. */
  drained(session: number): void;
  closed(session: number, end: SessionEnd): void;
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
  /** Sends Cease to every peer and closes all sockets. */
  stop(): Promise<void>;
}
