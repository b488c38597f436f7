import type { NeighborConfig } from "../config/sections/neighbor.js";
import type { Draft } from "../policy/evaluate.js";
import type { Told, ToldPath } from "../rib/told.js";
import type { CodedValue } from "../wire/bgp/capabilities.js";
import type { Peering, PeeringObserver } from "./peering.js";

/** The one way in which an optional part, such as R-BGP, takes part in routing. Without one nothing is called. */
export interface Extension extends PeeringObserver {
  /** For the OPEN to this neighbor. */
  capabilities(neighbor: NeighborConfig): readonly CodedValue[];
  /** A path that the import policy has accepted, as it should take part; or why it should not. */
  imported(peering: Peering, path: Draft): { readonly path: Draft; readonly fallback: number } | string;
  /** What the peer should know of a prefix, given what BGP would offer it and what it was told. */
  offered(peering: Peering, prefix: number, offered: readonly ToldPath[], told: Told): readonly ToldPath[];
  /** In place of the export policy, which it is given to run. */
  exported(peering: Peering, path: Draft, policy: () => Draft | string): Draft | string;
  pathsChanged(prefix: number): void;
  stop(): void;
}
