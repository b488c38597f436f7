/** The config file. One schema gives the types, the defaults, the messages and the reference. */

import { z } from "zod";
import { quote } from "./faults.js";
import { fib, optic, rbgp } from "./sections/forwarding.js";
import { igp } from "./sections/igp.js";
import { control, log, metrics } from "./sections/management.js";
import { group, type NeighborConfig, neighbor, resolveNeighbor } from "./sections/neighbor.js";
import { linkPolicies, name, policySections } from "./sections/policy.js";
import { router } from "./sections/router.js";
import { bmp, mrt, rpki } from "./sections/services.js";
import type { Complain } from "./values.js";
import { distinct, prefix } from "./values.js";

const MAX_NEIGHBORS = 4096;
const MAX_ORIGINATED = 100_000;

export type { NeighborConfig };

export const configSchema = z
  .strictObject({
    router: router.describe("This router."),
    neighbors: z
      .array(neighbor)
      .max(MAX_NEIGHBORS)

      .default([])
      .describe("The peers."),
    groups: z
      .record(name, group)
      .default({})
      .describe("Settings that neighbors share, by name. The keys are those of a neighbor."),
    ...policySections,
    originate: z
      .array(prefix)
      .max(MAX_ORIGINATED)
      .superRefine(distinct())
      .default([])
      .describe("The prefixes that this router announces as its own."),
    igp: igp.prefault({ source: "kernel" }).describe("Where IGP costs and first hops come from."),
    optic: optic.prefault({}).describe("The sets that prefixes share."),
    fib: fib.prefault({}).describe("The forwarding table."),
    rbgp: rbgp.prefault({}).describe("R-BGP, which is off unless a neighbor has it."),
    rpki: rpki.default([]).describe("RPKI caches, asked over RTR. Their data is merged."),
    bmp: bmp.default([]).describe("BMP stations."),
    mrt: mrt.prefault({}).describe("MRT dumps."),
    control: control.prefault({}).describe("The control socket."),
    metrics: metrics.prefault({}).describe("Prometheus metrics."),
    log: log.prefault({}).describe("The log, on standard output."),
  })
  .transform(
    ({ groups, prefix_lists, as_path_lists, community_lists, policies: rules, ...config }, context) => {
      // A misspelt key would only be reported again, as a missing one.
      if (context.issues.length > 0) return z.NEVER;
      const complain: Complain = (path, message) =>
        context.addIssue({ code: "custom", path: [...path], message });
      const policies = linkPolicies(
        { prefix_lists, as_path_lists, community_lists, policies: rules },
        config.rpki.length > 0,
        complain,
      );
      const around = { localAs: config.router.asn, groups, policies };
      const neighbors = config.neighbors.map((written, index) =>
        resolveNeighbor(written, index, around, complain),
      );
      const seen = new Set<string>();
      for (const [index, { address }] of neighbors.entries()) {
        const key = address.includes("/") ? "range" : "address";
        if (address !== "" && seen.has(address))
          complain(["neighbors", index, key], `${quote(address)} is listed twice`);
        seen.add(address);
      }
      checkLinkStateNeighbor(config.igp, neighbors, complain);
      return { ...config, neighbors };
    },
  );

export type Config = z.output<typeof configSchema>;

function checkLinkStateNeighbor(
  feed: z.output<typeof igp>,
  neighbors: readonly NeighborConfig[],
  complain: Complain,
): void {
  if (feed.source !== "bgp-ls") return;
  if (feed.neighbor === undefined) {
    if (neighbors.length !== 1) complain(["igp"], 'say with "neighbor" which one sends BGP-LS');
  } else if (!neighbors.some(({ address }) => address === feed.neighbor)) {
    complain(["igp", "neighbor"], `${feed.neighbor} is not among the neighbors`);
  }
}
