/** What an event would do, worked out per set on a copy of the outlook. */

import { canonicalAddress } from "../base/address.js";
import { UserError } from "../base/errors.js";
import { firstHopKey } from "../base/host.js";
import { printable } from "../base/printable.js";
import { remember } from "../base/remember.js";
import { Graph } from "../igp/graph.js";
import { includesRisk, interfaceRisk, routerRisk } from "../igp/risks.js";
import type { Topology } from "../igp/topology.js";
import type { Risk, View, ViewMap } from "../igp/view.js";
import { exitsOf } from "../optic/exit.js";
import type { Outlook } from "../optic/outlook.js";
import { sessionRisk, ViewOutlook } from "../optic/outlook.js";
import type { Row } from "../optic/rows.js";
import type { RoutingTable } from "../router/table.js";
import type { Supposition, WhatIfReport } from "./answers.js";
import { gatewaysOf, routerOf } from "./explain.js";

const SETS_PER_PIECE = 256;

export function* whatIf(table: RoutingTable, supposition: Supposition): Generator<void, WhatIfReport> {
  const before = table.outlook;
  const { event, after } = suppose(table, supposition);
  const followsEvent = supposition.kind !== "cost" || table.settings.strategy === "rounded";
  const exact = followsEvent && !table.review.running && table.overflowed.size === 0;
  const report: WhatIfReport = {
    event,
    prefixes: 0,
    moved: 0,
    rerouted: 0,
    lost: 0,
    moves: [],
    sets: 0,
    exact,
  };
  const moves = new Map<string, WhatIfReport["moves"][number]>();

  let seen = 0;
  for (const { rows, prefixes } of table.sets) {
    if (++seen % SETS_PER_PIECE === 0) yield;
    const [was, now] = [exitsOf(rows, before), exitsOf(rows, after)];
    if (prefixes === 0 || was.length === 0) continue;
    report.prefixes += prefixes;
    const [from, to] = [gatewaysOf(was).join(" "), gatewaysOf(now).join(" ") || null];
    if (from === to) {
      if (firstHopsOf(was, before) !== firstHopsOf(now, after)) report.rerouted += prefixes;
      continue;
    }
    report.sets++;
    report[to === null ? "lost" : "moved"] += prefixes;
    remember(moves, `${from},${to}`, () => ({
      from,
      to,
      from_router: routerOf(before, was[0].source.gateway),
      to_router: routerOf(before, now[0]?.source.gateway),
      prefixes: 0,
    })).prefixes += prefixes;
  }
  return { ...report, moves: [...moves.values()].sort((a, b) => b.prefixes - a.prefixes) };
}

function firstHopsOf(exits: readonly Row[], outlook: Outlook): string {
  return exits.flatMap(({ source }) => outlook.of(source)?.firstHops.map(firstHopKey) ?? []).join();
}

function suppose(table: RoutingTable, supposition: Supposition): { event: string; after: Outlook } {
  const { view, isMasked, multipath } = table.outlook;
  if (supposition.kind !== "cost") {
    const failure = failureOf(table, supposition);
    // From a copy, which is dropped afterwards with all that it has worked out.
    return {
      event: `${failure.label} down`,
      after: new ViewOutlook(view, isMasked, multipath).without(failure),
    };
  }
  const { from, to, cost } = supposition;
  const map = mapOf(view);
  const changed = linkBetween(map.topology, from, to);
  const links = map.topology.links.map((link, index) =>
    index === changed ? { ...link, cost, reverseCost: cost } : link,
  );
  const after = new ViewOutlook(map.redrawn({ ...map.topology, links }), isMasked, multipath);
  return { event: `cost of ${from}-${to} to ${cost}`, after };
}

function failureOf(
  { outlook, rib }: RoutingTable,
  supposition: Exclude<Supposition, { kind: "cost" }>,
): Risk {
  if (supposition.kind === "link") {
    const { topology } = mapOf(outlook.view);
    return Graph.of(topology).linkFailure(linkBetween(topology, supposition.from, supposition.to));
  }
  const { kind, name } = supposition;
  if (kind === "router") {
    const { topology, self } = mapOf(outlook.view);
    if (name === self) throw refusal(`"${name}" is this router itself`);
    return routerRisk(knownRouter(topology, name));
  }
  const sources = [...rib.sources];
  const address = canonicalAddress(name) ?? name;
  if (kind === "neighbor") {
    if (sources.some(({ peer }) => peer.address === address)) return sessionRisk(address);
    throw refusal(`no path comes from a neighbor "${name}"`);
  }
  if (kind === "interface") {
    const failure = interfaceRisk(name);
    if (sources.some((source) => includesRisk(outlook.of(source)?.crossed, failure))) return failure;
    throw refusal(`no gateway is reached over an interface "${name}"`);
  }
  // The last of a gateway's risks is the gateway itself, as the view names it.
  const itself = outlook.view
    .resolveGateway(address)
    ?.risks.filter((risk) => !["link", "interface"].includes(risk.kind));
  const router = outlook.view.map?.routerOf(address);
  const failure = itself?.find(({ key }) => key === routerRisk(router ?? "").key) ?? itself?.at(-1);
  if (failure) return failure;
  throw refusal(`"${name}" is no reachable gateway`);
}

function mapOf({ map }: View): ViewMap {
  if (map) return map;
  throw refusal("the kernel feed has no graph: ask about a gateway, an interface or a neighbor");
}

function knownRouter({ nodes }: Topology, name: string): string {
  if (nodes.some(({ id }) => id === name)) return name;
  throw refusal(`the graph has no router "${name}"`);
}

/** Of parallel links, the cheapest. */
function linkBetween(topology: Topology, from: string, to: string): number {
  for (const name of [from, to]) knownRouter(topology, name);
  const costs = topology.links.map((link) => {
    if (link.from === from && link.to === to) return link.cost;
    return link.from === to && link.to === from ? link.reverseCost : Number.POSITIVE_INFINITY;
  });
  const least = costs.reduce((a, b) => Math.min(a, b), Number.POSITIVE_INFINITY);
  if (Number.isFinite(least)) return costs.indexOf(least);
  throw refusal(`the graph has no link between "${from}" and "${to}"`);
}

function refusal(message: string): UserError {
  return new UserError("bad-query", printable(message));
}
