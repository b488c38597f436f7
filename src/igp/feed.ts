import type { Topology } from "./topology.js";

/** A source of link state. It hands over whole topologies, and only ones that it trusts. */
export interface Feed {
  /** The last good one. It has a `self`. */
  readonly topology: Topology;
  /** Calls back when `topology` is a new object, with the `performance.now()` of the news. */
  watch(listener: (at: number) => void): void;
  close(): void;
}
