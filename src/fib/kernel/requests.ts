/** The rtnetlink requests that change the FIB. The writer's thread loads this file, so it imports little. */
import type { Family } from "../../base/address.js";
import { NLM_F, type Requests } from "../../linux/netlink-message.js";
import {
  AF,
  NEXTHOP_GRP,
  NEXTHOP_GRP_TYPE_RES,
  NHA,
  NHA_RES_GROUP,
  NHMSG,
  OPTICD_PROTOCOL,
  RT_TABLE_MAIN,
  RTA,
  RTM,
  RTMSG,
  RTN_UNICAST,
} from "../../linux/rtnetlink.js";
import type { GroupEntry } from "../backend.js";
import { RouteAction } from "../route-batch.js";
import { BUCKETS } from "../weights.js";

export const CREATE_NEW = NLM_F.CREATE | NLM_F.EXCL;
const ROUTE_FLAGS = {
  [RouteAction.add]: CREATE_NEW,
  [RouteAction.replace]: NLM_F.CREATE | NLM_F.REPLACE,
  [RouteAction.delete]: 0,
} as const;

const routeHeader = ownRoutesHeader("ipv4");

/** As the header of a dump or a delete, it matches no route but opticd's. */
export function ownRoutesHeader(family: Family): Uint8Array {
  const header = new Uint8Array(RTMSG.BYTES);
  header[RTMSG.FAMILY] = AF[family];
  header[RTMSG.TABLE] = RT_TABLE_MAIN;
  header[RTMSG.PROTOCOL] = OPTICD_PROTOCOL;
  header[RTMSG.TYPE] = RTN_UNICAST;
  return header;
}

/** The caller adds the metric and the group. */
export function beginRoute(
  requests: Requests,
  action: RouteAction,
  family: Family,
  length: number,
  address: Uint8Array,
  offset: number,
): Requests {
  routeHeader[RTMSG.FAMILY] = AF[family];
  routeHeader[RTMSG.DST_LEN] = length;
  return requests
    .begin(action === RouteAction.delete ? RTM.DELROUTE : RTM.NEWROUTE, ROUTE_FLAGS[action], routeHeader)
    .attribute(RTA.DST, address, offset, family === "ipv4" ? 4 : 16);
}

/** The caller adds the interface and the gateway. */
export function beginMember(requests: Requests, id: number, family: Family, flags: number): Requests {
  return requests.begin(RTM.NEWNEXTHOP, CREATE_NEW, nexthopHeader(AF[family], flags)).u32(NHA.ID, id);
}

export function putGroup(
  requests: Requests,
  id: number,
  entries: readonly GroupEntry[],
  flags: number,
): Requests {
  const list = Buffer.alloc(entries.length * NEXTHOP_GRP.BYTES);
  entries.forEach((entry, index) => {
    list.writeUInt32LE(entry.id, index * NEXTHOP_GRP.BYTES + NEXTHOP_GRP.ID);
    list[index * NEXTHOP_GRP.BYTES + NEXTHOP_GRP.WEIGHT] = entry.weight - 1;
  });
  return (
    requests
      .begin(RTM.NEWNEXTHOP, flags, nexthopHeader(AF.unspecified, 0))
      .u32(NHA.ID, id)
      .attribute(NHA.GROUP, list)
      .u16(NHA.GROUP_TYPE, NEXTHOP_GRP_TYPE_RES)
      // With any idle time, a bucket that carries traffic would stay with its old member.
      .nested(NHA.RES_GROUP, () =>
        requests.u16(NHA_RES_GROUP.BUCKETS, BUCKETS).u32(NHA_RES_GROUP.IDLE_TIMER, 0),
      )
  );
}

/** A get or a delete. */
export function aboutNexthop(requests: Requests, type: number, id: number): Requests {
  return requests.begin(type, 0, new Uint8Array(NHMSG.BYTES)).u32(NHA.ID, id);
}

function nexthopHeader(family: number, flags: number): Uint8Array {
  const header = new Uint8Array(NHMSG.BYTES);
  header[NHMSG.FAMILY] = family;
  header[NHMSG.PROTOCOL] = OPTICD_PROTOCOL;
  header[NHMSG.FLAGS] = flags;
  return header;
}
