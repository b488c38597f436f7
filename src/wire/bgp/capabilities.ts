/** The capabilities that an OPEN advertises (RFC 5492). */
import { ownCopy, readU16, readU32, u16, u32 } from "./bytes.js";
import type { AfiSafi } from "./family.js";
import { BgpError, ErrorCode, UNSPECIFIC } from "./notification.js";

export const CapabilityCode = {
  multiprotocol: 1, // RFC 4760 8
  routeRefresh: 2, // RFC 2918 2
  extendedNextHop: 5, // RFC 8950 4
  extendedMessages: 6, // RFC 8654 3
  roles: 9, // RFC 9234 4.1
  gracefulRestart: 64, // RFC 4724 3
  fourByteAs: 65, // RFC 6793 3
  addPath: 69, // RFC 7911 4
  enhancedRefresh: 70, // RFC 7313 3.1
} as const;

const ADD_PATH_RECEIVE = 1;
const ADD_PATH_SEND = 2;
const RESTART_STATE = 0x8000;
const MAX_RESTART_SECONDS = 0xfff;
const FORWARDING_STATE = 0x80;

export interface RestartOffer {
  readonly seconds: number;
  readonly restarting: boolean;
  readonly families: readonly (AfiSafi & { readonly forwardingKept: boolean })[];
}

/** Prefixes of this family may come with next hops of another. */
export interface NextHopOffer extends AfiSafi {
  readonly nextHopAfi: number;
}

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
  readonly extendedNextHop?: readonly NextHopOffer[];
  readonly extendedMessages?: boolean;
  /** The distinct values. A sound peer sends one. */
  readonly roles?: readonly number[];
  readonly gracefulRestart?: RestartOffer;
  readonly enhancedRefresh?: boolean;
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
  const { extendedNextHop, extendedMessages, roles = [], gracefulRestart, enhancedRefresh } = capabilities;
  if (extendedNextHop) add(CapabilityCode.extendedNextHop, extendedNextHop.flatMap(encodeNextHopOffer));
  if (extendedMessages) add(CapabilityCode.extendedMessages, []);
  for (const role of roles) add(CapabilityCode.roles, [role]);
  if (gracefulRestart) add(CapabilityCode.gracefulRestart, encodeRestartOffer(gracefulRestart));
  if (enhancedRefresh) add(CapabilityCode.enhancedRefresh, []);
  for (const { code, value } of unknown) add(code, value);
  return bytes;
}

function encodeNextHopOffer({ afi, safi, nextHopAfi }: NextHopOffer): number[] {
  return [...u16(afi), ...u16(safi), ...u16(nextHopAfi)];
}

function encodeRestartOffer({ seconds, restarting, families }: RestartOffer): number[] {
  return [
    ...u16((restarting ? RESTART_STATE : 0) | Math.min(seconds, MAX_RESTART_SECONDS)),
    ...families.flatMap(({ afi, safi, forwardingKept }) => [
      ...u16(afi),
      safi,
      forwardingKept ? FORWARDING_STATE : 0,
    ]),
  ];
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
  const optional: { -readonly [Key in keyof Capabilities]?: Capabilities[Key] } = {};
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
      case CapabilityCode.extendedNextHop:
        if (value.length % 6 !== 0) throw wrongLength(capability);
        optional.extendedNextHop = [...(optional.extendedNextHop ?? []), ...decodeNextHopOffers(value)];
        break;
      case CapabilityCode.extendedMessages:
        if (value.length !== 0) throw wrongLength(capability);
        optional.extendedMessages = true;
        break;
      case CapabilityCode.roles:
        if (value.length !== 1) throw wrongLength(capability);
        optional.roles = [...new Set(optional.roles).add(value[0])];
        break;
      case CapabilityCode.gracefulRestart:
        if (value.length % 4 !== 2) throw wrongLength(capability);
        optional.gracefulRestart = decodeRestartOffer(value); // the last one counts (RFC 4724 3)
        break;
      case CapabilityCode.enhancedRefresh:
        if (value.length !== 0) throw wrongLength(capability);
        optional.enhancedRefresh = true;
        break;
      default:
        unknown.push({ code, value: ownCopy(value, 0, value.length) });
    }
  }
  return {
    capabilities: {
      multiprotocol,
      routeRefresh,
      fourByteAs: asn !== undefined,
      addPath,
      ...optional,
      unknown,
    },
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

function decodeNextHopOffers(value: Uint8Array): NextHopOffer[] {
  const offers: NextHopOffer[] = [];
  for (let at = 0; at < value.length; at += 6) {
    offers.push({
      afi: readU16(value, at),
      safi: readU16(value, at + 2),
      nextHopAfi: readU16(value, at + 4),
    });
  }
  return offers;
}

function decodeRestartOffer(value: Uint8Array): RestartOffer {
  const families: RestartOffer["families"][number][] = [];
  for (let at = 2; at < value.length; at += 4) {
    const forwardingKept = (value[at + 3] & FORWARDING_STATE) !== 0;
    families.push({ afi: readU16(value, at), safi: value[at + 2], forwardingKept });
  }
  const head = readU16(value, 0);
  return { seconds: head & MAX_RESTART_SECONDS, restarting: (head & RESTART_STATE) !== 0, families };
}

function wrongLength({ code, value }: CodedValue): BgpError {
  return new BgpError(ErrorCode.open, UNSPECIFIC, `capability ${code} cannot be ${value.length} bytes long`);
}
