/** How prefixes are grouped, and where routes go. */

import { z } from "zod";
import { STRATEGY_NAMES } from "../../optic/strategies.js";
import { integer, MAX_UINT32 } from "../values.js";

const MAX_LINGER_SECONDS = 86_400;
const MAX_SETS = 2 ** 20;
/** Distance 200 in the top byte, which is how FRR reads the metric of a kernel route. */
const DEFAULT_METRIC = 200 * 2 ** 24;

export const optic = z.strictObject({
  strategy: z.enum(STRATEGY_NAMES).default("rounded").describe("How the set of a prefix is chosen."),
  multipath: z
    .boolean()
    .default(false)
    .describe("Share the load between gateways that tie through IGP cost."),
  linger: z
    .number()
    .min(0)
    .max(MAX_LINGER_SECONDS)
    .default(30)
    .describe("Seconds for which an unused set is kept, in case a failure heals."),
  max_sets: integer(1, MAX_SETS).default(65_536).describe("The limit on the number of sets."),
});

export const fib = z.strictObject({
  kernel: z.boolean().default(true).describe("Install routes in the kernel. False keeps the FIB in memory."),
  metric: integer(1, MAX_UINT32).default(DEFAULT_METRIC).describe("The metric of the installed routes."),
});

export const rbgp = z.strictObject({
  table: integer(1, 251).default(179).describe("The kernel table for failover traffic. opticd empties it."),
  timeout: integer(1, 3600)
    .default(180)
    .describe("Seconds after a failure at which delayed withdrawals leave and old paths go, at the latest."),
});
