/** A neighbor's settings are the defaults, then those of its group, then its own. */

import { z } from "zod";
import { FAMILIES, familyOf } from "../../base/address.js";
import type { Policy } from "../../policy/types.js";
import { REJECT_ALL } from "../../policy/types.js";
import { ANY_AS, ROLES } from "../../session/types.js";
import { quote } from "../faults.js";
import type { Path } from "../syntax.js";
import type { Complain } from "../values.js";
import {
  asNumber,
  BGP_PORT,
  distinct,
  filePath,
  integer,
  lookUp,
  MAX_UINT16,
  MAX_UINT32,
  prefix,
  unicastAddress,
  within,
} from "../values.js";
import { name } from "./policy.js";

const MIN_HOLD_SECONDS = 3; // RFC 4271, section 4.2
const MAX_TEXT_LENGTH = 255;
const MAX_SENT_PATHS = 256;

const bfd = z.strictObject({
  interval: integer(10, 60_000).default(100).describe("Milliseconds between packets, in both directions."),
  multiplier: integer(1, 255).default(3).describe("Missed packets after which the peer is down."),
  multihop: z.boolean().optional().describe("Unless set, true for a peer that is on no connected network."),
});

const rbgp = z.strictObject({
  interface: z
    .string()
    .regex(/^[^\s/]{1,15}$/, "expected the name of an interface")
    .describe("The second link to the peer, for failover traffic."),
  failover: z
    .enum(["policy-compliant", "most-disjoint"])
    .default("policy-compliant")
    .describe("Whether a failover path must pass the export policy."),
});

const addPath = z.strictObject({
  receive: z.boolean().default(false).describe("Accept several paths for a prefix."),
  send: z
    .union([z.boolean(), z.enum(["best", "all", "optic"]), integer(1, MAX_SENT_PATHS)], {
      error: (issue) =>
        `expected false, best, all, optic or a number up to ${MAX_SENT_PATHS}, found ${quote(issue.input)}`,
    })
    .default(false)
    .transform((mode) => (mode === true ? "all" : mode === "best" ? 1 : mode))
    .describe(
      "The paths to advertise: all (or true), the best, that many, or the tiers that protect the peer.",
    ),
});

const DEFAULTS = {
  port: BGP_PORT,
  passive: false,
  hold_time: 90,
  connect_retry: 5,
  families: [...FAMILIES],
  next_hop_self: false,
  route_reflector_client: false,
  add_path: addPath.parse({}),
  default_originate: false,
  allow_own_as: 0,
  allow_as_set: false,
  enforce_first_as: true,
  remove_private_as: false,
  mrai: 0,
  max_prefixes_restart: 0,
  ttl_security: false,
  strict_role: false,
  shutdown: false,
  graceful_shutdown: false,
  graceful_restart: true,
  extended_messages: true,
  extended_next_hop: true,
};

const fields = {
  asn: z
    .union([z.number(), z.string()])
    .transform((written, context) =>
      /^external$/i.test(String(written)) ? ANY_AS : within(asNumber, written, context),
    )
    .describe(
      "The peer's AS number, or external for any other than the router's own. That one makes it iBGP.",
    ),
  description: z.string().max(MAX_TEXT_LENGTH).describe("A note, shown with the neighbor."),
  port: integer(1, MAX_UINT16).describe("The peer's TCP port."),
  source_address: unicastAddress.describe(
    "The local address to connect from. Without it the kernel chooses.",
  ),
  passive: z.boolean().describe("Wait for the peer to connect."),
  hold_time: integer(0, MAX_UINT16)
    .refine(
      (seconds) => seconds === 0 || seconds >= MIN_HOLD_SECONDS,
      `must be 0 or at least ${MIN_HOLD_SECONDS} seconds (RFC 4271)`,
    )
    .describe("The hold time to offer, in seconds: 3 or more, or 0 for no keepalives."),
  send_hold_time: integer(0, 86_400).describe(
    "Seconds for which the peer may read nothing (RFC 9687). Unless set, 480 or twice the hold time; 0 is for ever.",
  ),
  connect_retry: integer(1, MAX_UINT16).describe("Seconds between attempts to connect."),
  families: z
    .array(z.enum(FAMILIES))
    .min(1)
    .superRefine(distinct())
    .describe("The unicast families to offer."),
  import: name.describe(
    "The paths to accept: all, none or a policy. Unless set, none for eBGP and all for iBGP.",
  ),
  export: name.describe("The paths to advertise, likewise."),
  next_hop_self: z.boolean().describe("Over iBGP, advertise this router as the next hop of eBGP paths."),
  route_reflector_client: z.boolean().describe("Reflect iBGP paths to and from this peer (RFC 4456)."),
  add_path: addPath.describe("Add-path (RFC 7911)."),
  default_originate: z
    .boolean()
    .describe("Advertise a default route in each family, whatever the export policy."),
  allow_own_as: integer(0, 255).describe("How often the router's own AS may be in a received path."),
  allow_as_set: z.boolean().describe("Accept paths with an AS_SET, which RFC 9774 forbids."),
  enforce_first_as: z
    .boolean()
    .describe("An eBGP path must start with the peer's AS. Turn it off for a route server."),
  remove_private_as: z.boolean().describe("Remove private AS numbers from paths advertised over eBGP."),
  mrai: z
    .number()
    .min(0)
    .max(600)
    .describe("Seconds between rounds of announcements. Withdrawals do not wait."),
  max_prefixes: integer(1, MAX_UINT32).describe(
    "End the session past this many received paths of one family.",
  ),
  max_prefixes_restart: integer(0, 86_400).describe(
    "Seconds until it may start again. With 0 it waits for opticctl enable.",
  ),
  multihop: integer(1, 255).describe(
    "How many hops away the peer may be. Unless set, 1 for eBGP and 255 for iBGP.",
  ),
  ttl_security: z.boolean().describe("GTSM (RFC 5082): drop packets that come from further than multihop."),
  password: z.string().min(1).describe("The TCP MD5 password (RFC 2385)."),
  password_file: filePath.describe("A file that holds it."),
  password_env: z.string().min(1).describe("An environment variable that holds it."),
  role: z.enum(ROLES).describe("What this router is to the peer, against route leaks (RFC 9234)."),
  strict_role: z.boolean().describe("Refuse a peer that names no role."),
  shutdown: z.boolean().describe("Keep the session down."),
  shutdown_message: z.string().max(MAX_TEXT_LENGTH).describe("What to tell the peer then (RFC 9003)."),
  graceful_shutdown: z.boolean().describe("Drain the session's traffic in both directions (RFC 8326)."),
  graceful_restart: z.boolean().describe("Offer graceful restart, as helper and as restarter (RFC 4724)."),
  extended_messages: z.boolean().describe("Offer messages of up to 65,535 bytes (RFC 8654)."),
  extended_next_hop: z.boolean().describe("Over IPv6, offer IPv6 next hops for IPv4 prefixes (RFC 8950)."),
  rbgp: rbgp.describe("Exchange failover paths with this eBGP peer, if it offers R-BGP too."),
  bfd: z
    .union([z.boolean(), bfd])
    .transform((written) => (written === true ? bfd.parse({}) : written || undefined))
    .meta({ default: false, description: "Watch the peer with BFD: true, or these settings." }),
};

/** Defaults are filled in after the groups, and are here only for the reference and for editors. */
const documented = Object.entries(fields).map(([key, field]) => {
  const fallback = Object.hasOwn(DEFAULTS, key) && { default: DEFAULTS[key as keyof typeof DEFAULTS] };
  return [key, field.meta({ ...field.meta(), ...fallback })];
});

export const group = z.strictObject(Object.fromEntries(documented) as typeof fields).partial();

export const neighbor = z.strictObject({
  address: unicastAddress
    .optional()
    .describe("The peer's address. A link-local one names its interface: fe80::1%eth0."),
  range: prefix.optional().describe("In place of an address: any peer that connects from this network."),
  group: name.optional().describe("The group from which it takes the keys that it does not set."),
  ...group.shape,
});

type Written = z.output<typeof neighbor>;

export type NeighborConfig = Omit<Written, "import" | "export" | "range" | "group"> &
  Required<Pick<Written, keyof typeof DEFAULTS | "asn">> & {
    /** A prefix for a range of dynamic neighbors. */
    address: string;
    import: Policy;
    export: Policy;
  };

export interface NeighborSurroundings {
  readonly localAs: number;
  readonly groups: Record<string, z.output<typeof group>>;
  readonly policies: Record<string, Policy>;
}

export function resolveNeighbor(
  own: Written,
  index: number,
  around: NeighborSurroundings,
  complain: Complain,
): NeighborConfig {
  const shared =
    own.group === undefined
      ? {}
      : lookUp(around.groups, own.group, "groups", ["neighbors", index, "group"], complain);
  const noPassword =
    PASSWORD_KEYS.some((key) => key in own) &&
    Object.fromEntries(PASSWORD_KEYS.map((key) => [key, undefined]));
  const { range, group: _, ...merged } = { ...DEFAULTS, ...shared, ...noPassword, ...own };
  const at = (key?: keyof Written): Path => {
    if (key === undefined) return ["neighbors", index];
    return key in own || own.group === undefined ? ["neighbors", index, key] : ["groups", own.group, key];
  };
  const address = own.address ?? range ?? "";
  const external = merged.asn !== around.localAs;
  // Nothing crosses an eBGP session until the operator says so (RFC 8212, section 3).
  const [importPolicy, exportPolicy] = (["import", "export"] as const).map(
    (key) =>
      lookUp(around.policies, merged[key] ?? (external ? "none" : "all"), "policies", at(key), complain) ??
      REJECT_ALL,
  );

  const faults: [holds: unknown, key: keyof Written | undefined, message: string][] = [
    [address === "", undefined, 'missing key "address"'],
    [own.address && range, "range", 'give "address" or "range", not both'],
    [shared && merged.asn === undefined, undefined, 'missing key "asn"'],
    [
      address && merged.source_address && familyOf(merged.source_address) !== familyOf(address),
      "source_address",
      "must be of the same family as the neighbor's address",
    ],
    [
      external && merged.route_reflector_client,
      "route_reflector_client",
      "only an iBGP neighbor can be a client",
    ],
    [merged.rbgp && (!external || range), "rbgp", "R-BGP is for an eBGP neighbor with an address"],
    [
      merged.rbgp && (merged.add_path.receive || merged.add_path.send),
      "rbgp",
      "R-BGP and add-path do not go together",
    ],
    [!external && merged.role, "role", "only an eBGP session has roles"],
    [merged.strict_role && !merged.role, "strict_role", 'it needs a "role"'],
    [
      PASSWORD_KEYS.filter((key) => merged[key] !== undefined).length > 1,
      undefined,
      `give only one of ${PASSWORD_KEYS.join(", ")}`,
    ],
    [
      importPolicy.rules.some(({ edits }) => edits?.nextHop === "self"),
      "import",
      'the policy sets "next_hop: self", which is for export',
    ],
  ];
  for (const [holds, key, message] of faults) if (holds) complain(at(key), message);
  return {
    ...merged,
    address,
    asn: merged.asn ?? ANY_AS,
    passive: merged.passive || range !== undefined,
    import: importPolicy,
    export: exportPolicy,
  };
}

const PASSWORD_KEYS = ["password", "password_file", "password_env"] as const;
