/** What the views have in common: a way to an address becomes a resolution, with its detour. */

import { type FirstHop, firstHopKey } from "../base/host.js";
import { distinctRisks, hopRisks } from "./risks.js";
import type { Resolution, Risk } from "./view.js";

export interface Way extends Pick<Resolution, "cost" | "firstHops"> {
  /** The links and routers beyond the first hops, where a graph knows them. */
  beyond?(): Risk[];
}

type WayWithout = (interfaceIndex: number) => Way | undefined;

/** The index of a hop that is on no interface of this machine. */
export const NO_INTERFACE = 0;

/** `wayWithout` gives the best way that avoids an interface. It runs only if the detour is asked for. */
export function resolutionOf(way: Way, risks: Resolution["risks"], wayWithout: WayWithout): Resolution {
  return new LazyResolution(way, risks, wayWithout);
}

/** A class, because V8 keeps an object literal with getters, and its whole view, until a full garbage collection. */
class LazyResolution implements Resolution {
  readonly cost: number;
  readonly firstHops: readonly FirstHop[];
  readonly #beyond: Way["beyond"];
  readonly #wayWithout: WayWithout;
  #crossed: Risk[] | undefined;
  #known: Pick<Resolution, "detour"> | undefined;

  constructor(
    way: Way,
    readonly risks: Resolution["risks"],
    wayWithout: WayWithout,
  ) {
    this.cost = way.cost;
    this.firstHops = way.firstHops;
    this.#beyond = way.beyond;
    this.#wayWithout = wayWithout;
  }

  get crossed(): Risk[] {
    this.#crossed ??= distinctRisks([
      ...this.firstHops.filter(isOnHost).flatMap(hopRisks),
      ...(this.#beyond?.() ?? []),
      ...this.risks,
    ]);
    return this.#crossed;
  }

  get detour(): Resolution["detour"] {
    this.#known ??= { detour: this.findDetour() };
    return this.#known.detour;
  }

  private findDetour(): Resolution["detour"] {
    const index = this.firstHops[0]?.interfaceIndex ?? NO_INTERFACE;
    if (index === NO_INTERFACE || this.firstHops.some((hop) => hop.interfaceIndex !== index))
      return undefined;
    const way = this.#wayWithout(index);
    return way?.firstHops[0] && { cost: way.cost, firstHop: way.firstHops[0] };
  }
}

function isOnHost({ interfaceIndex }: FirstHop): boolean {
  return interfaceIndex !== NO_INTERFACE;
}

/** Each hop once, in an order that does not depend on how they were found. */
export function inFixedOrder(hops: readonly FirstHop[]): FirstHop[] {
  const byKey = new Map(hops.map((hop) => [firstHopKey(hop) + hop.interfaceName, hop]));
  return [...byKey].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, hop]) => hop);
}
