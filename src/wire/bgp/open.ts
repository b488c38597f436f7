/** OPEN (RFC 4271 4.2), with the long form of its optional parameters (RFC 9072). */
import { twoByteAs } from "./asn.js";
import { readU16, readU32, u16, u32 } from "./bytes.js";
import {
  type Capabilities,
  type CodedValue,
  decodeCapabilities,
  encodeCapabilities,
} from "./capabilities.js";
import { encodeMessage, HEADER_BYTES, MessageType } from "./header.js";
import { BgpError, ErrorCode, OpenError, UNSPECIFIC } from "./notification.js";

const BGP_VERSION = 4;
const MIN_HOLD_SECONDS = 3;
const PARAMETERS_LENGTH_OFFSET = HEADER_BYTES + 9;
const CAPABILITIES_PARAMETER = 2;
/** In the place of the first parameter's type, it says that lengths take two bytes (RFC 9072 2). */
const EXTENDED_PARAMETERS = 255;

export interface Open {
  /** The real one, from the four-byte AS capability when there is one. */
  readonly asn: number;
  readonly holdSeconds: number;
  readonly routerId: number;
  readonly capabilities: Capabilities;
}

export function encodeOpen({ asn, holdSeconds, routerId, capabilities }: Open): Uint8Array {
  return encodeMessage(MessageType.open, [
    BGP_VERSION,
    ...u16(twoByteAs(asn)),
    ...u16(holdSeconds),
    ...u32(routerId),
    ...encodeParameters(encodeCapabilities(capabilities, asn)),
  ]);
}

function encodeParameters(capabilities: readonly number[]): number[] {
  if (capabilities.length === 0) return [0];
  const short = [CAPABILITIES_PARAMETER, capabilities.length, ...capabilities];
  if (short.length <= 0xff) return [short.length, ...short];
  const long = [CAPABILITIES_PARAMETER, ...u16(capabilities.length), ...capabilities];
  return [0xff, EXTENDED_PARAMETERS, ...u16(long.length), ...long];
}

/**
 * Takes one whole message that has passed `checkHeader`, and makes the checks of RFC 4271 6.2 that need
 * no configuration. Whether the AS and the identifier are the right ones is for the caller to say.
 */
export function decodeOpen(message: Uint8Array): Open {
  const version = message[HEADER_BYTES];
  if (version !== BGP_VERSION) {
    throw openError(OpenError.unsupportedVersion, `BGP version ${version}`, u16(BGP_VERSION));
  }
  const { capabilities, asn = readU16(message, HEADER_BYTES + 1) } = decodeCapabilities(
    parametersOf(message).flatMap(capabilitiesOf),
  );
  const holdSeconds = readU16(message, HEADER_BYTES + 3);
  const routerId = readU32(message, HEADER_BYTES + 5);
  if (asn === 0) throw openError(OpenError.badPeerAs, "AS 0 is reserved"); // RFC 7607 2
  if (holdSeconds !== 0 && holdSeconds < MIN_HOLD_SECONDS) {
    throw openError(OpenError.unacceptableHoldTime, `a hold time of ${holdSeconds} s`);
  }
  if (routerId === 0) throw openError(OpenError.badIdentifier, "a router id of 0.0.0.0"); // RFC 6286 2.2
  return { asn, holdSeconds, routerId, capabilities };
}

function parametersOf(message: Uint8Array): CodedValue[] {
  const at = PARAMETERS_LENGTH_OFFSET;
  const extended = message[at] !== 0 && message[at + 1] === EXTENDED_PARAMETERS;
  const start = at + (extended ? 4 : 1);
  const length = extended ? readU16(message, at + 2) : message[at];
  if (start + length !== message.length) {
    throw openError(UNSPECIFIC, "the optional parameters do not end with the message");
  }
  return splitList(message.subarray(start), extended ? 2 : 1, "optional parameter");
}

function capabilitiesOf({ code, value }: CodedValue): CodedValue[] {
  if (code !== CAPABILITIES_PARAMETER) {
    throw openError(OpenError.unsupportedParameter, `optional parameter ${code}`);
  }
  return splitList(value, 1, "capability");
}

/** Splits a list in which each entry is a code, a length and a value. */
function splitList(bytes: Uint8Array, lengthBytes: 1 | 2, what: string): CodedValue[] {
  const entries: CodedValue[] = [];
  for (let at = 0; at < bytes.length; ) {
    const code = bytes[at];
    const start = at + 1 + lengthBytes;
    if (start > bytes.length) throw openError(UNSPECIFIC, `${what} ${code} has no length`);
    at = start + (lengthBytes === 2 ? readU16(bytes, at + 1) : bytes[at + 1]);
    if (at > bytes.length) throw openError(UNSPECIFIC, `${what} ${code} is cut short`);
    entries.push({ code, value: bytes.subarray(start, at) });
  }
  return entries;
}

function openError(subcode: number, detail: string, data?: readonly number[]): BgpError {
  return new BgpError(ErrorCode.open, subcode, detail, data);
}
