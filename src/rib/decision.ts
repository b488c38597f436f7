/**
 * The steps of the BGP decision (RFC 4271 9.1.2.2, RFC 4456 9) that no internal event can change. The two
 * that one can, MED among the reachable paths and IGP cost, are taken per set: see `optic/exit.ts`.
 * No step looks at a path's age, so the result never depends on history.
 */
import { compareAddresses } from "../base/address.js";
import type { Source } from "./sources.js";

export const DEFAULT_LOCAL_PREF = 100;

/** A path as the decision sees it: a short-lived copy of what the RIB keeps in typed arrays. */
export interface Path {
  /** Its place in the RIB, unique among all paths. */
  readonly slot: number;
  /** Its record in the attribute store. */
  readonly attributes: number;
  readonly source: Source;
  readonly pathId: number;
  readonly localPref: number;
  readonly asPathLength: number;
  readonly origin: number;
  readonly neighborAs: number;
  readonly med: number;
  /** Zero when the path was not reflected. */
  readonly originatorId: number;
  readonly clusterListLength: number;
}

/** The steps before MED. Paths that tie on all of them form a tier. Negative when `a` is better. */
export function compareTiers(a: Path, b: Path): number {
  return (
    a.source.fallback - b.source.fallback ||
    b.localPref - a.localPref ||
    Number(b.source.peer.local) - Number(a.source.peer.local) ||
    a.asPathLength - b.asPathLength ||
    a.origin - b.origin
  );
}

/** By tier, and inside a tier as the decision would have them if MED and IGP cost were equal. */
export function comparePaths(a: Path, b: Path): number {
  return (
    compareTiers(a, b) ||
    Number(b.source.peer.external) - Number(a.source.peer.external) ||
    routerIdOf(a) - routerIdOf(b) ||
    a.clusterListLength - b.clusterListLength ||
    compareAddresses(a.source.peer.addressBytes, b.source.peer.addressBytes) ||
    a.pathId - b.pathId
  );
}

export function routerIdOf(path: Path): number {
  return path.originatorId || path.source.peer.routerId;
}
