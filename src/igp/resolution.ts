/** What the views have in common: a way to an address becomes a resolution, with its detour. */

import { type FirstHop, firstHopKey } from "../base/host.js";
import { distinctRisks, hopRisks } from "./risks.js";
import type { Resolution, Risk } from "./view.js";

export interface Way extends Pick<Resolution, "cost" | "firstHops"> {
  /** The links and routers beyond the first hops, where a graph knows them. */
  beyond?(): Risk[];
}

/** The index of a hop that is on no interface of this machine. */
export const NO_INTERFACE = 0;

/** `wayWithout` gives the best way that avoids an interface. It runs only if the detour is asked for. */
export function resolutionOf(
  { cost, firstHops, beyond }: Way,
  risks: Resolution["risks"],
  wayWithout: (interfaceIndex: number) => Way | undefined,
): Resolution {
  const findDetour = (): Resolution["detour"] => {
    const index = firstHops[0]?.interfaceIndex ?? NO_INTERFACE;
    if (index === NO_INTERFACE || firstHops.some((hop) => hop.interfaceIndex !== index)) return undefined;
    const way = wayWithout(index);
    return way?.firstHops[0] && { cost: way.cost, firstHop: way.firstHops[0] };
  };
  let known: Pick<Resolution, "detour"> | undefined;
  let crossed: Risk[] | undefined;
  return {
    cost,
    firstHops,
    risks,
    get crossed(): Risk[] {
      crossed ??= distinctRisks([
        ...firstHops.filter(isOnHost).flatMap(hopRisks),
        ...(beyond?.() ?? []),
        ...risks,
      ]);
      return crossed;
    },
    get detour(): Resolution["detour"] {
      known ??= { detour: findDetour() };
      return known.detour;
    },
  };
}

function isOnHost({ interfaceIndex }: FirstHop): boolean {
  return interfaceIndex !== NO_INTERFACE;
}

/** Each hop once, in an order that does not depend on how they were found. */
export function inFixedOrder(hops: readonly FirstHop[]): FirstHop[] {
  const byKey = new Map(hops.map((hop) => [firstHopKey(hop) + hop.interfaceName, hop]));
  return [...byKey].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, hop]) => hop);
}
