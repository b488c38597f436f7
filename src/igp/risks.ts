/** Every risk of the IGP is named here, so that one failure has one key whichever way it was found. */
import { isLinkLocal } from "../base/address.js";
import type { FirstHop } from "../base/host.js";
import type { TopologyLink } from "./topology.js";
import type { Risk } from "./view.js";

function named(kind: Risk["kind"], name: string): Risk {
  return { kind, key: `${kind} ${name}`, label: `${kind.replace("-", " ")} ${name}` };
}

const IN_AREA = " in area ";

/** The id of a second node for one router. The two fail together. */
export function inArea(id: string, area: string): string {
  return id + IN_AREA + area;
}

export function routerRisk(id: string): Risk {
  return named("router", id.split(IN_AREA, 1)[0]);
}

/**
 * A link that has a parallel one cuts nothing off, and is never among a gateway's risks. So its two ends are
 * enough to name a link there. Elsewhere, `nth` tells the later of several parallel links from the first.
 */
export function linkRisk(link: TopologyLink, nth = 0): Risk {
  const suffix = nth === 0 ? "" : ` #${nth + 1}`;
  return {
    kind: "link",
    key: `link ${endsOf(link)}${suffix}`,
    label: `link ${link.from}-${link.to}${suffix}`,
  };
}

/** The same whichever way round the link is written. Ids are any text, hence the quotes. */
export function endsOf({ from, to }: Pick<TopologyLink, "from" | "to">): string {
  return JSON.stringify(from < to ? [from, to] : [to, from]);
}

export function interfaceRisk(name: string): Risk {
  return named("interface", name);
}

/** Without a graph: the router that has this address, whose route would be withdrawn. */
export function gatewayRisk(address: string): Risk {
  return named("gateway", address);
}

/** What stands in for the dominators where there is no graph. */
export function hopRisks({ address, interfaceName }: FirstHop): Risk[] {
  if (address === undefined) return [interfaceRisk(interfaceName)];
  const name = isLinkLocal(address) ? `${address}%${interfaceName}` : address;
  return [interfaceRisk(interfaceName), named("first-hop", name)];
}

/** The risks that are in every list. */
export function sharedRisks([first = [], ...others]: readonly (readonly Risk[])[]): Risk[] {
  return first.filter(({ key }) => others.every((risks) => risks.some((risk) => risk.key === key)));
}

export function distinctRisks(risks: readonly Risk[]): Risk[] {
  return [...new Map(risks.map((risk) => [risk.key, risk])).values()];
}

export function includesRisk(risks: readonly Risk[] | undefined, { key }: Risk): boolean {
  return risks?.some((risk) => risk.key === key) ?? false;
}
