/** Where costs come from. */

import { z } from "zod";
import { address, filePath, integer, MAX_UINT16, unicastAddress } from "../values.js";

const settle = z
  .number()
  .min(0)
  .max(3600)
  .default(10)
  .describe(
    "Seconds for which a source that is back with less than before must stay unchanged to be believed.",
  );

export const igp = z.discriminatedUnion("source", [
  z.strictObject({
    source: z.literal("kernel").default("kernel").describe("Costs are the metrics of the kernel's routes."),
  }),
  z.strictObject({
    source: z.literal("file").describe("Costs come from a topology file."),
    path: filePath.describe("The topology file, relative to the config file."),
  }),
  z.strictObject({
    source: z.literal("bird").describe("The graph is BIRD's OSPF database."),
    socket: filePath.default("/run/bird/bird.ctl").describe("BIRD's control socket."),
    settle,
  }),
  z.strictObject({
    source: z.literal("frr-ospf").describe("The graph comes from the API of FRR's ospfd, run with -a."),
    address: address.default("127.0.0.1").describe("Where ospfd listens."),
    port: integer(1, MAX_UINT16).default(2607).describe("The TCP port of its API."),
    settle,
  }),
  z.strictObject({
    source: z.literal("frr-isis").describe("The graph is the database of FRR's isisd."),
    socket: filePath.default("/run/frr/isisd.vty").describe("The vty socket of isisd."),
    settle,
  }),
  z.strictObject({
    source: z.literal("bgp-ls").describe("The graph comes from a neighbor, over BGP-LS."),
    neighbor: unicastAddress.optional().describe("The neighbor that sends it. Needed if there are several."),
    self: z
      .string()
      .min(1)
      .optional()
      .describe("This router in the graph, if its BGP router id does not find it."),
    settle,
  }),
  z.strictObject({
    source: z.literal("stream").describe("The graph comes as JSON lines from any program."),
    socket: filePath.default("/run/opticd/igp").describe("The Unix socket on which opticd listens for them."),
    settle: settle
      .unwrap()
      .default(0)
      .describe("As for the other feeds. A writer says itself when it is done."),
  }),
]);
