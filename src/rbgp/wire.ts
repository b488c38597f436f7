/** R-BGP's capability and its one attribute. docs/rbgp.md has the format. */

import { joinAttributes, valueEnd, valueStart } from "../wire/bgp/attribute-header.js";
import { OPTIONAL_TRANSITIVE } from "../wire/bgp/attribute-table.js";
import { findAttribute } from "../wire/bgp/block-queries.js";
import { readU16, u16, u32 } from "../wire/bgp/bytes.js";
import type { CodedValue } from "../wire/bgp/capabilities.js";
import { encodeMessage, HEADER_BYTES, MessageType } from "../wire/bgp/header.js";
import { decodeOpen } from "../wire/bgp/open.js";
import type { AttributeBlock, PathAttributes } from "../wire/bgp/types.js";

/** From the experimental range (RFC 8810). Others use it too, hence the name in the value. */
export const RBGP_CAPABILITY: CodedValue = { code: 239, value: Uint8Array.from(Buffer.from("RBGP\x01")) };
/** Reserved for development (RFC 2042). */
const ATTRIBUTE = 255;
const KINDS = ["primary", "failover", "root-cause"] as const;
const HOP_BYTES = 12;
const MAX_HOPS = 64;

/** An AS number, a router id and a sequence number, in hexadecimal. */
export type Hop = string;

export interface Mark {
  readonly kind: (typeof KINDS)[number];
  readonly hops: readonly Hop[];
}

const UNMARKED: Mark = { kind: "primary", hops: [] };

export function hopOf(asn: number, routerId: number, sequence: number): Hop {
  return Buffer.from([asn, routerId, sequence].flatMap(u32)).toString("hex");
}

export function offersRbgp(open: Uint8Array): boolean {
  const isOurs = ({ code, value }: CodedValue): boolean =>
    code === RBGP_CAPABILITY.code && Buffer.compare(value, RBGP_CAPABILITY.value) === 0;
  return decodeOpen(open).capabilities.unknown.some(isOurs);
}

/** Undefined when it is malformed. */
export function markOf(block: AttributeBlock): Mark | undefined {
  const at = findAttribute(block, ATTRIBUTE);
  return at < 0 ? UNMARKED : decodeMark(block.subarray(valueStart(block, at), valueEnd(block, at)));
}

/** Without a mark, the attributes have nothing of R-BGP. */
export function withMark(attributes: PathAttributes, mark: Mark | undefined): PathAttributes {
  const others = attributes.unknown?.filter(({ code }) => code !== ATTRIBUTE) ?? [];
  const own = mark ? [{ code: ATTRIBUTE, flags: OPTIONAL_TRANSITIVE, value: encodeMark(mark) }] : [];
  return { ...attributes, unknown: [...others, ...own] };
}

/** An UPDATE with that attribute and nothing else. */
export function encodeRootCause(hop: Hop): Uint8Array {
  const value = encodeMark({ kind: "root-cause", hops: [hop] });
  const attributes = joinAttributes([{ code: ATTRIBUTE, flags: OPTIONAL_TRANSITIVE, value }]);
  return encodeMessage(MessageType.update, [...u16(0), ...u16(attributes.length), ...attributes]);
}

/** None for any other UPDATE. */
export function rootCausesIn(message: Uint8Array): readonly Hop[] {
  const at = HEADER_BYTES + 4;
  const alone =
    readU16(message, HEADER_BYTES) === 0 &&
    message[at + 1] === ATTRIBUTE &&
    valueEnd(message, at) === message.length;
  const mark = alone ? decodeMark(message.subarray(valueStart(message, at))) : undefined;
  return mark?.kind === "root-cause" ? mark.hops : [];
}

function encodeMark({ kind, hops }: Mark): Uint8Array {
  return Uint8Array.of(KINDS.indexOf(kind), ...Buffer.from(hops.slice(0, MAX_HOPS).join(""), "hex"));
}

function decodeMark(value: Uint8Array): Mark | undefined {
  const count = (value.length - 1) / HOP_BYTES;
  if (!Number.isInteger(count) || count > MAX_HOPS || value[0] >= KINDS.length) return undefined;
  return {
    kind: KINDS[value[0]],
    hops: Buffer.from(value.subarray(1)).toString("hex").match(/.{24}/g) ?? [],
  };
}
