/**
 * Which paths a prefix's set must hold.
 *
 * No internal event reorders tiers, so the exit is always in the best tier that has a usable path. Take
 * whole tiers, best first, until no single failure can take all their usable paths away. After any one
 * failure the best usable tier is then among them, whole, and the decision inside it is the full decision.
 * A failure that takes away every path of the prefix is no reason to go on: nothing protects against it.
 */

import type { Risk } from "../igp/view.js";
import { compareTiers, type Path } from "../rib/decision.js";
import type { Source } from "../rib/sources.js";
import type { Outlook } from "./outlook.js";
import type { PathRow } from "./rows.js";
import { rowsOf } from "./rows.js";

/** The paths are in the order of `comparePaths`. */
export function rounded(paths: readonly Path[], outlook: Outlook): PathRow[] {
  return rowsOf(paths, roundedSize(paths, outlook));
}

function roundedSize(paths: readonly Path[], outlook: Outlook): number {
  let shared: readonly Risk[] | undefined;
  for (let size = 1; size < paths.length; size++) {
    shared = stillShared(shared, paths[size - 1].source, outlook);
    const endsTier = compareTiers(paths[size - 1], paths[size]) !== 0;
    if (!endsTier || shared === undefined) continue;
    if (shared.length === 0 || restSharesAll(shared, paths, size, outlook)) return size;
  }
  return paths.length;
}

/** The failures that take away every usable one of these. Undefined when none is usable. */
export function sharedRisks(
  members: readonly { readonly source: Source }[],
  outlook: Outlook,
): readonly Risk[] | undefined {
  let shared: readonly Risk[] | undefined;
  for (const { source } of members) shared = stillShared(shared, source, outlook);
  return shared;
}

function stillShared(
  shared: readonly Risk[] | undefined,
  source: Source,
  outlook: Outlook,
): readonly Risk[] | undefined {
  const risks = outlook.of(source)?.risks;
  if (risks === undefined || shared === undefined) return risks ?? shared;
  return shared.length === 0 ? shared : shared.filter((risk) => risks.includes(risk));
}

/**
 * Whether the later paths are no help, since each usable one has all these risks too. When none of them is
 * usable they are kept instead: the return of a prefix's only backup is then repaired per set as well.
 */
function restSharesAll(
  shared: readonly Risk[],
  paths: readonly Path[],
  from: number,
  outlook: Outlook,
): boolean {
  let anyUsable = false;
  for (let index = from; index < paths.length; index++) {
    const risks = outlook.of(paths[index].source)?.risks;
    if (risks === undefined) continue;
    if (!shared.every((risk) => risks.includes(risk))) return false;
    anyUsable = true;
  }
  return anyUsable;
}
