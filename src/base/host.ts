/** This machine's own network, as the IGP and the FIB see it. `linux/` reads it over netlink. */
import type { Prefix } from "./address.js";

/** The next router on the way to a gateway. */
export interface FirstHop {
  /** Without a zone. Absent on a point-to-point device, which needs none. */
  readonly address?: string;
  /** Zero when the hop is on no interface of this machine, which only the in-memory FIB accepts. */
  readonly interfaceIndex: number;
  readonly interfaceName: string;
  /** What the kernel's route puts around each packet. A member must do the same. */
  readonly encapsulation?: Encapsulation;
}

/** A lightweight tunnel, as netlink has it. opticd only copies it. */
export interface Encapsulation {
  readonly type: number;
  /** In hexadecimal. */
  readonly attributes: string;
}

export interface HostInterface {
  readonly index: number;
  readonly name: string;
  /** Administratively up, with carrier. */
  readonly up: boolean;
  readonly loopback: boolean;
  /** A device such as VXLAN, GRE or WireGuard, whose packets cross the network inside others. */
  readonly tunnel?: boolean;
  /** Each address with its connected network (on a point-to-point link, the far end's). */
  readonly addresses: readonly { readonly address: string; readonly network: Prefix }[];
}

/** A route of the main table that neither opticd nor another BGP daemon installed. */
export interface HostRoute {
  readonly prefix: Prefix;
  readonly metric: number;
  /** The usable ones. Empty for a blackhole, an unreachable route, or one whose links are all down. */
  readonly firstHops: readonly FirstHop[];
}

export interface Host {
  interfaces(): readonly HostInterface[];
  /** The routes that cover an address, the default route included: longest first, then lowest metric. */
  routesCovering(address: Uint8Array): readonly HostRoute[];
  /** Calls back once per burst of changes, with the first of them in words: `link e1 down`. */
  watch(listener: (change: HostChange) => void): void;
  close(): void;
}

export interface HostChange {
  /** `interface` if any change of the burst was to a link or an address. */
  readonly kind: "interface" | "route";
  readonly detail: string;
  /** `performance.now()` when the news reached the daemon. */
  readonly at: number;
}

export function firstHopKey(hop: FirstHop): string {
  return `${hop.address ?? ""}%${hop.interfaceIndex}${hop.encapsulation ? ` ${hop.encapsulation.attributes}` : ""}`;
}

export function formatFirstHop(hop: FirstHop): string {
  return [hop.address, hop.interfaceName && `dev ${hop.interfaceName}`].filter(Boolean).join(" ");
}
