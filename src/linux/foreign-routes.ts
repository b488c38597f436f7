/**
 * The routes and nexthop objects that others put in the main table. The kernel drops some of them without a
 * word, when a link or a nexthop goes, so that is done here too: reading them again would mean reading the
 * million routes of opticd's own among them.
 */

import type { Prefix } from "../base/address.js";
import { ADDRESS_BYTES, FAMILIES, formatAddress, formatPrefix, networkOf } from "../base/address.js";
import type { FirstHop } from "../base/host.js";
import { PrefixMap } from "../igp/prefix-map.js";
import type { Attributes, NetlinkMessage } from "./netlink-message.js";
import { aligned, NLM_F, parseAttributes, u32Of } from "./netlink-message.js";
import {
  AF,
  NEXTHOP_GRP,
  NHA,
  NHMSG,
  OPTICD_PROTOCOL,
  RT_TABLE_MAIN,
  RTA,
  RTM,
  RTMSG,
  RTN_UNICAST,
  RTNEXTHOP,
  RTVIA_ADDRESS,
} from "./rtnetlink.js";

const RTPROT_BGP = 186;
export const BGP_PROTOCOLS = [OPTICD_PROTOCOL, RTPROT_BGP];

export type Hop = Omit<FirstHop, "interfaceName">;

interface ForeignRoute {
  readonly prefix: Prefix;
  readonly metric: number;
  readonly hops: readonly Hop[];
  /** With `nexthop_compat_mode` at 0 a route shows nothing but this. */
  readonly nexthop: number | undefined;
}

export class ForeignRoutes {
  private readonly routes = new PrefixMap<ForeignRoute[]>();
  /** A hop, or the ids in a group. A blackhole is an empty group. */
  private readonly nexthops = new Map<number, Hop | number[]>();

  /** Gives the change in words, or undefined when the message is of no concern. */
  apply({ type, flags, body }: NetlinkMessage): string | undefined {
    if (type === RTM.NEWNEXTHOP || type === RTM.DELNEXTHOP) return this.applyNexthop(type, body);
    const route = type === RTM.NEWROUTE || type === RTM.DELROUTE ? parseRoute(body) : undefined;
    if (!route) return undefined;
    const known = this.routes.get(route.prefix) ?? [];
    const replaces = type === RTM.NEWROUTE && (flags & NLM_F.REPLACE) !== 0;
    const others = known.flatMap((old) =>
      old.metric !== route.metric ? old : replaces ? [] : less(old, route),
    );
    this.keep(route.prefix, type === RTM.NEWROUTE ? [...others, route] : others);
    return `route ${formatPrefix(route.prefix)} ${type === RTM.DELROUTE ? "deleted" : `at metric ${route.metric}`}`;
  }

  /** Longest first, then lowest metric. */
  covering(address: Uint8Array): { prefix: Prefix; metric: number; hops: readonly Hop[] }[] {
    return [...this.routes.covering(address)].flat().map(({ prefix, metric, hops, nexthop }) => ({
      prefix,
      metric,
      hops: nexthop ? this.hopsOf(nexthop) : hops,
    }));
  }

  /** Nexthop objects go when their link loses carrier. */
  dropNexthopsOn(interfaceIndex: number): void {
    for (const [id, hop] of this.nexthops) {
      if (!Array.isArray(hop) && hop.interfaceIndex === interfaceIndex) this.dropNexthop(id);
    }
  }

  /** A route goes when the last of its links is shut down. IPv6 routes say so themselves. */
  dropIpv4RoutesOn(isGone: (interfaceIndex: number) => boolean): void {
    this.dropWhere(
      ({ prefix, hops }) =>
        prefix.family === "ipv4" && hops.length > 0 && hops.every((hop) => isGone(hop.interfaceIndex)),
    );
  }

  private applyNexthop(type: number, body: Buffer): string | undefined {
    if (body[NHMSG.PROTOCOL] === OPTICD_PROTOCOL) return undefined;
    const attributes = parseAttributes(body, NHMSG.BYTES);
    const id = u32Of(attributes, NHA.ID) ?? 0;
    const wasKnown = this.nexthops.has(id);
    if (type === RTM.DELNEXTHOP) this.dropNexthop(id);
    else this.nexthops.set(id, parseNexthop(attributes));
    return wasKnown ? `nexthop ${id} ${type === RTM.DELNEXTHOP ? "deleted" : "changed"}` : undefined;
  }

  private hopsOf(id: number): Hop[] {
    const nexthop = this.nexthops.get(id) ?? [];
    return Array.isArray(nexthop) ? nexthop.flatMap((member) => this.hopsOf(member)) : [nexthop];
  }

  private dropNexthop(id: number): void {
    if (!this.nexthops.delete(id)) return;
    for (const [group, members] of this.nexthops) {
      if (!Array.isArray(members) || !members.includes(id)) continue;
      if (members.length === 1) this.dropNexthop(group);
      else members.splice(members.indexOf(id), 1);
    }
    this.dropWhere(({ nexthop }) => nexthop === id);
  }

  private dropWhere(isDropped: (route: ForeignRoute) => boolean): void {
    for (const routes of this.routes.all()) {
      if (routes.some(isDropped))
        this.keep(
          routes[0].prefix,
          routes.filter((route) => !isDropped(route)),
        );
    }
  }

  private keep(prefix: Prefix, routes: ForeignRoute[]): void {
    if (routes.length === 0) this.routes.delete(prefix);
    else
      this.routes.set(
        prefix,
        routes.sort((a, b) => a.metric - b.metric),
      );
  }
}

/** What is left of a route when a message names some of its hops, as those of IPv6 multipath routes do. */
function less(route: ForeignRoute, named: ForeignRoute): ForeignRoute[] {
  if (route.nexthop !== named.nexthop) return [route];
  const keys = named.hops.map(keyOf);
  const hops = route.hops.filter((hop) => !keys.includes(keyOf(hop)));
  return hops.length > 0 ? [{ ...route, hops }] : [];
}

function keyOf({ address, interfaceIndex }: Hop): string {
  return `${address} ${interfaceIndex}`;
}

function parseRoute(body: Buffer): ForeignRoute | undefined {
  const family = FAMILIES.find((each) => AF[each] === body[RTMSG.FAMILY]);
  if (!family || body[RTMSG.TABLE] !== RT_TABLE_MAIN || BGP_PROTOCOLS.includes(body[RTMSG.PROTOCOL])) {
    return undefined;
  }
  // Such a route holds for some packets only.
  if (body[RTMSG.SRC_LEN] !== 0 || body[RTMSG.TOS] !== 0) return undefined;
  const attributes = parseAttributes(body, RTMSG.BYTES);
  const nexthop = u32Of(attributes, RTA.NH_ID);
  const forwards = body[RTMSG.TYPE] === RTN_UNICAST && nexthop === undefined;
  return {
    prefix: networkOf(attributes.get(RTA.DST) ?? new Uint8Array(ADDRESS_BYTES[family]), body[RTMSG.DST_LEN]),
    metric: u32Of(attributes, RTA.PRIORITY) ?? 0,
    hops: forwards ? parseHops(attributes) : [],
    nexthop,
  };
}

function parseHops(attributes: Attributes): Hop[] {
  const multipath = attributes.get(RTA.MULTIPATH);
  if (!multipath) return [routeHop(u32Of(attributes, RTA.OIF) ?? 0, attributes)];
  const hops: Hop[] = [];
  for (let at = 0; at + RTNEXTHOP.BYTES <= multipath.length; ) {
    const end = at + Math.max(multipath.readUInt16LE(at), RTNEXTHOP.BYTES);
    const own = parseAttributes(multipath.subarray(at, end), RTNEXTHOP.BYTES);
    hops.push(routeHop(multipath.readUInt32LE(at + RTNEXTHOP.INDEX), own));
    at = aligned(end);
  }
  return hops;
}

export function routeHop(interfaceIndex: number, attributes: Attributes): Hop {
  const gateway = attributes.get(RTA.GATEWAY) ?? attributes.get(RTA.VIA)?.subarray(RTVIA_ADDRESS);
  return hopOf(interfaceIndex, gateway, attributes.get(RTA.ENCAP_TYPE), attributes.get(RTA.ENCAP));
}

function parseNexthop(attributes: Attributes): Hop | number[] {
  if (attributes.has(NHA.OIF)) return nexthopHop(attributes);
  const group = attributes.get(NHA.GROUP) ?? Buffer.alloc(0);
  return Array.from({ length: group.length / NEXTHOP_GRP.BYTES }, (_, index) =>
    group.readUInt32LE(index * NEXTHOP_GRP.BYTES + NEXTHOP_GRP.ID),
  );
}

/** The attributes are those of a nexthop object that is no group. */
export function nexthopHop(attributes: Attributes): Hop {
  const [gateway, type, encapsulation] = [NHA.GATEWAY, NHA.ENCAP_TYPE, NHA.ENCAP].map((key) =>
    attributes.get(key),
  );
  return hopOf(u32Of(attributes, NHA.OIF) ?? 0, gateway, type, encapsulation);
}

function hopOf(interfaceIndex: number, gateway?: Buffer, type?: Buffer, encapsulation?: Buffer): Hop {
  return {
    interfaceIndex,
    ...(gateway && { address: formatAddress(networkOf(gateway, 0).family, gateway) }),
    ...(type &&
      encapsulation && {
        encapsulation: { type: type.readUInt16LE(), attributes: encapsulation.toString("hex") },
      }),
  };
}
