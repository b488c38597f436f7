/** Finding whole messages in a stream of bytes, and KEEPALIVE, which is a header alone. */
import { NO_BYTES, readU16, u16 } from "./bytes.js";
import { encodeMessage, HEADER_BYTES, MARKER_BYTES, MAX_MESSAGE_BYTES, MessageType } from "./header.js";
import { BgpError, ErrorCode, HeaderError } from "./notification.js";

export { HEADER_BYTES, MAX_EXTENDED_MESSAGE_BYTES, MAX_MESSAGE_BYTES, MessageType } from "./header.js";

/** RFC 4271 6.1. Extended messages leave OPEN and KEEPALIVE as they were (RFC 8654 4). */
const SIZES: Readonly<Record<number, { name: string; min: number; max: number } | undefined>> = {
  [MessageType.open]: { name: "an OPEN", min: 29, max: MAX_MESSAGE_BYTES },
  [MessageType.update]: { name: "an UPDATE", min: 23, max: Infinity },
  [MessageType.notification]: { name: "a NOTIFICATION", min: 21, max: Infinity },
  [MessageType.keepalive]: { name: "a KEEPALIVE", min: HEADER_BYTES, max: HEADER_BYTES },
  [MessageType.routeRefresh]: { name: "a ROUTE-REFRESH", min: 23, max: Infinity },
};

export function messageLength(bytes: Uint8Array, offset: number): number {
  return readU16(bytes, offset + MARKER_BYTES);
}

export function messageType(bytes: Uint8Array, offset: number): number {
  return bytes[offset + MARKER_BYTES + 2];
}

/** Checks the 19 bytes at `offset` (RFC 4271 6.1) and returns the length of the whole message. */
export function checkHeader(bytes: Uint8Array, offset: number, maxBytes: number): number {
  for (let index = 0; index < MARKER_BYTES; index++) {
    if (bytes[offset + index] !== 0xff) {
      throw new BgpError(ErrorCode.header, HeaderError.notSynchronized, "the marker is not all ones");
    }
  }
  const length = messageLength(bytes, offset);
  if (length < HEADER_BYTES || length > maxBytes) throw badLength("a message", length);
  const type = messageType(bytes, offset);
  const size = SIZES[type];
  if (size === undefined) {
    throw new BgpError(ErrorCode.header, HeaderError.badType, `a message of unknown type ${type}`, [type]);
  }
  if (length < size.min || length > size.max) throw badLength(size.name, length);
  return length;
}

function badLength(what: string, length: number): BgpError {
  return new BgpError(ErrorCode.header, HeaderError.badLength, `${what} of ${length} bytes`, u16(length));
}

export function encodeKeepalive(): Uint8Array {
  return encodeMessage(MessageType.keepalive, NO_BYTES);
}
