import { renameSync, writeFileSync } from "node:fs";
import { loopbackAddress } from "./addresses.js";
import type { Network } from "./network.js";
import type { Scenario } from "./scenario.js";

/** Tells the daemon the state of the network. The rename keeps it from reading half a file. */
export function writeTopology(path: string, { plan, gateways }: Scenario, network: Network): void {
  const addresses = new Map(network.routers.map((router) => [router, [] as string[]]));
  for (const [peer, router] of gateways.entries()) {
    const { ipv4, ipv6 } = plan.gateway(peer);
    addresses.get(router)?.push(`${ipv4}/32`, `${ipv6}/128`, `${loopbackAddress(peer)}/32`);
  }
  const links = network.links.map((link) => {
    const far = plan.ownLinks.get(link)?.far;
    const { from, to, cost, reverseCost } = link;
    return { from, to, cost, reverse_cost: reverseCost, via: far && [far.ipv4, far.ipv6] };
  });
  const nodes = network.routers.map((id) => ({ id, addresses: addresses.get(id) }));
  writeFileSync(`${path}.new`, JSON.stringify({ self: network.self, nodes, links }));
  renameSync(`${path}.new`, path);
}
