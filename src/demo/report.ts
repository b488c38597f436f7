/** What the demo found. These shapes are its JSON output, so their keys are kept. */
import type { Family } from "../base/address.js";

export interface SetupReport {
  kernel: boolean;
  /** Why the FIB is in memory. */
  no_kernel_reason: string | null;
  /** `file` is null for the built-in map and for the generated table. */
  map: { file: string | null; self: string; routers: number; links: number };
  table: { file: string | null; prefixes: Record<Family, number>; paths: number; peers: number };
  sessions: number;
  warnings: string[];
}

export interface CheckReport {
  /** The prefixes that leave by each router with a gateway, as the daemon has them. */
  exits: { router: string; prefixes: number }[];
  no_exit: number;
  /** Prefixes compared with the plain decision, those of them read from the FIB, and those that differ. */
  checked: number;
  read_from_fib: number;
  wrong: number;
  /** The first few that differ. */
  mistakes: { prefix: string; expected: string; found: string }[];
}

export interface LoadReport extends CheckReport {
  sets: number;
  duration_ms: number;
}

export interface FailureReport extends CheckReport {
  kind: "link" | "router";
  /** The router, or the two ends of the link. */
  routers: string[];
  sets_touched: number;
  prefixes_moved: number;
  nexthop_writes: number;
  route_writes: number;
  duration_ms: number;
  /** After the repair: moving prefixes to sets that protect them again, and removing those with no exit. */
  background_route_writes: number;
}

export interface DemoReport extends SetupReport {
  load: LoadReport;
  failures: FailureReport[];
  ok: boolean;
}

/** The report in parts, as the demo goes. */
export type Progress =
  | { step: "setup"; setup: SetupReport }
  | { step: "load"; load: LoadReport }
  | { step: "failure"; failure: FailureReport; before: CheckReport };
