/** Removes whatever the kernel holds of opticd's. */

import { setImmediate as nextTurn } from "node:timers/promises";
import type { NetlinkSocket } from "../../linux/netlink.js";
import { Requests } from "../../linux/netlink-message.js";
import { NHA, RTA, RTM } from "../../linux/rtnetlink.js";
import { RouteAction } from "../route-batch.js";
import { ownNexthops, ownRoutes } from "./read.js";
import { aboutNexthop, beginRoute } from "./requests.js";

export async function clearFib(socket: NetlinkSocket): Promise<void> {
  const nexthops = ownNexthops(socket).map(({ id, attributes }) => ({
    id,
    isGroup: attributes.has(NHA.GROUP),
  }));
  if (nexthops.length === 0) return;
  await deleteIpv4Routes(socket);
  // Groups first: deleting a member rewrites each group that holds it.
  for (const { id } of nexthops.sort((a, b) => Number(b.isGroup) - Number(a.isGroup))) {
    socket.write(aboutNexthop(new Requests(), RTM.DELNEXTHOP, id));
    await nextTurn();
  }
}

/** They would go with their groups, as IPv6 routes do, but at the price of a walk of the table per group. */
async function deleteIpv4Routes(socket: NetlinkSocket): Promise<void> {
  const requests = new Requests();
  for (const routes of ownRoutes("ipv4")) {
    requests.clear();
    for (const { address, length, group } of routes) {
      beginRoute(requests, RouteAction.delete, "ipv4", length, address, 0).u32(RTA.NH_ID, group);
    }
    if (requests.count > 0) socket.write(requests);
    await nextTurn();
  }
}
