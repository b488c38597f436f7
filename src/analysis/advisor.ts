import type { Scheduler } from "../base/scheduler.js";
import type { RoutingTable } from "../router/table.js";
import type { Advisor } from "./answers.js";
import { explain } from "./explain.js";
import { unprotected } from "./unprotected.js";
import { whatIf } from "./what-if.js";

/** The long answers run as jobs, so that they delay no repair. */
export function advisorOf(table: RoutingTable, scheduler: Scheduler): Advisor {
  return {
    explain: (prefix) => scheduler.run(explain(table, prefix)),
    whatIf: (supposition) => scheduler.run(whatIf(table, supposition)),
    unprotected: (limit) => scheduler.run(unprotected(table, limit)),
  };
}
