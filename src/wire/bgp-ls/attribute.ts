/** The part of the BGP-LS attribute (RFC 9552 5.3) that bears on shortest paths, and on finding a router. */

import { ADDRESS_BYTES, formatAddress } from "../../base/address.js";
import { findTlv, splitTlvs, unsigned } from "./tlv.js";

const Type = {
  nodeFlags: 1024,
  nodeName: 1026,
  ipv4RouterId: 1028,
  igpMetric: 1095,
  igpFlags: 1152,
  prefixMetric: 1155,
} as const;
const OVERLOAD_FLAG = 0x80; // 5.3.1.1
const DOWN_FLAG = 0x80; // 5.3.3.1
const SMALL_METRIC_MASK = 0x3f; // 5.3.2.4
const MAX_NAME_BYTES = 255; // 5.3.1.3
const MAX_ROUTER_IDS = 8;

export interface LsAttribute {
  readonly name?: string;
  readonly routerIds?: readonly string[];
  readonly overloaded?: boolean;
  readonly linkMetric?: number;
  readonly prefixMetric?: number;
  /** IS-IS leaked the prefix from level 2 into level 1. */
  readonly down?: boolean;
}

/** Throws `MalformedTlv`. */
export function decodeLsAttribute(bytes: Uint8Array): LsAttribute {
  const tlvs = splitTlvs(bytes);
  const name = findTlv(tlvs, Type.nodeName);
  const linkMetric = findTlv(tlvs, Type.igpMetric, 1, 2, 3);
  const prefixMetric = findTlv(tlvs, Type.prefixMetric, 4);
  const hasFlag = (type: number, flag: number): boolean => ((findTlv(tlvs, type)?.[0] ?? 0) & flag) !== 0;
  return {
    name: name && Buffer.from(name.subarray(0, MAX_NAME_BYTES)).toString(),
    routerIds: tlvs
      .filter(({ type, value }) => type === Type.ipv4RouterId && value.length === ADDRESS_BYTES.ipv4)
      .slice(0, MAX_ROUTER_IDS)
      .map(({ value }) => formatAddress("ipv4", value)),
    overloaded: hasFlag(Type.nodeFlags, OVERLOAD_FLAG),
    linkMetric:
      linkMetric && (linkMetric.length === 1 ? linkMetric[0] & SMALL_METRIC_MASK : unsigned(linkMetric)),
    prefixMetric: prefixMetric && unsigned(prefixMetric),
    down: hasFlag(Type.igpFlags, DOWN_FLAG),
  };
}
