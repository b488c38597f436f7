import { formatPrefix, parsePrefix } from "../base/address.js";
import { UserError } from "../base/errors.js";
import type { PathReport, RouteQuery, RouteReport } from "../control/reports.js";
import { exitOf } from "../optic/exit.js";
import { rowsOf } from "../optic/rows.js";
import type { Path } from "../rib/decision.js";
import { DEFAULT_LOCAL_PREF } from "../rib/decision.js";
import { inAddressOrder, longestMatch } from "../rib/listing.js";
import type { RoutingTable } from "../router/table.js";
import {
  formatAsPath,
  formatCommunity,
  formatExtendedCommunity,
  formatLargeCommunity,
} from "../wire/bgp/attribute-text.js";
import { decodeAttributes } from "../wire/bgp/attributes.js";
import type { AttributeBlock } from "../wire/bgp/types.js";
import { exitName } from "./set-reports.js";

const ORIGINS = ["igp", "egp", "incomplete"] as const;

/** In address order, with undefined where the listing may pause. A bad query throws at once. */
export function routeReports(table: RoutingTable, query: RouteQuery): Iterable<RouteReport | undefined> {
  const { routes, rib } = table;
  const isListed = (prefix: number): boolean =>
    routes.setOf(prefix) !== 0 &&
    (query.neighbor === undefined || rib.paths(prefix).some((path) => isFrom(path, query.neighbor)));
  return listRoutes(table, query, isListed, (prefix) => {
    const paths = rib.paths(prefix);
    const best = exitOf(rowsOf(paths), table.outlook)?.path;
    return paths
      .filter((path) => isFrom(path, query.neighbor))
      .sort((a, b) => Number(b === best) - Number(a === best))
      .map((path) => pathReport(table, prefix, path, path === best));
  });
}

export function listRoutes(
  table: RoutingTable,
  query: RouteQuery,
  isListed: (prefix: number) => boolean,
  pathsOf: (prefix: number) => PathReport[],
): Iterable<RouteReport | undefined> {
  const { routes, rib } = table;
  const wanted = (prefix: number): boolean =>
    (query.family === undefined || routes.family(prefix) === query.family) && isListed(prefix);
  const prefixes =
    query.prefix === undefined
      ? inAddressOrder(rib.prefixes, wanted, query.limit)
      : [findPrefix(table, query.prefix, wanted)];
  return (function* () {
    for (const prefix of prefixes) {
      yield prefix !== 0 && wanted(prefix) ? routeReport(table, prefix, pathsOf(prefix)) : undefined;
    }
  })();
}

/** A prefix matches exactly, and a bare address gives its longest match. Zero for none. */
export function findPrefix(table: RoutingTable, text: string, wanted: (prefix: number) => boolean): number {
  const parsed = parsePrefix(text);
  if (parsed === undefined)
    throw new UserError("bad-prefix", `not a prefix or an address: ${JSON.stringify(text)}`);
  const { prefixes } = table.rib;
  if (!text.includes("/")) return longestMatch(prefixes, parsed.bytes, wanted);
  const prefix = prefixes.find(parsed.family, parsed.bytes, parsed.length);
  return prefix !== 0 && wanted(prefix) ? prefix : 0;
}

function routeReport(table: RoutingTable, prefix: number, paths: PathReport[]): RouteReport {
  return {
    prefix: formatPrefix(table.rib.prefixes.prefix(prefix)),
    set: table.routes.setOf(prefix) || null,
    exit: exitName(exitOf(rowsOf(table.rib.paths(prefix)), table.outlook)),
    paths,
  };
}

export function pathReport(
  table: RoutingTable,
  prefix: number,
  path: Path,
  best: boolean,
  block: AttributeBlock = table.rib.attributes.block(path.attributes),
): PathReport {
  const attributes = decodeAttributes(block);
  return {
    best,
    peer: path.source.peer.address ?? null,
    gateway: path.source.gateway ?? null,
    path_id: path.pathId,
    igp_cost: table.outlook.of(path.source)?.cost ?? null,
    local_pref: attributes.localPref ?? DEFAULT_LOCAL_PREF,
    as_path: formatAsPath(attributes.asPath),
    origin: ORIGINS[path.origin],
    med: attributes.med ?? null,
    communities: attributes.communities?.map(formatCommunity) ?? [],
    large_communities: attributes.largeCommunities?.map(formatLargeCommunity) ?? [],
    extended_communities: attributes.extendedCommunities?.map(formatExtendedCommunity) ?? [],
    stale: path.slot !== 0 && table.rib.isStale(prefix, path.slot),
  };
}

function isFrom(path: Path, neighbor: string | undefined): boolean {
  return neighbor === undefined || path.source.peer.address === neighbor;
}
