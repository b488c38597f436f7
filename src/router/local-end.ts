/** This router's end of a BGP session: its interface, and the next hops by which it can offer itself. */

import {
  addressBytes,
  covers,
  type Family,
  familyOf,
  isLinkLocal,
  withoutZone,
  zoneOf,
} from "../base/address.js";
import type { HostInterface } from "../base/host.js";
import { isLoopback } from "../igp/local-network.js";
import type { SessionInfo } from "../session/types.js";
import type { NextHop } from "../wire/bgp/types.js";

export interface LocalEnd {
  /** Set when the peer is on the same link. */
  readonly link: string | undefined;
  /** Undefined for a family of which the session's interface has no address. */
  readonly nextHops: Readonly<Record<Family, NextHop | undefined>>;
}

export function localEndOf(session: SessionInfo, interfaces: readonly HostInterface[]): LocalEnd {
  const local = withoutZone(session.localAddress);
  const zone = zoneOf(session.neighbor);
  const peer = addressBytes(session.neighbor);
  const shared = interfaces.find(({ name, loopback, addresses }) =>
    zone ? name === zone : !loopback && addresses.some(({ network }) => covers(network, peer)),
  );
  const own = zone
    ? shared
    : interfaces.find(({ addresses }) => addresses.some((each) => each.address === local));
  const candidates = [local, ...addressesOf(own).filter((address) => !isLoopback(address))];
  const ipv4 = candidates.find((address) => familyOf(address) === "ipv4");
  const ipv6 = candidates.find((address) => familyOf(address) === "ipv6" && !isLinkLocal(address));
  // RFC 2545 section 3: the link-local address goes only to a peer on that link.
  const linkLocal = isLinkLocal(local) ? local : addressesOf(shared).find(isLinkLocal);
  return {
    link: zone ?? shared?.name,
    nextHops: {
      ipv4: ipv4 === undefined ? undefined : { address: ipv4 },
      ipv6: (ipv6 ?? linkLocal) === undefined ? undefined : { address: ipv6 ?? "::", linkLocal },
    },
  };
}

function addressesOf(hostInterface: HostInterface | undefined): string[] {
  return hostInterface?.addresses.map(({ address }) => withoutZone(address)) ?? [];
}
