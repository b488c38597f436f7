/** This router's interfaces at one moment: its own addresses, and what it reaches without a route. */
import { addressBytes, covers, isLinkLocal, withoutZone, zoneOf } from "../base/address.js";
import type { FirstHop, HostInterface } from "../base/host.js";
import type { Way } from "./resolution.js";

export class LocalNetwork {
  /** `isLost` says which hops are to count as failed, though their links are up. */
  constructor(
    private readonly interfaces: readonly HostInterface[],
    private readonly isLost: (hop: FirstHop) => boolean = () => false,
  ) {}

  isOwn(address: string): boolean {
    const bare = withoutZone(address);
    // A link-local address names a different machine on each link.
    const candidates = isLinkLocal(address) ? this.interfacesTo(address) : this.interfaces;
    return candidates.some(({ addresses }) => addresses.some((own) => own.address === bare));
  }

  /** The interfaces, up or down, whose connected network holds the address. Longest match first. */
  interfacesTo(address: string): HostInterface[] {
    if (isLoopback(address)) return [];
    const candidates = this.interfaces.filter(({ loopback }) => !loopback);
    const zone = zoneOf(address);
    if (isLinkLocal(address) || zone !== undefined) {
      return candidates.filter(({ name, index }) => zone === name || zone === String(index));
    }
    const bytes = addressBytes(address);
    const match = ({ addresses }: HostInterface): number =>
      addresses.reduce((best, { network }) => Math.max(best, covers(network, bytes) ? network.length : 0), 0);
    return candidates.filter((one) => match(one) > 0).sort((a, b) => match(b) - match(a));
  }

  /** The address as its own first hop, when it is on a connected network whose link is up. */
  hopTo(address: string, withoutInterface?: number): FirstHop | undefined {
    const found = this.interfacesTo(address).find(({ up, index }) => up && index !== withoutInterface);
    const hop = found && {
      address: withoutZone(address),
      interfaceIndex: found.index,
      interfaceName: found.name,
    };
    return hop && !this.isLost(hop) ? hop : undefined;
  }

  wayTo(address: string, withoutInterface?: number): Way | undefined {
    const hop = this.hopTo(address, withoutInterface);
    return hop && { cost: 0, firstHops: [hop] };
  }
}

export function isLoopback(address: string): boolean {
  return address.startsWith("127.") || address === "::1";
}
