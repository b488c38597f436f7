/** The link state in an UPDATE, with the error handling of RFC 9552 8.2.2. */

import { messageOf } from "../../base/errors.js";
import { remember } from "../../base/remember.js";
import { valueEnd, valueStart } from "../bgp/attribute-header.js";
import { AttributeCode } from "../bgp/attribute-table.js";
import { NO_BYTES, readU16, u16 } from "../bgp/bytes.js";
import { isLinkState } from "../bgp/family.js";
import { HEADER_BYTES } from "../bgp/header.js";
import { BgpError, ErrorCode, UpdateError } from "../bgp/notification.js";
import type { LsAttribute } from "./attribute.js";
import { decodeLsAttribute } from "./attribute.js";
import type { LsNlri } from "./nlri.js";
import { decodeLsNlri } from "./nlri.js";
import type { Tlv } from "./tlv.js";
import { MalformedTlv, splitTlvs } from "./tlv.js";

const LINK_STATE_ATTRIBUTE = 29;
const FAMILY_BYTES = 3;

export interface LsUpdate {
  /** A key is the NLRI's own bytes, which are what names a route. */
  readonly withdrawn: string[];
  readonly announced: { readonly key: string; readonly nlri: LsNlri }[];
  readonly attribute: LsAttribute;
  readonly endOfRib: boolean;
  /** What was discarded, and why. */
  readonly faults: string[];
}

/** `message` is one whole UPDATE. Throws a `BgpError` if its NLRI cannot be told apart. */
export function decodeLsUpdate(message: Uint8Array): LsUpdate {
  const attributes = attributesOf(message);
  const faults: string[] = [];
  const orDiscard = <Result>(what: string, decode: () => Result): Result | undefined => {
    try {
      return decode();
    } catch (error) {
      if (!(error instanceof MalformedTlv)) throw error;
      faults.push(`${what}: ${error.message}`);
      return undefined;
    }
  };
  const [reach, unreach] = [AttributeCode.mpReach, AttributeCode.mpUnreach].map((code) => {
    const value = attributes.get(code) ?? NO_BYTES;
    return isLinkState({ afi: readU16(value, 0), safi: value[2] }) ? value.subarray(FAMILY_BYTES) : undefined;
  });
  // RFC 4760 3: the next hop with its length, and a reserved byte, come before the NLRI.
  const announced = (reach ? splitNlri(reach, 1 + reach[0] + 1) : []).flatMap((tlv) => {
    const nlri = orDiscard("NLRI", () => decodeLsNlri(tlv));
    return nlri ? { key: keyOf(tlv), nlri } : [];
  });
  const attribute = orDiscard("attribute", () =>
    decodeLsAttribute(attributes.get(LINK_STATE_ATTRIBUTE) ?? NO_BYTES),
  );
  return {
    withdrawn: unreach ? splitNlri(unreach, 0).map(keyOf) : [],
    announced,
    attribute: attribute ?? {},
    endOfRib: unreach?.length === 0 && !reach, // RFC 4724 2
    faults,
  };
}

/** The first of each code (RFC 7606 3 g), as far as the list can be read. */
function attributesOf(message: Uint8Array): Map<number, Uint8Array> {
  const lengthAt = HEADER_BYTES + 2 + readU16(message, HEADER_BYTES);
  const list = message.subarray(lengthAt + 2, lengthAt + 2 + readU16(message, lengthAt));
  const attributes = new Map<number, Uint8Array>();
  for (let at = 0; valueEnd(list, at) <= list.length; at = valueEnd(list, at)) {
    remember(attributes, list[at + 1], () => list.subarray(valueStart(list, at), valueEnd(list, at)));
  }
  return attributes;
}

function splitNlri(bytes: Uint8Array, start: number): Tlv[] {
  try {
    if (!(start <= bytes.length)) throw new MalformedTlv("the next hop runs past the end");
    return splitTlvs(bytes.subarray(start));
  } catch (error) {
    throw new BgpError(ErrorCode.update, UpdateError.optionalAttribute, `BGP-LS NLRI: ${messageOf(error)}`);
  }
}

function keyOf({ type, value }: Tlv): string {
  return Buffer.concat([Uint8Array.from(u16(type)), value]).toString("latin1");
}
