import { z } from "zod";
import { FAMILIES, familyOf } from "../../base/address.js";
import { asNumber, BGP_PORT, distinct, integer, MAX_UINT16, unicastAddress } from "../values.js";

const MIN_HOLD_SECONDS = 3; // RFC 4271, section 4.2
const MAX_DESCRIPTION_LENGTH = 255;

const policy = z.enum(["all", "none"]);
export type PolicyName = z.output<typeof policy>;

const bfd = z.strictObject({
  interval: integer(10, 60_000).default(100).describe("Milliseconds between packets, in both directions."),
  multiplier: integer(1, 255).default(3).describe("Missed packets after which the peer is down."),
  multihop: z.boolean().optional().describe("Unless set, true for a peer that is on no connected network."),
});

export const neighbor = z
  .strictObject({
    address: unicastAddress.describe(
      "The peer's address. A link-local one names its interface: fe80::1%eth0.",
    ),
    asn: asNumber.describe("The peer's AS number. The router's own makes the neighbor iBGP."),
    description: z
      .string()
      .max(MAX_DESCRIPTION_LENGTH)
      .optional()
      .describe("A note, shown with the neighbor."),
    port: integer(1, MAX_UINT16).default(BGP_PORT).describe("The peer's TCP port."),
    source_address: unicastAddress
      .optional()
      .describe("The local address to connect from. Without it the kernel chooses."),
    passive: z.boolean().default(false).describe("Wait for the peer to connect."),
    hold_time: integer(0, MAX_UINT16)
      .refine(
        (seconds) => seconds === 0 || seconds >= MIN_HOLD_SECONDS,
        `must be 0 or at least ${MIN_HOLD_SECONDS} seconds (RFC 4271)`,
      )
      .default(90)
      .describe("The hold time to offer, in seconds: 3 or more, or 0 for no keepalives."),
    connect_retry: integer(1, MAX_UINT16).default(5).describe("Seconds between attempts to connect."),
    families: z
      .array(z.enum(FAMILIES))
      .min(1)
      .superRefine(distinct())
      .default([...FAMILIES])
      .describe("The unicast families to offer."),
    import: policy.optional().describe("The paths to accept. Unless set, none for eBGP and all for iBGP."),
    export: policy.optional().describe("The paths to advertise. Unless set, none for eBGP and all for iBGP."),
    next_hop_self: z.boolean().default(false).describe("Advertise this router as the next hop over iBGP."),
    allow_as_set: z.boolean().default(false).describe("Accept paths with an AS_SET, which RFC 9774 forbids."),
    add_path: z
      .strictObject({
        receive: z.boolean().default(false).describe("Accept several paths for a prefix."),
        send: z.boolean().default(false).describe("Advertise every path of a prefix, not only the best."),
      })
      .prefault({})
      .describe("Add-path (RFC 7911)."),
    bfd: z
      .union([z.boolean(), bfd])
      .default(false)
      .transform((written) => (written === true ? bfd.parse({}) : written || undefined))
      .describe("Watch the peer with BFD: true, or these settings."),
  })
  .refine(
    ({ address, source_address }) => !source_address || familyOf(source_address) === familyOf(address),
    {
      path: ["source_address"],
      error: "must be of the same family as the neighbor's address",
      when: ({ issues }) => issues.length === 0,
    },
  );
