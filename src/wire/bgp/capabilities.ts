/** The capabilities that an OPEN advertises (RFC 5492). */
import { ownCopy, readU16, readU32, u16, u32 } from "./bytes.js";
import type { AfiSafi } from "./family.js";
import { BgpError, ErrorCode, UNSPECIFIC } from "./notification.js";

export const CapabilityCode = {
  multiprotocol: 1, // RFC 4760 8
  routeRefresh: 2, // RFC 2918 2
  fourByteAs: 65, // RFC 6793 3
  addPath: 69, // RFC 7911 4
} as const;

const ADD_PATH_RECEIVE = 1;
const ADD_PATH_SEND = 2;

/** What the speaker that advertises it is willing to do. */
export interface AddPathOffer extends AfiSafi {
  readonly receive: boolean;
  readonly send: boolean;
}

/** A capability, or an optional parameter. */
export interface CodedValue {
  readonly code: number;
  readonly value: Uint8Array;
}

export interface Capabilities {
  /** Of any AFI and SAFI. A speaker that lists none speaks IPv4 unicast. */
  readonly multiprotocol: readonly AfiSafi[];
  readonly routeRefresh: boolean;
  /** The AS number that it carries is the OPEN's `asn`. */
  readonly fourByteAs: boolean;
  readonly addPath: readonly AddPathOffer[];
  readonly unknown: readonly CodedValue[];
}

/** The list as it stands in an optional parameter, or in the data of "unsupported capability". */
export function encodeCapabilities(capabilities: Partial<Capabilities>, asn: number): number[] {
  const { multiprotocol = [], routeRefresh, fourByteAs, addPath = [], unknown = [] } = capabilities;
  const bytes: number[] = [];
  const add = (code: number, value: readonly number[] | Uint8Array): void => {
    if (value.length > 0xff) throw new RangeError(`capability ${code} has ${value.length} bytes, over 255`);
    bytes.push(code, value.length, ...value);
  };
  for (const { afi, safi } of multiprotocol) add(CapabilityCode.multiprotocol, [...u16(afi), 0, safi]);
  if (routeRefresh) add(CapabilityCode.routeRefresh, []);
  if (fourByteAs) add(CapabilityCode.fourByteAs, u32(asn));
  if (addPath.length > 0) add(CapabilityCode.addPath, addPath.flatMap(encodeAddPathOffer));
  for (const { code, value } of unknown) add(code, value);
  return bytes;
}

function encodeAddPathOffer({ afi, safi, receive, send }: AddPathOffer): number[] {
  return [...u16(afi), safi, (receive ? ADD_PATH_RECEIVE : 0) | (send ? ADD_PATH_SEND : 0)];
}

/** `asn` is the number in the four-byte AS capability, if there is one. */
export function decodeCapabilities(list: readonly CodedValue[]): {
  capabilities: Capabilities;
  asn?: number;
} {
  const multiprotocol: AfiSafi[] = [];
  const addPath: AddPathOffer[] = [];
  const unknown: CodedValue[] = [];
  let routeRefresh = false;
  let asn: number | undefined;
  for (const capability of list) {
    const { code, value } = capability;
    switch (code) {
      case CapabilityCode.multiprotocol:
        if (value.length !== 4) throw wrongLength(capability);
        multiprotocol.push({ afi: readU16(value, 0), safi: value[3] });
        break;
      case CapabilityCode.routeRefresh:
        if (value.length !== 0) throw wrongLength(capability);
        routeRefresh = true;
        break;
      case CapabilityCode.fourByteAs:
        if (value.length !== 4) throw wrongLength(capability);
        asn = readU32(value, 0);
        break;
      case CapabilityCode.addPath:
        if (value.length % 4 !== 0) throw wrongLength(capability);
        addPath.push(...decodeAddPathOffers(value));
        break;
      default:
        unknown.push({ code, value: ownCopy(value, 0, value.length) });
    }
  }
  return {
    capabilities: { multiprotocol, routeRefresh, fourByteAs: asn !== undefined, addPath, unknown },
    asn,
  };
}

function decodeAddPathOffers(value: Uint8Array): AddPathOffer[] {
  const offers: AddPathOffer[] = [];
  for (let at = 0; at < value.length; at += 4) {
    const mode = value[at + 3];
    // Any other value makes the whole capability one that is not understood (RFC 7911 4).
    if (mode === 0 || mode > (ADD_PATH_RECEIVE | ADD_PATH_SEND)) return [];
    offers.push({
      afi: readU16(value, at),
      safi: value[at + 2],
      receive: (mode & ADD_PATH_RECEIVE) !== 0,
      send: (mode & ADD_PATH_SEND) !== 0,
    });
  }
  return offers;
}

function wrongLength({ code, value }: CodedValue): BgpError {
  return new BgpError(ErrorCode.open, UNSPECIFIC, `capability ${code} cannot be ${value.length} bytes long`);
}
