/** What the operator, and a prefix limit, can do to a neighbor. */

import type { Family } from "../base/address.js";
import { UserError } from "../base/errors.js";
import { notification } from "../session/notifications.js";
import { u16, u32 } from "../wire/bgp/bytes.js";
import { afiSafiOf } from "../wire/bgp/family.js";
import { Cease, ErrorCode } from "../wire/bgp/notification.js";
import { decodeOpen } from "../wire/bgp/open.js";
import { encodeRouteRefresh, RefreshSubtype } from "../wire/bgp/route-refresh.js";
import { farewell } from "./neighbor-book.js";
import type { Peering } from "./peering.js";
import type { Adjacency, Router } from "./router.js";

export const NEIGHBOR_ACTIONS = ["clear", "refresh", "disable", "enable"] as const;
export type NeighborAction = (typeof NEIGHBOR_ACTIONS)[number];

/** Gives what was done, in words. */
export function administer(
  router: Router,
  action: NeighborAction,
  address: string,
  message?: string,
): string {
  const neighbor = router.book.find(address);
  if (!neighbor) throw new UserError("unknown-neighbor", `${address} is not a neighbor`);
  const adjacency = router.adjacencyOf(address);
  if (action === "disable") {
    const notification = farewell(Cease.administrativeShutdown, message);
    router.hold(address, { cause: "operator", notification, detail: "disabled by the operator" });
    return "disabled until it is enabled or the daemon restarts";
  }
  if (action === "refresh") {
    if (!adjacency) throw new UserError("not-established", `${address} has no established BGP session`);
    return refresh(router, adjacency);
  }
  if (action === "enable" && neighbor.shutdown) {
    throw new UserError("shut-down", `the config has "shutdown" set for ${address}; change it and reload`);
  }
  if (action === "enable" || router.book.holds.get(address)?.cause === "prefix-limit")
    release(router, address);
  if (action === "enable") return "enabled";
  router.stale.drop(address, "cleared by the operator");
  if (adjacency)
    router.end(adjacency.peering, farewell(Cease.administrativeReset, message), "cleared by the operator");
  return "cleared";
}

/** RFC 4486 4. */
export function holdAtPrefixLimit(router: Router, { session, neighbor }: Peering, family: Family): void {
  const { max_prefixes: limit = 0, max_prefixes_restart: seconds } = neighbor;
  const { afi, safi } = afiSafiOf(family);
  router.hold(session.neighbor, {
    cause: "prefix-limit",
    notification: notification(ErrorCode.cease, Cease.maximumPrefixes, [...u16(afi), safi, ...u32(limit)]),
    detail: `it sent more than its limit of ${limit} ${family} paths`,
    timer:
      seconds > 0
        ? router.parts.clock.after(seconds * 1000, () => release(router, session.neighbor))
        : undefined,
  });
}

function release(router: Router, address: string): void {
  router.book.release(address);
  router.configureSpeaker();
}

function refresh({ speaker }: Router, { peering: { session }, export: out }: Adjacency): string {
  for (const family of session.families) out.refresh(family);
  // RFC 2918 4.
  if (!decodeOpen(session.receivedOpen).capabilities.routeRefresh)
    return "sent its routes again; it cannot be asked for its own";
  for (const family of session.families) {
    speaker.send(session.id, encodeRouteRefresh({ ...afiSafiOf(family), subtype: RefreshSubtype.request }));
  }
  return "sent its routes again, and asked for its own";
}
