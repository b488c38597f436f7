/** What the IGP tells the rest of the daemon: how each address is reached, and what would cut it off. */
import type { FirstHop } from "../base/host.js";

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
}

export interface View {
  /** Undefined when the gateway is unreachable, or is an address of this router. May carry a `%zone`. */
  resolveGateway(address: string): Resolution | undefined;
  /** The failures that cut this router off from a peer, or undefined when the view has no way to it. */
  resolvePeer(address: string): readonly Risk[] | undefined;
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
  watch(listener: (change: ViewChange) => void): void;
  close(): void;
}
