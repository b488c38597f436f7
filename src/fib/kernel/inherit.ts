/** The routes that an earlier run left in the kernel. */

import { setImmediate as nextTurn } from "node:timers/promises";
import type { Family } from "../../base/address.js";
import { ADDRESS_BYTES } from "../../base/address.js";
import type { NetlinkSocket } from "../../linux/netlink.js";
import { Requests } from "../../linux/netlink-message.js";
import { RTA } from "../../linux/rtnetlink.js";
import { RouteAction, RouteBatch } from "../route-batch.js";
import type { OwnRoute } from "./read.js";
import { ownRoutes } from "./read.js";
import { beginRoute } from "./requests.js";

/** When others change the IPv6 table during a dump, the kernel resumes by count and can pass over routes. */
const DUMPS = ["ipv4", "ipv6", "ipv6"] as const;
const ROUTES_PER_SEND = 256;

/** Those on these groups. All of them have this metric afterwards. */
export async function inheritRoutes(
  socket: NetlinkSocket,
  groups: ReadonlyMap<number, unknown>,
  metric: number,
): Promise<RouteBatch[]> {
  const inherited: RouteBatch[] = [];
  for (const family of DUMPS) {
    const toMove: { from: number; batch: RouteBatch }[] = [];
    for (const part of ownRoutes(family)) {
      const routes = part.filter(({ group }) => groups.has(group));
      for (const from of new Set(routes.map((route) => route.metric))) {
        const batch = batchOf(
          family,
          routes.filter((route) => route.metric === from),
        );
        if (from === metric) inherited.push(batch);
        else toMove.push({ from, batch });
      }
      await nextTurn();
    }
    for (const { from, batch } of toMove) {
      for (let start = 0; start < batch.count; start += ROUTES_PER_SEND) {
        inherited.push(move(socket, routesOf(batch, start), family, from, metric));
      }
      await nextTurn();
    }
  }
  return inherited;
}

/**
 * The metric is part of a route's key, so the route is added anew before the old one is deleted. Returns those
 * added. A place that is taken is another program's, or that of a move which was cut short, and read already.
 */
function move(socket: NetlinkSocket, routes: Route[], family: Family, from: number, to: number): RouteBatch {
  const write = (action: RouteAction, metric: number): Set<number> => {
    const requests = new Requests();
    for (const { address, length, group } of routes) {
      beginRoute(requests, action, family, length, address, 0)
        .u32(RTA.PRIORITY, metric)
        .u32(RTA.NH_ID, group);
    }
    return new Set(socket.write(requests).map(({ index }) => index));
  };
  const refused = write(RouteAction.add, to);
  write(RouteAction.delete, from);
  return batchOf(
    family,
    routes.filter((_, index) => !refused.has(index)),
  );
}

type Route = Omit<OwnRoute, "metric">;

function batchOf(family: Family, routes: readonly Route[]): RouteBatch {
  const batch = RouteBatch.withRoomFor(routes.length);
  for (const { address, length, group } of routes) {
    batch.bytes.set(address, batch.push(RouteAction.add, 0, family, length, group));
  }
  return batch;
}

function routesOf(batch: RouteBatch, start: number): Route[] {
  return Array.from({ length: Math.min(ROUTES_PER_SEND, batch.count - start) }, (_, place) => {
    const index = start + place;
    const offset = batch.addressOffset(index);
    return {
      address: batch.bytes.subarray(offset, offset + ADDRESS_BYTES[batch.family(index)]),
      length: batch.length(index),
      group: batch.group(index),
    };
  });
}
