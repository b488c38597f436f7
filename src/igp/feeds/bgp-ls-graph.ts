/** The topology in a table of BGP-LS routes: the levels and areas that this router is in, as its IGP sees them. */

import type { Family } from "../../base/address.js";
import { formatPrefix, isLinkLocal } from "../../base/address.js";
import type { LsAttribute } from "../../wire/bgp-ls/attribute.js";
import type { LinkNlri, LsNlri, PrefixNlri } from "../../wire/bgp-ls/nlri.js";
import { Protocol } from "../../wire/bgp-ls/nlri.js";
import type { NodeAddress, Topology } from "../topology.js";
import { isisRank, MAX_PATH_METRIC, UNUSABLE_LINK_METRIC } from "./frr-isis-graph.js";
import { LinkStateBuilder } from "./link-state.js";
import { mergeLevels } from "./merge-levels.js";

const IPV6_TOPOLOGY_ID = 2; // RFC 5120 7.5
const OspfRoute = { intraArea: 1, interArea: 2, external1: 3, nssa1: 5 } as const; // RFC 9552 5.2.3.1

export interface LsRoute<Nlri = LsNlri> {
  readonly nlri: Nlri;
  readonly attribute: LsAttribute;
}

/** The nodes that `name` may mean: by id, else by router id or hostname, else by a loopback address. */
export function nodesCalled(name: string, routes: readonly LsRoute[]): string[] {
  const tests: ((route: LsRoute) => boolean | undefined)[] = [
    ({ nlri }) => nlri.node.id === name,
    ({ attribute }) => attribute.name === name || attribute.routerIds?.includes(name),
    ({ nlri }) => nlri.kind === "prefix" && formatPrefix(nlri.prefix) === `${name}/32`,
  ];
  for (const test of tests) {
    const found = routes.filter((route) => !route.nlri.node.pseudonode && test(route));
    if (found.length > 0) return [...new Set(found.map(({ nlri }) => nlri.node.id))].sort();
  }
  return [];
}

export function bgpLsTopology(self: string, routes: readonly LsRoute[]): Topology {
  const scopeOf = ({ protocol, domain, area }: LsNlri): string => `${protocol} ${domain} ${area}`;
  const own = routes.map(({ nlri }) => nlri).filter(({ kind, node }) => kind === "link" && node.id === self);
  const scopes = [...new Map(own.map((nlri) => [scopeOf(nlri), nlri]))].sort(([a], [b]) => (a < b ? -1 : 1));
  const lowestLevel = own.some(({ protocol }) => protocol === Protocol.isisLevel1) ? 1 : 2;
  const levels = scopes.map(([, { protocol, domain, area }]) => ({
    protocol,
    routes: routes.filter(
      ({ nlri }) => nlri.protocol === protocol && nlri.domain === domain && (nlri.area ?? area) === area,
    ),
  }));
  return mergeLevels(self, (family) =>
    levels
      .filter(({ protocol }) => protocol !== (family === "ipv4" ? Protocol.ospfv3 : Protocol.ospfv2))
      .map((level) => levelGraph(self, level.routes, family, lowestLevel)),
  );
}

function levelGraph(self: string, routes: readonly LsRoute[], family: Family, lowestLevel: number): Topology {
  const own = routes.flatMap(({ nlri }) => (nlri.kind === "link" && nlri.node.id === self ? nlri : []));
  const isApart = family === "ipv6" && own.some(({ topology }) => topology === IPV6_TOPOLOGY_ID);
  const topology = isApart ? IPV6_TOPOLOGY_ID : 0;
  const near = new Set([
    self,
    ...own.filter(({ remote }) => remote.pseudonode).map(({ remote }) => remote.id),
  ]);

  const builder = new LinkStateBuilder();
  for (const { nlri, attribute } of routes) {
    const { id, pseudonode } = nlri.node;
    builder.node(id, {
      network: pseudonode,
      overloaded: nlri.kind === "node" && !pseudonode && attribute.overloaded,
    });
    if (nlri.kind === "prefix" && nlri.prefix.family === family && nlri.topology === topology) {
      const address = addressOf(nlri, attribute, lowestLevel);
      if (address) builder.address(id, address);
    } else if (nlri.kind === "link" && (nlri.topology === topology || (pseudonode && nlri.topology === 0))) {
      const cost = attribute.linkMetric ?? (pseudonode ? 0 : UNUSABLE_LINK_METRIC);
      const via = viasOf(nlri, self, near).filter((address) => !isLinkLocal(address));
      if (cost < UNUSABLE_LINK_METRIC)
        builder.link({ from: id, to: nlri.remote.id, cost, wire: wireOf(nlri), via });
    }
  }
  return builder.build(self);
}

/** Either direction may give the address of the far router. `near` is this router and its LANs. */
function viasOf(link: LinkNlri, self: string, near: ReadonlySet<string>): readonly string[] {
  const { node, remote } = link;
  if (node.id === self) return remote.pseudonode ? [] : link.remoteAddresses;
  return !node.pseudonode && near.has(remote.id) ? link.localAddresses : [];
}

function wireOf({ node, remote, localAddresses, remoteAddresses, linkIds }: LinkNlri): string | undefined {
  if (node.pseudonode || remote.pseudonode) return undefined;
  const ends = [[localAddresses[0], remoteAddresses[0]], linkIds].find(([here, there]) => here && there);
  return ends && (node.id < remote.id ? ends : ends.toReversed()).join(" ");
}

function addressOf(
  { prefix, protocol, ospfRouteType: type = OspfRoute.intraArea }: PrefixNlri,
  { prefixMetric: cost = 0, down = false }: LsAttribute,
  lowestLevel: number,
): NodeAddress | undefined {
  if (cost > MAX_PATH_METRIC) return undefined;
  // The two protocol ids of IS-IS are its levels.
  if (protocol <= Protocol.isisLevel2)
    return { ...prefix, cost, rank: isisRank(protocol, lowestLevel, down) };
  if (type === OspfRoute.intraArea) return { ...prefix, cost, rank: 0 };
  if (type === OspfRoute.interArea) return { ...prefix, cost, rank: 1 };
  if (type === OspfRoute.external1 || type === OspfRoute.nssa1) return { ...prefix, cost, rank: 2 };
  // RFC 2328 16.4: a type 2 metric outweighs any distance, which only breaks ties.
  return { ...prefix, cost: 0, rank: 3 + cost };
}
