/** The OPEN that this side sends, and what it and the peer's add up to. */

import type { Family } from "../base/address.js";
import { encodeCapabilities } from "../wire/bgp/capabilities.js";
import { afiSafiOf, familyOfAfiSafi, isLinkState, LINK_STATE } from "../wire/bgp/family.js";
import { MAX_MESSAGE_BYTES } from "../wire/bgp/message.js";
import { ErrorCode, OpenError } from "../wire/bgp/notification.js";
import type { Open } from "../wire/bgp/open.js";
import type { Notification, UpdateFormat } from "../wire/bgp/types.js";
import { notification } from "./notifications.js";
import { ANY_AS, type NeighborSettings, type SessionInfo } from "./types.js";

export type Agreement = Omit<SessionInfo, "id" | "neighbor" | "localAddress">;

export type Outcome =
  { readonly agreement: Agreement } | { readonly refusal: Notification; readonly detail: string };

export function localOpen(settings: NeighborSettings, withoutCapabilities: boolean): Open {
  const { receive, send } = settings.addPath;
  const multiprotocol = withoutCapabilities ? [] : settings.families.map((family) => afiSafiOf(family));
  return {
    asn: settings.localAs,
    holdSeconds: settings.holdSeconds,
    routerId: settings.routerId,
    capabilities: {
      multiprotocol:
        settings.linkState && !withoutCapabilities ? [...multiprotocol, LINK_STATE] : multiprotocol,
      routeRefresh: !withoutCapabilities,
      fourByteAs: !withoutCapabilities,
      addPath: receive || send ? multiprotocol.map((family) => ({ ...family, receive, send })) : [],
      unknown: [],
    },
  };
}

/** The checks of RFC 4271 section 6.2 that depend on the settings; `decodeOpen` has made the others. */
export function negotiate(local: Open, remote: Open, expectedAs: number): Outcome {
  if (expectedAs !== ANY_AS && remote.asn !== expectedAs) {
    return refuse(OpenError.badPeerAs, `the peer is in AS ${remote.asn}, not in AS ${expectedAs}`);
  }
  // An identifier need only be unique within its AS (RFC 6286 section 2.2).
  if (remote.asn === local.asn && remote.routerId === local.routerId) {
    return refuse(OpenError.badIdentifier, "the peer has this router's own router id");
  }
  const families = familiesOf(local).filter((family) => familiesOf(remote).includes(family));
  const linkState = [local, remote].every(({ capabilities }) => capabilities.multiprotocol.some(isLinkState));
  if (families.length === 0 && !linkState) {
    // The data lists what the peer lacks (RFC 5492 section 5).
    const lacking = encodeCapabilities({ multiprotocol: local.capabilities.multiprotocol }, local.asn);
    const detail = `the peer does not offer ${familiesOf(local).join(" or ")} unicast`;
    return refuse(OpenError.unsupportedCapability, detail, lacking);
  }
  return {
    agreement: {
      remoteAs: remote.asn,
      remoteRouterId: remote.routerId,
      holdSeconds: Math.min(local.holdSeconds, remote.holdSeconds),
      families,
      linkState,
      inbound: formatBetween(remote, local, families),
      outbound: formatBetween(local, remote, families),
    },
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
    maxMessageBytes: MAX_MESSAGE_BYTES,
  };
}

function offersAddPath(open: Open, family: Family, role: "send" | "receive"): boolean {
  return open.capabilities.addPath.some((offer) => offer[role] && familyOfAfiSafi(offer) === family);
}

function refuse(subcode: number, detail: string, data?: readonly number[]): Outcome {
  return { refusal: notification(ErrorCode.open, subcode, data), detail };
}
