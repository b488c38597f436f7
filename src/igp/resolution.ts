/** What the views have in common: a way to an address becomes a resolution, with its detour. */
import { type FirstHop, firstHopKey } from "../base/host.js";
import type { Resolution } from "./view.js";

export type Way = Pick<Resolution, "cost" | "firstHops">;

/** The index of a hop that is on no interface of this machine. */
export const NO_INTERFACE = 0;

/** `wayWithout` gives the best way that avoids an interface. It runs only if the detour is asked for. */
export function resolutionOf(
  { cost, firstHops }: Way,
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
  return {
    cost,
    firstHops,
    risks,
    get detour(): Resolution["detour"] {
      known ??= { detour: findDetour() };
      return known.detour;
    },
  };
}

/** Each hop once, in an order that does not depend on how they were found. */
export function inFixedOrder(hops: readonly FirstHop[]): FirstHop[] {
  const byKey = new Map(hops.map((hop) => [firstHopKey(hop) + hop.interfaceName, hop]));
  return [...byKey].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, hop]) => hop);
}

/** The answer for a key, worked out the first time only. It may be undefined. */
export function remember<Key, Value>(answers: Map<Key, Value>, key: Key, work: () => Value): Value {
  if (!answers.has(key)) answers.set(key, work());
  return answers.get(key) as Value;
}
