/** BGP messages and MRT records spelled out in hexadecimal, without the help of the codec. */

import { formatAddress } from "../../src/base/address.js";
import { NlriCursor } from "../../src/wire/bgp/nlri.js";
import { BgpError } from "../../src/wire/bgp/notification.js";
import { UpdateReader } from "../../src/wire/bgp/update-reader.js";

export const bytesOf = (hex) => new Uint8Array(Buffer.from(hex.replace(/\s/g, ""), "hex"));
export const hexOf = (bytes) => Buffer.from(bytes).toString("hex");
export const hexNumber = (value, bytes) => value.toString(16).padStart(2 * bytes, "0");
export const sized = (hex, lengthBytes) => hexNumber(bytesOf(hex).length, lengthBytes) + hex;

export function rawMessage(type, body = "") {
  return bytesOf("ff".repeat(16) + hexNumber(19 + bytesOf(body).length, 2) + hexNumber(type, 1) + body);
}

export function rawAttribute(flags, code, value) {
  return hexNumber(flags, 1) + hexNumber(code, 1) + sized(value, flags & 0x10 ? 2 : 1);
}

export function rawUpdate(withdrawn, attributes, nlri = "") {
  return rawMessage(2, sized(withdrawn, 2) + sized(attributes, 2) + nlri);
}

export function rawRecord(type, subtype, body) {
  return `000003e8${hexNumber(type, 2)}${hexNumber(subtype, 2)}${sized(body, 4)}`;
}

export const ORIGIN_IGP = "40 01 01 00";
export const PATH_64500 = "40 02 06 0201 0000fbf4";
export const VIA_192_0_2_1 = "40 03 04 c0000201";
export const MANDATORY = ORIGIN_IGP + PATH_64500 + VIA_192_0_2_1;
export const GLOBAL_HOP = "20010db8 00000000 00000000 00000001";
export const LOCAL_HOP = "fe800000 00000000 00000000 00000001";
export const PLAIN_FORMAT = { fourByteAs: true, addPath: [], maxMessageBytes: 4096 };

/** Of 2001:db8::/32. */
export const reachVia = (nextHop) => rawAttribute(0x90, 14, `0002 01 ${sized(nextHop, 1)} 00 20 20010db8`);

export function prefixesOf(runs) {
  const prefixes = [];
  const cursor = new NlriCursor();
  for (const run of runs) {
    for (cursor.reset(run); cursor.next(); ) {
      const id = run.addPath ? `#${cursor.pathId}` : "";
      prefixes.push(`${formatAddress(run.family, cursor.address)}/${cursor.length}${id}`);
    }
  }
  return prefixes;
}

export function readUpdate(message, format = {}, external = false) {
  return new UpdateReader({ ...PLAIN_FORMAT, ...format }, external).read(message, 0, message.length);
}

/** The `code/subcode` of the NOTIFICATION that an action asks for, or undefined if it asks for none. */
export function refusalOf(action) {
  try {
    action();
    return undefined;
  } catch (error) {
    if (!(error instanceof BgpError)) throw error;
    return `${error.notification.code}/${error.notification.subcode}`;
  }
}
