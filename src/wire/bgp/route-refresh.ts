/** ROUTE-REFRESH (RFC 2918 3), with the subtype of RFC 7313 3.2. */
import { readU16, u16 } from "./bytes.js";
import type { AfiSafi } from "./family.js";
import { encodeMessage, HEADER_BYTES, MessageType } from "./header.js";
import { BgpError, ErrorCode, RouteRefreshError } from "./notification.js";

export const RefreshSubtype = { request: 0, begin: 1, end: 2 } as const;

const ROUTE_REFRESH_BYTES = HEADER_BYTES + 4;

export interface RouteRefresh extends AfiSafi {
  /** The receiver ignores a message whose subtype it does not know (RFC 7313 5). */
  readonly subtype: number;
}

export function encodeRouteRefresh({ afi, safi, subtype }: RouteRefresh): Uint8Array {
  return encodeMessage(MessageType.routeRefresh, [...u16(afi), subtype, safi]);
}

/** Takes one whole message that has passed `checkHeader`. Filters after a request (RFC 5291) are skipped. */
export function decodeRouteRefresh(message: Uint8Array): RouteRefresh {
  const subtype = message[HEADER_BYTES + 2];
  const marker = subtype === RefreshSubtype.begin || subtype === RefreshSubtype.end;
  if (marker && message.length !== ROUTE_REFRESH_BYTES) {
    const detail = `a ROUTE-REFRESH marker of ${message.length} bytes`;
    throw new BgpError(ErrorCode.routeRefresh, RouteRefreshError.invalidLength, detail, message); // RFC 7313 5
  }
  return { afi: readU16(message, HEADER_BYTES), safi: message[HEADER_BYTES + 3], subtype };
}
