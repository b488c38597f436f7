/** The OPEN that this side sends, and what it and the peer's add up to. */

import type { Family } from "../base/address.js";
import type { Capabilities, RestartOffer } from "../wire/bgp/capabilities.js";
import { encodeCapabilities } from "../wire/bgp/capabilities.js";
import type { AfiSafi } from "../wire/bgp/family.js";
import { AFI, afiSafiOf, familyOfAfiSafi, isLinkState, LINK_STATE } from "../wire/bgp/family.js";
import { MAX_EXTENDED_MESSAGE_BYTES } from "../wire/bgp/header.js";
import { MAX_MESSAGE_BYTES } from "../wire/bgp/message.js";
import { ErrorCode, OpenError } from "../wire/bgp/notification.js";
import type { Open } from "../wire/bgp/open.js";
import type { Notification, UpdateFormat } from "../wire/bgp/types.js";
import { notification } from "./notifications.js";
import type { Role } from "./types.js";
import { ANY_AS, type NeighborSettings, ROLES, type SessionInfo } from "./types.js";

export type Agreement = Omit<SessionInfo, "id" | "neighbor" | "range" | keyof ConnectionFacts>;

export type ConnectionFacts = Pick<
  SessionInfo,
  "localAddress" | "localPort" | "remotePort" | "sentOpen" | "receivedOpen"
>;

/** RFC 9234 4.2. */
const COUNTERPART: Readonly<Record<Role, Role>> = {
  provider: "customer",
  customer: "provider",
  rs: "rs_client",
  rs_client: "rs",
  peer: "peer",
};

export type Outcome =
  { readonly agreement: Agreement } | { readonly refusal: Notification; readonly detail: string };

export function localOpen(
  settings: NeighborSettings,
  { withoutCapabilities = false, hadSession = false } = {},
): Open {
  return {
    asn: settings.localAs,
    holdSeconds: settings.holdSeconds,
    routerId: settings.routerId,
    capabilities: withoutCapabilities
      ? { multiprotocol: [], routeRefresh: false, fourByteAs: false, addPath: [], unknown: [] }
      : localCapabilities(settings, hadSession),
  };
}

function localCapabilities(settings: NeighborSettings, hadSession: boolean): Capabilities {
  const { addPath, role, gracefulRestart: restart } = settings;
  const unicast = settings.families.map((family) => afiSafiOf(family));
  const ipv6NextHops = settings.extendedNextHop && settings.families.includes("ipv4");
  return {
    multiprotocol: settings.linkState ? [...unicast, LINK_STATE] : unicast,
    routeRefresh: true,
    fourByteAs: true,
    addPath: addPath.receive || addPath.send ? unicast.map((family) => ({ ...family, ...addPath })) : [],
    extendedNextHop: ipv6NextHops ? [{ ...afiSafiOf("ipv4"), nextHopAfi: AFI.ipv6 }] : undefined,
    extendedMessages: settings.extendedMessages,
    roles: role && [ROLES.indexOf(role)],
    gracefulRestart: restart && {
      seconds: restart.seconds,
      restarting: restart.restarting && !hadSession,
      families: unicast.map((family) => ({
        ...family,
        forwardingKept: restart.forwardingKept || hadSession,
      })),
    },
    enhancedRefresh: true,
    unknown: settings.otherCapabilities ?? [],
  };
}

/** The checks of RFC 4271 section 6.2 that depend on the settings; `decodeOpen` has made the others. */
export function negotiate(local: Open, remote: Open, settings: NeighborSettings): Outcome {
  const expectedAs = settings.remoteAs;
  if (expectedAs !== ANY_AS && remote.asn !== expectedAs) {
    return refuse(OpenError.badPeerAs, `the peer is in AS ${remote.asn}, not in AS ${expectedAs}`);
  }
  // An identifier need only be unique within its AS (RFC 6286 section 2.2).
  if (remote.asn === local.asn && remote.routerId === local.routerId) {
    return refuse(OpenError.badIdentifier, "the peer has this router's own router id");
  }
  const mismatch = remote.asn === local.asn ? undefined : roleMismatch(settings, remote);
  if (mismatch) return refuse(OpenError.roleMismatch, mismatch);
  const families = familiesOf(local).filter((family) => familiesOf(remote).includes(family));
  const linkState = [local, remote].every(({ capabilities }) => capabilities.multiprotocol.some(isLinkState));
  if (families.length === 0 && !linkState) {
    // The data lists what the peer lacks (RFC 5492 section 5).
    const lacking = encodeCapabilities({ multiprotocol: local.capabilities.multiprotocol }, local.asn);
    const detail = `the peer does not offer ${familiesOf(local).join(" or ")} unicast`;
    return refuse(OpenError.unsupportedCapability, detail, lacking);
  }
  const [ours, theirs] = [local.capabilities, remote.capabilities];
  const ipv6NextHops = families.includes("ipv4") && takesIpv6NextHops(ours);
  return {
    agreement: {
      remoteAs: remote.asn,
      remoteRouterId: remote.routerId,
      holdSeconds: Math.min(local.holdSeconds, remote.holdSeconds),
      families,
      linkState,
      enhancedRefresh: Boolean(ours.enhancedRefresh && theirs.enhancedRefresh),
      extendedNextHop: { receive: ipv6NextHops, send: ipv6NextHops && takesIpv6NextHops(theirs) },
      gracefulRestart:
        ours.gracefulRestart && theirs.gracefulRestart && restartTerms(theirs.gracefulRestart, families),
      inbound: { ...formatBetween(remote, local, families), maxMessageBytes: longestMessage(local) },
      outbound: formatBetween(local, remote, families),
    },
  };
}

/** What the sender of this OPEN must take, whatever the other side offers (RFC 8654 4). */
export function longestMessage({ capabilities }: Open): number {
  return capabilities.extendedMessages ? MAX_EXTENDED_MESSAGE_BYTES : MAX_MESSAGE_BYTES;
}

/** RFC 9234 4.2, which is for eBGP alone. */
function roleMismatch(
  { role, strictRole }: NeighborSettings,
  { capabilities: { roles = [] } }: Open,
): string | undefined {
  if (!role) return undefined;
  const expected = COUNTERPART[role];
  if (roles.length === 0) return strictRole ? `the peer names no role, and must name ${expected}` : undefined;
  if (roles.every((value) => ROLES[value] === expected)) return undefined;
  if (roles.length > 1) return "the peer names several roles";
  return `the peer's role is ${ROLES[roles[0]] ?? roles[0]}, but this router's role ${role} needs ${expected}`;
}

function takesIpv6NextHops({ extendedNextHop = [] }: Capabilities): boolean {
  return extendedNextHop.some((offer) => familyOfAfiSafi(offer) === "ipv4" && offer.nextHopAfi === AFI.ipv6);
}

function restartTerms(offer: RestartOffer, families: readonly Family[]): Agreement["gracefulRestart"] {
  const among = (listed: readonly AfiSafi[]): Family[] =>
    families.filter((family) => listed.some((each) => familyOfAfiSafi(each) === family));
  return {
    ...offer,
    families: among(offer.families),
    forwardingKept: among(offer.families.filter(({ forwardingKept }) => forwardingKept)),
  };
}

/** Whether the connection that this side opened is kept (RFC 4271 section 6.8, RFC 6286 section 2.3). */
export function winsCollisions(local: Open, remote: Open): boolean {
  return local.routerId === remote.routerId ? local.asn > remote.asn : local.routerId > remote.routerId;
}

/** A speaker that names no family speaks plain BGP-4, which carries IPv4 unicast. */
function familiesOf({ capabilities: { multiprotocol } }: Open): Family[] {
  return multiprotocol.length === 0 ? ["ipv4"] : multiprotocol.flatMap((each) => familyOfAfiSafi(each) ?? []);
}

function formatBetween(sender: Open, receiver: Open, families: readonly Family[]): UpdateFormat {
  return {
    fourByteAs: sender.capabilities.fourByteAs && receiver.capabilities.fourByteAs,
    // RFC 7911 section 5.
    addPath: families.filter(
      (family) => offersAddPath(sender, family, "send") && offersAddPath(receiver, family, "receive"),
    ),
    maxMessageBytes: Math.min(longestMessage(sender), longestMessage(receiver)),
  };
}

function offersAddPath(open: Open, family: Family, role: "send" | "receive"): boolean {
  return open.capabilities.addPath.some((offer) => offer[role] && familyOfAfiSafi(offer) === family);
}

function refuse(subcode: number, detail: string, data?: readonly number[]): Outcome {
  return { refusal: notification(ErrorCode.open, subcode, data), detail };
}
