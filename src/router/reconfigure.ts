/** Takes a running router to a new config, touching only what differs. Nothing here can fail. */

import { isDeepStrictEqual } from "node:util";
import { FAMILIES, routerIdNumber } from "../base/address.js";
import { remember } from "../base/remember.js";
import type { Config } from "../config/schema.js";
import type { NeighborConfig } from "../config/sections/neighbor.js";
import type { Policy } from "../policy/types.js";
import { cease } from "../session/notifications.js";
import { Cease } from "../wire/bgp/notification.js";
import { holdAtPrefixLimit } from "./administer.js";
import { isOverLimit } from "./peering.js";
import type { Router } from "./router.js";

const IMPORT_KEYS = ["allow_own_as", "allow_as_set", "enforce_first_as", "graceful_shutdown"] as const;
const EXPORT_KEYS = [
  "next_hop_self",
  "add_path",
  "default_originate",
  "remove_private_as",
  "graceful_shutdown",
] as const;

export interface NeighborChanges {
  added: string[];
  removed: string[];
  changed: string[];
}

export function reconfigure(router: Router, config: Config): NeighborChanges {
  const { book, identity, stale } = router;
  const before = new Map(book.config.neighbors.map((neighbor) => [neighbor.address, neighbor]));
  const clusterId = routerIdNumber(config.router.cluster_id ?? config.router.id);
  const allChanged =
    clusterId !== identity.clusterId || config.router.graceful_shutdown !== identity.gracefulShutdown;
  Object.assign(identity, { clusterId, gracefulShutdown: config.router.graceful_shutdown });
  book.replace(config);

  // Many neighbors share a policy, whose lists can take megabytes.
  const verdicts = new Map<Policy, Map<Policy, boolean>>();
  const samePolicy = (a: Policy, b: Policy): boolean =>
    remember(
      remember(verdicts, a, () => new Map()),
      b,
      () => isDeepStrictEqual(a.rules, b.rules),
    );
  const differ = (a: NeighborConfig, b: NeighborConfig, keys: readonly (keyof NeighborConfig)[]): boolean =>
    keys.some((key) =>
      key === "import" || key === "export" ? !samePolicy(a[key], b[key]) : !isDeepStrictEqual(a[key], b[key]),
    );

  for (const peering of router.peerings()) {
    const [old, address] = [peering.neighbor, peering.session.neighbor];
    const next = book.find(address);
    if (!next || next.shutdown || differ(old, next, ["asn", "route_reflector_client", "graceful_restart"])) {
      stale.drop(address, "its settings changed");
    }
    if (!next) continue;
    peering.neighbor = next;
    if (differ(old, next, ["route_reflector_client"]))
      router.end(peering, cease(Cease.configurationChange), "its settings changed");
    if (allChanged || differ(old, next, ["import", ...IMPORT_KEYS])) router.rejudge.start([peering]);
    const out = router.adjacencies.get(peering.session.id)?.export;
    if (allChanged || differ(old, next, ["export", ...EXPORT_KEYS])) out?.reconsider(true);
    if (next.mrai < old.mrai) out?.endWait();
    const over = FAMILIES.find((family) => isOverLimit(peering, family));
    if (over) holdAtPrefixLimit(router, peering, over);
  }
  router.listExports();
  router.configureSpeaker();
  void router.parts.scheduler.run(router.originator.originate(config.originate));

  const changes: NeighborChanges = { added: [], removed: [], changed: [] };
  for (const next of config.neighbors) {
    const old = before.get(next.address);
    before.delete(next.address);
    if (!old) changes.added.push(next.address);
    else if (differ(old, next, Object.keys({ ...old, ...next }) as (keyof NeighborConfig)[]))
      changes.changed.push(next.address);
  }
  return { ...changes, removed: [...before.keys()] };
}
