/** The config file. One schema gives the types, the defaults, the messages and the reference. */

import { z } from "zod";
import { fib, optic } from "./sections/forwarding.js";
import { igp } from "./sections/igp.js";
import { control, log, metrics } from "./sections/management.js";
import { neighbor, type PolicyName } from "./sections/neighbor.js";
import { router } from "./sections/router.js";
import { distinct, prefix } from "./values.js";

const MAX_NEIGHBORS = 4096;
const MAX_ORIGINATED = 100_000;

export type NeighborConfig = z.output<typeof neighbor> & { import: PolicyName; export: PolicyName };

export const configSchema = z
  .strictObject({
    router: router.describe("This router."),
    neighbors: z
      .array(neighbor)
      .max(MAX_NEIGHBORS)
      .superRefine(distinct("address"), { when: ({ issues }) => issues.length === 0 })
      .default([])
      .describe("The peers."),
    originate: z
      .array(prefix)
      .max(MAX_ORIGINATED)
      .superRefine(distinct())
      .default([])
      .describe("The prefixes that this router announces as its own."),
    igp: igp.prefault({ source: "kernel" }).describe("Where IGP costs and first hops come from."),
    optic: optic.prefault({}).describe("The sets that prefixes share."),
    fib: fib.prefault({}).describe("The forwarding table."),
    control: control.prefault({}).describe("The control socket."),
    metrics: metrics.prefault({}).describe("Prometheus metrics."),
    log: log.prefault({}).describe("The log, on standard output."),
  })
  .superRefine(checkLinkStateNeighbor, { when: ({ issues }) => issues.length === 0 })
  .transform((config) => ({
    ...config,
    neighbors: config.neighbors.map((written) => withPolicies(written, config.router.asn)),
  }));

export type Config = z.output<typeof configSchema>;

/** Nothing crosses an eBGP session until the operator says so (RFC 8212, section 3). */
function withPolicies(written: z.output<typeof neighbor>, localAs: number): NeighborConfig {
  const fallback = written.asn === localAs ? "all" : "none";
  return { ...written, import: written.import ?? fallback, export: written.export ?? fallback };
}

function checkLinkStateNeighbor(
  config: { igp: z.output<typeof igp>; neighbors: { address: string }[] },
  context: z.RefinementCtx,
): void {
  if (config.igp.source !== "bgp-ls") return;
  const wanted = config.igp.neighbor;
  if (
    wanted === undefined
      ? config.neighbors.length === 1
      : config.neighbors.some(({ address }) => address === wanted)
  )
    return;
  const message = wanted
    ? `${wanted} is not among the neighbors`
    : 'say with "neighbor" which one sends BGP-LS';
  context.addIssue({ code: "custom", path: wanted ? ["igp", "neighbor"] : ["igp"], message });
}
