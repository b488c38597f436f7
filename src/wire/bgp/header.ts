/** The layout of the header that every BGP message starts with (RFC 4271 4.1). */
import { writeU16 } from "./bytes.js";

export const MARKER_BYTES = 16;
export const HEADER_BYTES = 19;
export const MAX_MESSAGE_BYTES = 4096;
/** RFC 8654. */
export const MAX_EXTENDED_MESSAGE_BYTES = 65535;

export const MessageType = { open: 1, update: 2, notification: 3, keepalive: 4, routeRefresh: 5 } as const;

export function writeHeader(bytes: Uint8Array, offset: number, type: number, length: number): void {
  for (let index = 0; index < MARKER_BYTES; index++) bytes[offset + index] = 0xff;
  writeU16(bytes, offset + MARKER_BYTES, length);
  bytes[offset + MARKER_BYTES + 2] = type;
}

export function encodeMessage(type: number, body: ArrayLike<number>): Uint8Array {
  const message = new Uint8Array(HEADER_BYTES + body.length);
  if (message.length > MAX_MESSAGE_BYTES) {
    throw new RangeError(`a message of ${message.length} bytes passes the limit of ${MAX_MESSAGE_BYTES}`);
  }
  writeHeader(message, 0, type, message.length);
  message.set(body, HEADER_BYTES);
  return message;
}
