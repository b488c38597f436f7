/** The PDUs of the RPKI to Router protocol, as a router sees them: version 1 (RFC 8210) and 0 (RFC 6810). */

import type { Family, Prefix } from "../../base/address.js";
import { ADDRESS_BYTES, formatPrefix } from "../../base/address.js";

export const RTR_VERSION = 1;
/** The RFC has no limit. Only error reports and router keys vary in length. */
export const MAX_PDU_BYTES = 65_535;

const PDU_HEADER_BYTES = 8;
/** Section 14. */
const TYPE = {
  serialNotify: 0,
  serialQuery: 1,
  resetQuery: 2,
  cacheResponse: 3,
  ipv4Prefix: 4,
  ipv6Prefix: 6,
  endOfData: 7,
  cacheReset: 8,
  routerKey: 9,
  errorReport: 10,
} as const;
const ANNOUNCE_FLAG = 1;

/** Section 12. */
export const RtrErrorCode = {
  corruptData: 0,
  internalError: 1,
  noDataAvailable: 2,
  invalidRequest: 3,
  unsupportedVersion: 4,
  unsupportedPduType: 5,
  unknownWithdrawal: 6,
  duplicateAnnouncement: 7,
  unexpectedVersion: 8,
} as const;
const ERROR_NAMES = [
  "corrupt data",
  "internal error",
  "no data available",
  "invalid request",
  "unsupported protocol version",
  "unsupported PDU type",
  "withdrawal of unknown record",
  "duplicate announcement",
  "unexpected protocol version",
];

/** A fault of the cache's, which ends the connection. */
export class RtrError extends Error {
  override readonly name: string = "RtrError";

  constructor(
    readonly code: number,
    message: string,
  ) {
    super(message);
  }
}

export interface Roa extends Prefix {
  readonly maxLength: number;
  readonly asn: number;
}

/** In seconds, as the cache sent them (section 6). */
export interface RtrIntervals {
  readonly refresh: number;
  readonly retry: number;
  readonly expire: number;
}

export type CachePdu = { readonly version: number } & (
  | { readonly type: "serial-notify"; readonly session: number; readonly serial: number }
  | { readonly type: "cache-response"; readonly session: number }
  | { readonly type: "prefix"; readonly announce: boolean; readonly roa: Roa }
  | {
      readonly type: "end-of-data";
      readonly session: number;
      readonly serial: number;
      readonly intervals: RtrIntervals | undefined;
    }
  | { readonly type: "cache-reset" | "router-key" }
  | { readonly type: "error-report"; readonly code: number; readonly text: string }
);

export function rtrErrorName(code: number): string {
  return ERROR_NAMES[code] ?? `error ${code}`;
}

/** The length of the PDU at `offset`, or undefined until all of it is there. */
export function wholePduLength(bytes: Buffer, offset: number): number | undefined {
  if (bytes.length - offset < PDU_HEADER_BYTES) return undefined;
  const length = bytes.readUInt32BE(offset + 4);
  if (length < PDU_HEADER_BYTES || length > MAX_PDU_BYTES) {
    throw corrupt(`a PDU's length is ${length}, and not from ${PDU_HEADER_BYTES} to ${MAX_PDU_BYTES}`);
  }
  return bytes.length - offset < length ? undefined : length;
}

/** Reads one whole PDU. A ROA's address is a view of it. */
export function decodeCachePdu(pdu: Buffer): CachePdu {
  const version = pdu[0];
  const type = pdu[1];
  const session = pdu.readUInt16BE(2);
  if (type === TYPE.errorReport) return decodeErrorReport(pdu);
  if (version > RTR_VERSION)
    throw new RtrError(RtrErrorCode.unsupportedVersion, `a PDU has version ${version}`);
  switch (type) {
    case TYPE.serialNotify:
      requireLength(pdu, 12);
      return { version, type: "serial-notify", session, serial: pdu.readUInt32BE(8) };
    case TYPE.cacheResponse:
      requireLength(pdu, 8);
      return { version, type: "cache-response", session };
    case TYPE.ipv4Prefix:
      return decodePrefixPdu(pdu, "ipv4");
    case TYPE.ipv6Prefix:
      return decodePrefixPdu(pdu, "ipv6");
    case TYPE.endOfData: {
      requireLength(pdu, version === 0 ? 12 : 24);
      const intervals =
        version === 0
          ? undefined
          : { refresh: pdu.readUInt32BE(12), retry: pdu.readUInt32BE(16), expire: pdu.readUInt32BE(20) };
      return { version, type: "end-of-data", session, serial: pdu.readUInt32BE(8), intervals };
    }
    case TYPE.cacheReset:
      requireLength(pdu, 8);
      return { version, type: "cache-reset" };
  }
  if (type === TYPE.routerKey && version > 0) return { version, type: "router-key" };
  throw new RtrError(RtrErrorCode.unsupportedPduType, `a PDU of version ${version} has type ${type}`);
}

export function encodeResetQuery(version: number): Buffer {
  return blankPdu(version, TYPE.resetQuery, 0, 8);
}

export function encodeSerialQuery(version: number, session: number, serial: number): Buffer {
  const pdu = blankPdu(version, TYPE.serialQuery, session, 12);
  pdu.writeUInt32BE(serial, 8);
  return pdu;
}

/** Undefined when the culprit is itself an error report, which is never answered (section 5.11). */
export function encodeErrorReport(version: number, error: RtrError, culprit: Buffer): Buffer | undefined {
  if (culprit[1] === TYPE.errorReport) return undefined;
  const text = Buffer.from(error.message);
  const pdu = blankPdu(version, TYPE.errorReport, error.code, 16 + culprit.length + text.length);
  pdu.writeUInt32BE(culprit.length, 8);
  pdu.set(culprit, 12);
  pdu.writeUInt32BE(text.length, 12 + culprit.length);
  pdu.set(text, 16 + culprit.length);
  return pdu;
}

/** Sections 5.6 and 5.7. */
function decodePrefixPdu(pdu: Buffer, family: Family): CachePdu {
  const size = ADDRESS_BYTES[family];
  requireLength(pdu, 16 + size);
  const length = pdu[9];
  const maxLength = pdu[10];
  const roa = {
    family,
    bytes: pdu.subarray(12, 12 + size),
    length,
    maxLength,
    asn: pdu.readUInt32BE(12 + size),
  };
  if (length > maxLength || maxLength > 8 * size) throw corrupt(`${formatRoa(roa)} has impossible lengths`);
  for (let at = length >> 3, mask = 0xff >> (length & 7); at < size; at++, mask = 0xff) {
    if (roa.bytes[at] & mask) throw corrupt(`${formatRoa(roa)} has bits set past its length`);
  }
  return { version: pdu[0], type: "prefix", announce: (pdu[8] & ANNOUNCE_FLAG) !== 0, roa };
}

/** Section 5.11. */
function decodeErrorReport(pdu: Buffer): CachePdu {
  const textAt = pdu.length < 16 ? Number.POSITIVE_INFINITY : 16 + pdu.readUInt32BE(8);
  if (textAt > pdu.length || textAt + pdu.readUInt32BE(textAt - 4) !== pdu.length) {
    throw corrupt("the lengths in an error report do not add up");
  }
  return {
    version: pdu[0],
    type: "error-report",
    code: pdu.readUInt16BE(2),
    text: pdu.toString("utf8", textAt),
  };
}

export function formatRoa(roa: Roa): string {
  return `${formatPrefix(roa)}-${roa.maxLength} AS${roa.asn}`;
}

function blankPdu(version: number, type: number, field: number, length: number): Buffer {
  const pdu = Buffer.alloc(length);
  pdu[0] = version;
  pdu[1] = type;
  pdu.writeUInt16BE(field, 2);
  pdu.writeUInt32BE(length, 4);
  return pdu;
}

function requireLength(pdu: Buffer, length: number): void {
  if (pdu.length !== length)
    throw corrupt(`a PDU of type ${pdu[1]} has ${pdu.length} bytes, and not ${length}`);
}

function corrupt(message: string): RtrError {
  return new RtrError(RtrErrorCode.corruptData, message);
}
