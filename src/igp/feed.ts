import type { UpdateFormat } from "../wire/bgp/types.js";
import type { Topology } from "./topology.js";

/** A source of link state. It hands over whole topologies, and only ones that it trusts. */
export interface Feed {
  /** The last good one. It has a `self`. */
  readonly topology: Topology;
  readonly health: FeedHealth;
  /** Calls back when `topology` is a new object, with the `performance.now()` of the news. */
  watch(listener: (at: number) => void): void;
  close(): void;
}

export interface FeedHealth {
  /** Why `topology` may be out of date. Undefined while it follows the source. */
  fault: string | undefined;
  errors: number;
  /** `Date.now()` when the source last gave a topology that was taken. */
  updatedAt: number | undefined;
}

/** How a BGP session that carries link state (RFC 9552) reaches its feed. */
export interface LinkStateReceiver {
  opened(): void;
  /** One whole UPDATE, valid during the call. */
  update(message: Uint8Array, format: UpdateFormat): void;
  closed(reason: string): void;
}
