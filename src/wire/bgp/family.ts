/** Address families as the wire names them (RFC 4760). */
import type { Family } from "../../base/address.js";

export interface AfiSafi {
  readonly afi: number;
  readonly safi: number;
}

export const AFI = { ipv4: 1, ipv6: 2 } as const;
export const SAFI_UNICAST = 1;

/** RFC 9552 5.2. */
export const LINK_STATE: AfiSafi = { afi: 16388, safi: 71 };

export function isLinkState({ afi, safi }: AfiSafi): boolean {
  return afi === LINK_STATE.afi && safi === LINK_STATE.safi;
}

export function afiSafiOf(family: Family): AfiSafi {
  return { afi: AFI[family], safi: SAFI_UNICAST };
}

/** Undefined for all but IPv4 and IPv6 unicast. */
export function familyOfAfiSafi({ afi, safi }: AfiSafi): Family | undefined {
  if (safi !== SAFI_UNICAST) return undefined;
  if (afi === AFI.ipv4) return "ipv4";
  return afi === AFI.ipv6 ? "ipv6" : undefined;
}
