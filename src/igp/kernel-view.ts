/** The view without a graph: connected networks, then the kernel's routes, whose metric is the cost. */

import { addressBytes, isLinkLocal } from "../base/address.js";
import type { FirstHop, Host, HostRoute } from "../base/host.js";
import { remember } from "../base/remember.js";
import { hostWithout } from "./host-without.js";
import { isLoopback, LocalNetwork } from "./local-network.js";
import { inFixedOrder, resolutionOf, type Way } from "./resolution.js";
import { gatewayRisk, hopRisks, includesRisk, sharedRisks } from "./risks.js";
import type { Resolution, Risk, View } from "./view.js";

export class KernelView implements View {
  private readonly local: LocalNetwork;
  private readonly gateways = new Map<string, Resolution | undefined>();
  private readonly peers = new Map<string, readonly Risk[] | undefined>();

  constructor(
    private readonly host: Host,
    private readonly failures: readonly Risk[] = [],
  ) {
    this.local = new LocalNetwork(host.interfaces(), (hop) =>
      failures.some((failure) => includesRisk(hopRisks(hop), failure)),
    );
  }

  without(failure: Risk): View {
    return new KernelView(hostWithout(this.host, failure), [...this.failures, failure]);
  }

  resolveGateway(address: string): Resolution | undefined {
    return remember(this.gateways, address, () => {
      if (this.local.isOwn(address)) return undefined;
      const routes = routesTo(this.host, address).filter(({ prefix }) => prefix.length > 0);
      const wayTo = (withoutInterface?: number): Way | undefined =>
        this.local.wayTo(address, withoutInterface) ?? bestWay(routes, withoutInterface);
      const way = wayTo();
      return way && resolutionOf(way, this.risksOf(address, routes), wayTo);
    });
  }

  resolvePeer(address: string): readonly Risk[] | undefined {
    return remember(this.peers, address, () => {
      if (this.local.isOwn(address) || isLoopback(address)) return [];
      const routes = routesTo(this.host, address);
      return routes.length > 0 || this.local.hopTo(address) ? this.risksOf(address, routes) : undefined;
    });
  }

  private risksOf(address: string, routes: readonly HostRoute[]): Risk[] {
    const hop = this.local.hopTo(address);
    return hop ? hopRisks(hop) : routedRisks(address, routes, hopRisks);
  }
}

/** The route in use, then each that would take over. A blackhole hides all that come after it. */
export function routesTo(host: Host, address: string): readonly HostRoute[] {
  if (isLinkLocal(address) || isLoopback(address)) return [];
  const routes = host.routesCovering(addressBytes(address));
  const blackhole = routes.findIndex(({ firstHops }) => firstHops.length === 0);
  // A route that names only a device leads to the address itself. A member must say so.
  const towards = (hop: FirstHop): FirstHop => (hop.encapsulation ? hop : { address, ...hop });
  return routes
    .slice(0, blackhole < 0 ? undefined : blackhole)
    .map((route) => ({ ...route, firstHops: route.firstHops.map(towards) }));
}

/** What every hop of every route depends on, and the router at the far end. */
export function routedRisks(
  address: string,
  routes: readonly HostRoute[],
  risksOfHop: (hop: FirstHop) => Risk[],
): Risk[] {
  // A default route may well lead elsewhere, so it does not count as a backup.
  const relied = routes.filter(({ prefix }, index) => index === 0 || prefix.length > 0);
  return [...sharedRisks(relied.flatMap(({ firstHops }) => firstHops.map(risksOfHop))), gatewayRisk(address)];
}

function bestWay(routes: readonly HostRoute[], withoutInterface?: number): Way | undefined {
  for (const { metric, firstHops } of routes) {
    const left = firstHops.filter(({ interfaceIndex }) => interfaceIndex !== withoutInterface);
    if (left.length > 0) return { cost: metric, firstHops: inFixedOrder(left) };
  }
  return undefined;
}
