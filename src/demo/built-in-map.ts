import type { Network } from "./network.js";

export const BUILT_IN_PICTURE = `\
        ┌──10── lille ──10── [london]
        │                       │
        │                       25
        │                       │
paris ──┼──20── metz ───10── [frankfurt]
        │                       │
        │                       20
        │                       │
        └──15── lyon ───20── [milan]
                 │
                 └──────30── [madrid]`;

export const BUILT_IN_GATEWAYS = ["london", "frankfurt", "milan", "madrid"];

const LINKS: [from: string, to: string, cost: number][] = [
  ["paris", "lille", 10],
  ["paris", "metz", 20],
  ["paris", "lyon", 15],
  ["lille", "london", 10],
  ["metz", "frankfurt", 10],
  ["lyon", "milan", 20],
  ["lyon", "madrid", 30],
  ["london", "frankfurt", 25],
  ["frankfurt", "milan", 20],
];

export const BUILT_IN_NETWORK: Network = {
  self: "paris",
  routers: ["paris", "lille", "metz", "lyon", ...BUILT_IN_GATEWAYS],
  links: LINKS.map(([from, to, cost]) => ({ from, to, cost, reverseCost: cost })),
};
