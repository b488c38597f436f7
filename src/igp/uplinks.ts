/** Where the graph meets this machine: which links of `self` can carry traffic, and by which first hops. */
import { FAMILIES, type Family, familyOf, withoutZone, zoneOf } from "../base/address.js";
import type { FirstHop } from "../base/host.js";
import { type Graph, linkOf } from "./graph.js";
import type { LocalNetwork } from "./local-network.js";
import { NO_INTERFACE } from "./resolution.js";
import { linkRisk } from "./risks.js";

/** The usable arcs that leave this router, or a network on which it is, each with its first hops. */
export type Uplinks = ReadonlyMap<number, readonly FirstHop[]>;

export interface UplinkRules {
  /** The kernel will forward, so a link needs a first hop that the kernel accepts. */
  readonly kernelFib?: boolean;
  /** Each `via` that has been on an interface. Once it is on none, it is down rather than foreign. */
  readonly seenVias?: Set<string>;
}

export interface UplinkFault {
  readonly link: string;
  readonly cause: string;
}

export interface Attachment {
  /** By the family of the address to be reached. */
  readonly uplinks: Record<Family, Uplinks>;
  readonly faults: readonly UplinkFault[];
}

export function attach(graph: Graph, self: number, local: LocalNetwork, rules: UplinkRules): Attachment {
  const uplinks = { ipv4: new Map<number, FirstHop[]>(), ipv6: new Map<number, FirstHop[]>() };
  const faults: UplinkFault[] = [];

  const leaving = (router: number): number[] =>
    [...graph.arcsFrom(router)].filter((arc) => graph.works(arc) && graph.head(arc) !== self);
  const toNetworks = leaving(self).filter((arc) => graph.isNetwork(graph.head(arc)));
  const toRouters = [
    ...leaving(self).filter((arc) => !toNetworks.includes(arc)),
    ...toNetworks.flatMap((arc) => leaving(graph.head(arc))),
  ];

  for (const arc of toRouters) {
    const link = graph.topology.links[linkOf(arc)];
    const complain = (cause: string): number => faults.push({ link: linkRisk(link).label, cause });
    const placed = link.via.filter((via) => local.interfacesTo(via).length > 0 && !local.isOwn(via));
    const foreign = link.via.filter((via) => !placed.includes(via) && !rules.seenVias?.has(via));
    for (const via of placed) rules.seenVias?.add(via);

    const hops = placed.flatMap((via) => local.hopTo(via) ?? []);
    if (rules.kernelFib) {
      if (link.via.length === 0) complain("it has no via");
      for (const via of foreign) {
        complain(`${via} is ${local.isOwn(via) ? "an address of this router" : "on no connected network"}`);
      }
    } else if (foreign.length === link.via.length || hops.length > 0) {
      hops.push(...foreign.map(foreignHop));
    }

    for (const family of link.family ? [link.family] : FAMILIES) {
      const native = hops.filter(({ address = "" }) => familyOf(address) === family);
      // Linux sends IPv4 through an IPv6 hop (RFC 8950), but not the other way round.
      const usable = native.length > 0 || (rules.kernelFib && family === "ipv6") ? native : hops;
      if (usable.length > 0 || (link.via.length === 0 && !rules.kernelFib)) uplinks[family].set(arc, usable);
    }
  }
  for (const arc of toNetworks) {
    for (const ofFamily of Object.values(uplinks)) {
      const onward = leaving(graph.head(arc)).filter((each) => ofFamily.has(each));
      if (onward.length > 0)
        ofFamily.set(
          arc,
          onward.flatMap((each) => ofFamily.get(each) ?? []),
        );
    }
  }
  return { uplinks, faults };
}

/** The uplinks that are left when an interface is down. */
export function avoiding(uplinks: Uplinks, interfaceIndex: number): Uplinks {
  const left = new Map<number, readonly FirstHop[]>();
  for (const [arc, hops] of uplinks) {
    const others = hops.filter((hop) => hop.interfaceIndex !== interfaceIndex);
    if (others.length > 0) left.set(arc, others);
  }
  return left;
}

function foreignHop(via: string): FirstHop {
  return { address: withoutZone(via), interfaceIndex: NO_INTERFACE, interfaceName: zoneOf(via) ?? "" };
}
