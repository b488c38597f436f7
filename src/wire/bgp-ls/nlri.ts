/** What a BGP-LS route is about: a node, one direction of a link, or a prefix (RFC 9552 5.2). */

import type { Family, Prefix } from "../../base/address.js";
import { ADDRESS_BYTES, FAMILIES, formatAddress, networkOf } from "../../base/address.js";
import { NO_BYTES, readU32 } from "../bgp/bytes.js";
import type { Tlv } from "./tlv.js";
import { findTlv, MalformedTlv, requireTlv, splitTlvs, unsigned } from "./tlv.js";

export const Protocol = { isisLevel1: 1, isisLevel2: 2, ospfv2: 3, ospfv3: 6 } as const;
const NlriType = { node: 1, link: 2, ipv4Prefix: 3, ipv6Prefix: 4 } as const;
const Descriptor = {
  localNode: 256,
  remoteNode: 257,
  linkIds: 258,
  ipv4Interface: 259,
  ipv4Neighbor: 260,
  ipv6Interface: 261,
  ipv6Neighbor: 262,
  multiTopology: 263,
  ospfRouteType: 264,
  reachability: 265,
  asn: 512,
  ospfArea: 514,
  igpRouterId: 515,
} as const;
/** The protocol, and eight bytes that name its instance. */
const HEAD_BYTES = 9;
const TOPOLOGY_MASK = 0xfff;

export interface LsNode {
  /** `10.0.0.1` or `0000.0000.0001`; for a LAN, `10.0.0.1-10.1.1.1` or `0000.0000.0001.02`. */
  readonly id: string;
  readonly pseudonode: boolean;
}

interface Described {
  readonly protocol: number;
  /** The instance and the AS, which together name one IGP. */
  readonly domain: string;
  /** In OSPF. Absent on what is flooded through all areas. */
  readonly area: number | undefined;
  readonly node: LsNode;
}

export interface LinkNlri extends Described {
  readonly kind: "link";
  readonly remote: LsNode;
  readonly topology: number;
  readonly localAddresses: readonly string[];
  readonly remoteAddresses: readonly string[];
  /** The numbers that the two ends give the link. Zero is unknown. */
  readonly linkIds: readonly number[];
}

export interface PrefixNlri extends Described {
  readonly kind: "prefix";
  readonly prefix: Prefix;
  readonly topology: number;
  readonly ospfRouteType: number | undefined;
}

export type LsNlri = (Described & { readonly kind: "node" }) | LinkNlri | PrefixNlri;

/** Undefined for other types, and for what does not come from an IGP. Throws `MalformedTlv`. */
export function decodeLsNlri({ type, value }: Tlv): LsNlri | undefined {
  if (!Object.values<number>(NlriType).includes(type)) return undefined;
  if (value.length < HEAD_BYTES) throw new MalformedTlv(`an NLRI has only ${value.length} bytes`);
  const protocol = value[0];
  if (!Object.values<number>(Protocol).includes(protocol)) return undefined;

  const tlvs = splitTlvs(value.subarray(HEAD_BYTES));
  const local = splitTlvs(requireTlv(tlvs, Descriptor.localNode));
  const area = findTlv(local, Descriptor.ospfArea, 4);
  const described = {
    protocol,
    domain: `${hex(value.subarray(1, HEAD_BYTES))} ${unsigned(findTlv(local, Descriptor.asn, 4) ?? NO_BYTES)}`,
    area: area && unsigned(area),
    node: nodeOf(local),
  };
  if (type === NlriType.node) return { kind: "node", ...described };

  const topology = unsigned(findTlv(tlvs, Descriptor.multiTopology, 2) ?? NO_BYTES) & TOPOLOGY_MASK;
  if (type !== NlriType.link) {
    const prefix = prefixOf(
      type === NlriType.ipv4Prefix ? "ipv4" : "ipv6",
      requireTlv(tlvs, Descriptor.reachability),
    );
    const ospfRouteType = findTlv(tlvs, Descriptor.ospfRouteType, 1)?.[0];
    return { kind: "prefix", ...described, topology, prefix, ospfRouteType };
  }
  const ids = findTlv(tlvs, Descriptor.linkIds, 8);
  return {
    kind: "link",
    ...described,
    topology,
    remote: nodeOf(splitTlvs(requireTlv(tlvs, Descriptor.remoteNode))),
    localAddresses: addressesOf(tlvs, { ipv4: Descriptor.ipv4Interface, ipv6: Descriptor.ipv6Interface }),
    remoteAddresses: addressesOf(tlvs, { ipv4: Descriptor.ipv4Neighbor, ipv6: Descriptor.ipv6Neighbor }),
    linkIds: ids ? [readU32(ids, 0), readU32(ids, 4)] : [],
  };
}

/** RFC 9552 5.2.1.4: the length tells OSPF from IS-IS, and a router from a pseudonode. */
function nodeOf(descriptors: readonly Tlv[]): LsNode {
  const id = requireTlv(descriptors, Descriptor.igpRouterId, 4, 6, 7, 8);
  if (id.length === 4) return { id: formatAddress("ipv4", id), pseudonode: false };
  if (id.length === 8)
    return { id: `${formatAddress("ipv4", id)}-${formatAddress("ipv4", id, 4)}`, pseudonode: true };
  const pseudonode = id.length === 7 && id[6] !== 0;
  return { id: hex(pseudonode ? id : id.subarray(0, 6)).replace(/.{4}(?=.)/g, "$&."), pseudonode };
}

function addressesOf(tlvs: readonly Tlv[], types: Record<Family, number>): string[] {
  return FAMILIES.flatMap((family) => {
    const value = findTlv(tlvs, types[family], ADDRESS_BYTES[family]);
    return value ? formatAddress(family, value) : [];
  });
}

/** RFC 9552 5.2.3.2. Some senders pad the prefix to a whole address. */
function prefixOf(family: Family, value: Uint8Array): Prefix {
  const bytes = new Uint8Array(ADDRESS_BYTES[family]);
  const given = value.subarray(1);
  if (value.length === 0 || given.length > bytes.length || value[0] > 8 * given.length) {
    throw new MalformedTlv(`TLV ${Descriptor.reachability} holds no ${family} prefix`);
  }
  bytes.set(given);
  return networkOf(bytes, value[0]);
}

function hex(bytes: Uint8Array): string {
  return Buffer.from(bytes).toString("hex");
}
