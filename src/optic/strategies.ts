import type { Path } from "../rib/decision.js";
import { minimal, optimized } from "./narrowed.js";
import type { Outlook } from "./outlook.js";
import { rounded } from "./rounded.js";
import type { PathRow } from "./rows.js";

/** Gives the rows of a prefix's set. The paths are in the order of `comparePaths`. */
export type Strategy = (paths: readonly Path[], outlook: Outlook) => PathRow[];

export const STRATEGIES = { rounded, optimized, minimal } as const satisfies Record<string, Strategy>;
export type StrategyName = keyof typeof STRATEGIES;
export const STRATEGY_NAMES = Object.keys(STRATEGIES) as StrategyName[];
