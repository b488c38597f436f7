/** What OPTIC is compared with. Neither keeps the promise, and the daemon offers neither. */

import { exitOf } from "../optic/exit.js";
import type { Outlook } from "../optic/outlook.js";
import type { PathRow } from "../optic/rows.js";
import { rowsOf } from "../optic/rows.js";
import type { Strategy } from "../optic/strategies.js";
import { STRATEGIES } from "../optic/strategies.js";
import type { Path } from "../rib/decision.js";
import { compareTiers } from "../rib/decision.js";

/** PIC keeps the best two gateways. It takes the second only when the first is gone, so each is a tier. */
function pic(paths: readonly Path[], outlook: Outlook): PathRow[] {
  const best = exitOf(rowsOf(paths), outlook);
  const second =
    best && exitOf(rowsOf(paths.filter(({ source }) => source.gateway !== best.source.gateway)), outlook);
  return [best, second].flatMap((row, tier) => (row ? { ...row, tier, ladder: 0, rung: 0 } : []));
}

/** 2R keeps whole tiers until they hold two gateways, which is enough in a biconnected network. */
function twoRounded(paths: readonly Path[]): PathRow[] {
  const second = paths.find(({ source }) => source.gateway !== paths[0].source.gateway);
  return rowsOf(second ? paths.filter((path) => compareTiers(path, second) <= 0) : paths);
}

export const SCHEMES = { pic, "2r": twoRounded, ...STRATEGIES } as const satisfies Record<string, Strategy>;
export type SchemeName = keyof typeof SCHEMES;
