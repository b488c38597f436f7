/** What the IGP tells the rest of the daemon: how each address is reached, and what would cut it off. */

import type { FirstHop } from "../base/host.js";
import type { FeedHealth, LinkStateReceiver } from "./feed.js";
import type { Topology } from "./topology.js";

/** One failure. Two risks are the same failure when their keys are equal, in any two views. */
export interface Risk {
  readonly kind: "link" | "router" | "interface" | "first-hop" | "gateway" | "session";
  readonly key: string;
  /** For people: `link s-e`, `router e`. */
  readonly label: string;
}

export interface Resolution {
  readonly cost: number;
  /** Every equal-cost first hop, in a fixed order. Empty only in a view without `via`, offline. */
  readonly firstHops: readonly FirstHop[];
  /** When all first hops leave by one interface: the best way that is left once that interface is down. */
  readonly detour?: { readonly cost: number; readonly firstHop: FirstHop };
  /** Every single failure that makes the address unreachable. This router itself is never one. */
  readonly risks: readonly Risk[];
  /** What one best way crosses. Any failure that makes the way longer is among these. */
  readonly crossed: readonly Risk[];
}

export interface View {
  /** Undefined when the gateway is unreachable, or is an address of this router. May carry a `%zone`. */
  resolveGateway(address: string): Resolution | undefined;
  /** The failures that cut this router off from a peer, or undefined when the view has no way to it. */
  resolvePeer(address: string): readonly Risk[] | undefined;
  /** The view as it would be after that failure. */
  without(failure: Risk): View;
  /** Absent without a graph. */
  readonly map?: ViewMap;
}

export interface ViewMap {
  readonly topology: Topology;
  readonly self: string;
  /** The router that has the address, or the first of them. */
  routerOf(address: string): string | undefined;
  /** The view as it would be with another topology. */
  redrawn(topology: Topology): View;
}

export interface ViewChange {
  /** A fixed word, fit for a metric's label. */
  readonly cause: "topology" | "route" | "interface";
  /** For people: `link s-e down`, `cost of e-f 1 to 20`. */
  readonly detail: string;
  /** `performance.now()` when the news reached the daemon. */
  readonly at: number;
}

export interface Igp {
  /** Always the last good view. */
  readonly view: View;
  readonly health: FeedHealth;
  /** Set when the link state comes over a BGP session. */
  readonly linkState?: LinkStateReceiver;
  watch(listener: (change: ViewChange) => void): void;
  close(): void;
}
