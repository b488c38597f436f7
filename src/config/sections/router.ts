import { isIPv4 } from "node:net";
import { z } from "zod";
import { quote } from "../faults.js";
import { address, asNumber, BGP_PORT, distinct, integer, MAX_UINT16 } from "../values.js";

// Any 32 bits but zero (RFC 6286, section 2.1).
const routerId = z
  .string()
  .trim()
  .refine((text) => isIPv4(text) && text !== "0.0.0.0", {
    error: (issue) => `expected an IPv4 address other than 0.0.0.0, found ${quote(issue.input)}`,
  });

export const router = z.strictObject({
  asn: asNumber.describe("This router's AS number, plain or dotted."),
  id: routerId.describe("The BGP identifier, written as an IPv4 address."),
  port: integer(0, MAX_UINT16).default(BGP_PORT).describe("The TCP port to listen on. 0 picks a free one."),
  listen: z
    .array(address)
    .superRefine(distinct())
    .default([])
    .describe("The addresses to listen on. Empty means every address."),
  cluster_id: routerId.optional().describe("As a route reflector. Unless set, the router id."),
  restart_time: integer(1, 4095)
    .default(120)
    .describe("Seconds for which peers keep this router's paths over a restart, and it waits for theirs."),
  stale_time: integer(1, MAX_UINT16)
    .default(360)
    .describe("Seconds that a peer which is back from a restart has to send its table again."),
  graceful_shutdown: z
    .boolean()
    .default(false)
    .describe("Drain the traffic of every BGP session (RFC 8326)."),
});
