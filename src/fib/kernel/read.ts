/** What the kernel holds of opticd's, by what the kernel says and not by any record. */

import type { Family } from "../../base/address.js";
import { ADDRESS_BYTES } from "../../base/address.js";
import { errorCode } from "../../base/system-error.js";
import { NetlinkSocket } from "../../linux/netlink.js";
import { type Attributes, type NetlinkMessage, parseAttributes, u32Of } from "../../linux/netlink-message.js";
import { AF, NEXTHOP_GRP, NHA, NHMSG, OPTICD_PROTOCOL, RTA, RTM, RTMSG } from "../../linux/rtnetlink.js";
import type { GroupEntry } from "../backend.js";
import { NEXTHOP_ID_BASE, NEXTHOP_ID_END } from "../backend.js";
import { ownRoutesHeader } from "./requests.js";

export interface OwnRoute {
  readonly address: Uint8Array;
  readonly length: number;
  readonly metric: number;
  readonly group: number;
}

export function isOwnNexthopId(id: number): boolean {
  return id > NEXTHOP_ID_BASE && id < NEXTHOP_ID_END;
}

export function ownNexthops(socket: NetlinkSocket): { id: number; attributes: Attributes }[] {
  return socket
    .dump(RTM.GETNEXTHOP, new Uint8Array(NHMSG.BYTES))
    .filter(({ body }) => body[NHMSG.PROTOCOL] === OPTICD_PROTOCOL)
    .map(({ body }) => parseAttributes(body, NHMSG.BYTES))
    .map((attributes) => ({ id: u32Of(attributes, NHA.ID) ?? 0, attributes }))
    .filter(({ id }) => isOwnNexthopId(id));
}

/** Undefined for a member. */
export function groupEntries(attributes: Attributes): GroupEntry[] | undefined {
  const list = attributes.get(NHA.GROUP);
  if (!list) return undefined;
  return Array.from({ length: list.length / NEXTHOP_GRP.BYTES }, (_, index) => ({
    id: list.readUInt32LE(index * NEXTHOP_GRP.BYTES + NEXTHOP_GRP.ID),
    weight: list[index * NEXTHOP_GRP.BYTES + NEXTHOP_GRP.WEIGHT] + 1,
  }));
}

/** A datagram at a time. The addresses of each part are valid until the next. */
export function* ownRoutes(family: Family): Generator<OwnRoute[], void> {
  const reader = new NetlinkSocket();
  try {
    for (const messages of reader.dumpInParts(RTM.GETROUTE, ownRoutesHeader(family))) {
      // A kernel without IPv6 answers with the other families.
      yield messages
        .filter(({ body }) => body[RTMSG.FAMILY] === AF[family])
        .map((message) => routeOf(family, message))
        .filter(({ group }) => isOwnNexthopId(group));
    }
  } catch (error) {
    // A namespace that has never had an IPv4 route has no main table.
    if (errorCode(error) !== "ENOENT") throw error;
  } finally {
    reader.close();
  }
}

function routeOf(family: Family, { body }: NetlinkMessage): OwnRoute {
  const attributes = parseAttributes(body, RTMSG.BYTES);
  return {
    address: attributes.get(RTA.DST) ?? new Uint8Array(ADDRESS_BYTES[family]),
    length: body[RTMSG.DST_LEN],
    metric: u32Of(attributes, RTA.PRIORITY) ?? 0,
    group: u32Of(attributes, RTA.NH_ID) ?? 0,
  };
}
