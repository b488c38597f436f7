/** Removes whatever the kernel holds of opticd's, by what the kernel says and not by any record. */
import { setImmediate as nextTurn } from "node:timers/promises";
import { errorCode } from "../../base/system-error.js";
import { NetlinkSocket } from "../../linux/netlink.js";
import { type NetlinkMessage, parseAttributes, Requests, u32Of } from "../../linux/netlink-message.js";
import { NHA, NHMSG, OPTICD_PROTOCOL, RTA, RTM, RTMSG } from "../../linux/rtnetlink.js";
import { NEXTHOP_ID_BASE, NEXTHOP_ID_END } from "../backend.js";
import { RouteAction } from "../route-batch.js";
import { aboutNexthop, beginRoute, ownRoutesHeader } from "./requests.js";

const DEFAULT_ROUTE = new Uint8Array(4);

export function isOwnNexthopId(id: number): boolean {
  return id > NEXTHOP_ID_BASE && id < NEXTHOP_ID_END;
}

/** Returns how many nexthop objects there were. */
export async function clearFib(socket: NetlinkSocket): Promise<number> {
  const nexthops = socket
    .dump(RTM.GETNEXTHOP, new Uint8Array(NHMSG.BYTES))
    .filter(({ body }) => body[NHMSG.PROTOCOL] === OPTICD_PROTOCOL)
    .map(({ body }) => parseAttributes(body, NHMSG.BYTES))
    .map((attributes) => ({ id: u32Of(attributes, NHA.ID) ?? 0, isGroup: attributes.has(NHA.GROUP) }))
    .filter(({ id }) => isOwnNexthopId(id));
  if (nexthops.length === 0) return 0;
  await deleteIpv4Routes(socket);
  // Groups first: deleting a member rewrites each group that holds it.
  for (const { id } of nexthops.sort((a, b) => Number(b.isGroup) - Number(a.isGroup))) {
    socket.write(aboutNexthop(new Requests(), RTM.DELNEXTHOP, id));
    await nextTurn();
  }
  return nexthops.length;
}

/** They would go with their groups, as IPv6 routes do, but at the price of a walk of the table per group. */
async function deleteIpv4Routes(socket: NetlinkSocket): Promise<void> {
  const reader = new NetlinkSocket();
  const requests = new Requests();
  try {
    for (const routes of reader.dumpInParts(RTM.GETROUTE, ownRoutesHeader("ipv4"))) {
      requests.clear();
      for (const route of routes) addDelete(requests, route);
      if (requests.count > 0) socket.write(requests);
      await nextTurn();
    }
  } catch (error) {
    // A namespace that has never had an IPv4 route has no main table.
    if (errorCode(error) !== "ENOENT") throw error;
  } finally {
    reader.close();
  }
}

function addDelete(requests: Requests, { body }: NetlinkMessage): void {
  const attributes = parseAttributes(body, RTMSG.BYTES);
  const group = u32Of(attributes, RTA.NH_ID) ?? 0;
  if (!isOwnNexthopId(group)) return;
  const address = attributes.get(RTA.DST) ?? DEFAULT_ROUTE;
  beginRoute(requests, RouteAction.delete, "ipv4", body[RTMSG.DST_LEN], address, 0).u32(RTA.NH_ID, group);
}
