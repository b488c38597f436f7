/**
 * The BGP decision as RFC 4271 9.1.2.2 words it, for one prefix at a time. The demo holds the daemon to it,
 * so it shares no code with the daemon's. All paths are iBGP here.
 */
import type { Path } from "./table.js";

/** `costs` has the IGP cost of each peer's gateway, or undefined for one that is unreachable. */
export function bestPath(paths: readonly Path[], costs: readonly (number | undefined)[]): Path | undefined {
  let left = paths.filter((path) => costs[path.peer] !== undefined);
  left = lowest(left, (path) => -path.localPref);
  left = lowest(left, asPathLength);
  left = lowest(left, (path) => path.origin);
  left = withoutHigherMeds(left);
  left = lowest(left, (path) => costs[path.peer] as number);
  return lowest(left, (path) => path.peer)[0];
}

function lowest(paths: Path[], measure: (path: Path) => number): Path[] {
  if (paths.length < 2) return paths;
  const least = paths.reduce((value, path) => Math.min(value, measure(path)), Number.POSITIVE_INFINITY);
  return paths.filter((path) => measure(path) === least);
}

function withoutHigherMeds(paths: Path[]): Path[] {
  return paths.filter(
    (path) =>
      !paths.some((rival) => (rival.med ?? 0) < (path.med ?? 0) && neighborAs(rival) === neighborAs(path)),
  );
}

/** A set counts as one, and confederation segments as none (RFC 5065 5.3). */
function asPathLength({ asPath }: Path): number {
  return asPath.reduce(
    (sum, { kind, asns }) => sum + (kind === "sequence" ? asns.length : Number(kind === "set")),
    0,
  );
}

/** Undefined stands for the local AS. */
function neighborAs({ asPath }: Path): number | undefined {
  const first = asPath.find(({ kind }) => kind === "sequence" || kind === "set");
  return first?.kind === "sequence" ? first.asns[0] : undefined;
}
