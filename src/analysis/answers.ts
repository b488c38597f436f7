/** What `explain`, `what-if` and `show unprotected` say. These shapes are the JSON output, so their keys are kept. */

import type { PathReport } from "../control/reports.js";
import type { Risk } from "../igp/view.js";

export type DecisionStep =
  | "unusable"
  | "fallback"
  | "local_pref"
  | "originated"
  | "as_path"
  | "origin"
  | "med"
  | "ebgp"
  | "igp_cost"
  | "router_id"
  | "cluster_list"
  | "peer_address"
  | "path_id";

export interface ExplainedPath extends PathReport {
  /** From 1. */
  tier: number;
  /** Null for the best path. */
  lost_at: DecisionStep | null;
  in_set: boolean;
  /** Where the gateway is, if a graph says so. */
  router: string | null;
}

export interface Explanation {
  prefix: string;
  set: number;
  /** How many prefixes have that set. */
  set_prefixes: number;
  exit: string | null;
  /** Several with multipath. */
  exits: string[];
  paths: ExplainedPath[];
  /** Each single failure that changes the exit or its cost. */
  failures: { failure: string; exits: string[]; igp_cost: number | null }[];
}

export type Supposition =
  | { kind: "link"; from: string; to: string }
  | { kind: "cost"; from: string; to: string; cost: number }
  | { kind: "router" | "neighbor" | "gateway" | "interface"; name: string };

export interface WhatIfReport {
  event: string;
  /** Those that have an exit now. */
  prefixes: number;
  /** To another gateway; to other first hops of the same gateway; left without an exit. */
  moved: number;
  rerouted: number;
  lost: number;
  /** The biggest first. `to` is null for no exit. Multipath joins gateways with a space. */
  moves: {
    from: string;
    to: string | null;
    from_router: string | null;
    to_router: string | null;
    prefixes: number;
  }[];
  sets: number;
  /** False when the sets cannot vouch for the answer: they are being rebuilt, or do not follow costs. */
  exact: boolean;
}

export interface UnprotectedReport {
  failure: string;
  kind: Risk["kind"];
  prefixes: number;
  /** Up to the limit that was asked for, in address order. */
  listed: string[];
}

export interface Advisor {
  explain(prefix: string): Promise<Explanation>;
  whatIf(supposition: Supposition): Promise<WhatIfReport>;
  unprotected(limit: number): Promise<UnprotectedReport[]>;
}
