/** Questions about one whole UPDATE that has not been checked, and may be malformed. */

import { valueEnd, valueStart } from "./attribute-header.js";
import { AttributeCode } from "./attribute-table.js";
import { readU16 } from "./bytes.js";
import { AFI } from "./family.js";
import { HEADER_BYTES } from "./header.js";

const EMPTY_UPDATE_BYTES = HEADER_BYTES + 4;
const AFI_SAFI_BYTES = 3;

/** The AFI of its first multiprotocol attribute, or that of IPv4. */
export function afiOfUpdate(message: Uint8Array): number {
  const list = EMPTY_UPDATE_BYTES + readU16(message, HEADER_BYTES);
  const end = Math.min(message.length, list + readU16(message, list - 2));
  for (let at = list; at < end; at = valueEnd(message, at)) {
    const code = message[at + 1];
    if (code === AttributeCode.mpReach || code === AttributeCode.mpUnreach)
      return readU16(message, valueStart(message, at));
  }
  return AFI.ipv4;
}

/** RFC 4724 2. */
export function isEndOfRib(message: Uint8Array): boolean {
  if (readU16(message, HEADER_BYTES) !== 0) return false;
  return (
    message.length === EMPTY_UPDATE_BYTES ||
    (message[EMPTY_UPDATE_BYTES + 1] === AttributeCode.mpUnreach &&
      message.length === valueStart(message, EMPTY_UPDATE_BYTES) + AFI_SAFI_BYTES)
  );
}
