/** The host as far as Node can tell on any system: the interfaces that are up at the start, and no routes. */
import { networkInterfaces } from "node:os";
import { canonicalAddress, parsePrefix } from "./address.js";
import type { Host, HostInterface } from "./host.js";

export function portableHost(found = networkInterfaces()): Host {
  const interfaces = Object.entries(found).map(
    ([name, entries = []], position): HostInterface => ({
      // Node does not give the system's index, and without a kernel FIB any distinct number will do.
      index: position + 1,
      name,
      up: true,
      loopback: entries.some(({ internal }) => internal),
      addresses: entries.flatMap((entry) => {
        const address = canonicalAddress(entry.address);
        const network = parsePrefix(entry.cidr ?? entry.address);
        return address && network ? [{ address, network }] : [];
      }),
    }),
  );
  return { interfaces: () => interfaces, routesCovering: () => [], watch: () => {}, close: () => {} };
}
