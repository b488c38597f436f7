import { formatAddress, networkOf } from "../base/address.js";
import type { FirstHop, Host, HostRoute } from "../base/host.js";
import { gatewayRisk, hopRisks, includesRisk, interfaceRisk } from "./risks.js";
import type { Risk } from "./view.js";

/** The host as it would be after the failure of an interface, a first hop or a gateway. */
export function hostWithout(host: Host, failure: Risk): Host {
  const survives = (hop: FirstHop): boolean => !includesRisk(hopRisks(hop), failure);
  return {
    interfaces: () =>
      host
        .interfaces()
        .map((each) => (interfaceRisk(each.name).key === failure.key ? { ...each, up: false } : each)),
    routesCovering(address: Uint8Array): HostRoute[] {
      if (gatewayRisk(formatAddress(networkOf(address, 0).family, address)).key === failure.key) return [];
      return host.routesCovering(address).flatMap((route) => {
        const firstHops = route.firstHops.filter(survives);
        return firstHops.length > 0 || route.firstHops.length === 0 ? { ...route, firstHops } : [];
      });
    },
    watch: () => {},
    close: () => {},
  };
}
