/** The difference between two topologies, for people. */

import { covers, formatPrefix } from "../base/address.js";
import { endsOf } from "./risks.js";
import type { NodeAddress, Topology, TopologyLink, TopologyNode } from "./topology.js";

const MAX_CHANGES_SHOWN = 3;

/** Undefined when the two say the same, in whatever order. */
export function describeChange(before: Topology, after: Topology): string | undefined {
  const links = changedLinks(before.links, after.links);
  const down = routersLost(before, after);
  const up = routersLost(after, before);
  // The links of a router go and come with it, which needs no saying.
  const isImplied = ({ from, to }: TopologyLink): boolean =>
    down.has(from) || down.has(to) || up.has(from) || up.has(to);

  const changes = [
    ...(before.self === after.self ? [] : [`self ${before.self} to ${after.self}`]),
    ...[...down].map((id) => `router ${id} down`),
    ...[...up].map((id) => `router ${id} up`),
    ...links.filter(([old, now]) => !isImplied((old ?? now) as TopologyLink)).flatMap(describeLink),
    ...readdressed(before.nodes, after.nodes).map((id) => `addresses of ${id} changed`),
    ...overloadChanges(before.nodes, after.nodes),
  ];
  if (changes.length === 0) return undefined;
  const distinct = [...new Set(changes)];
  const hidden = distinct.length - MAX_CHANGES_SHOWN;
  return distinct.slice(0, MAX_CHANGES_SHOWN).join(", ") + (hidden > 0 ? ` and ${hidden} more` : "");
}

/** Those that are no longer listed, or have lost all of several links. */
function routersLost(before: Topology, after: Topology): Set<string> {
  const now = degrees(after);
  const lost = new Set<string>();
  for (const [id, degree] of degrees(before)) {
    if (!now.has(id) || (degree > 1 && now.get(id) === 0 && id !== after.self)) lost.add(id);
  }
  return lost;
}

function degrees({ nodes, links }: Topology): Map<string, number> {
  const degree = new Map(nodes.map(({ id }) => [id, 0]));
  for (const { from, to } of links) for (const id of [from, to]) degree.set(id, (degree.get(id) ?? 0) + 1);
  return degree;
}

type LinkChange = readonly [before: TopologyLink | undefined, after: TopologyLink | undefined];

/** Sets aside the links that are in both lists, and pairs the rest by their ends. */
function changedLinks(before: readonly TopologyLink[], after: readonly TopologyLink[]): LinkChange[] {
  // Most changes leave the rest of the list as it was, and then few links need a key.
  const shorter = Math.min(before.length, after.length);
  let head = 0;
  while (head < shorter && isSame(before[head], after[head])) head++;
  let tail = 0;
  while (head + tail < shorter && isSame(before[before.length - 1 - tail], after[after.length - 1 - tail]))
    tail++;

  const rest = (links: readonly TopologyLink[]): TopologyLink[] => links.slice(head, links.length - tail);
  const changed = pair(rest(before), rest(after), contentOf).filter(([old, now]) => !old || !now);
  const side = (index: 0 | 1): TopologyLink[] => changed.flatMap((change) => change[index] ?? []);
  return pair(side(0), side(1), (link) => `${endsOf(link)} ${link.family}`);
}

function pair(
  before: readonly TopologyLink[],
  after: readonly TopologyLink[],
  keyOf: (link: TopologyLink) => string,
): LinkChange[] {
  const unpaired = new Map<string, TopologyLink[]>();
  for (const link of after.toReversed()) {
    const key = keyOf(link);
    if (!unpaired.get(key)?.push(link)) unpaired.set(key, [link]);
  }
  const pairs = before.map((link): LinkChange => [link, unpaired.get(keyOf(link))?.pop()]);
  const added = [...unpaired.values()].flat().reverse();
  return [...pairs, ...added.map((link): LinkChange => [undefined, link])];
}

function isSame(a: TopologyLink, b: TopologyLink): boolean {
  return (
    a.from === b.from &&
    a.to === b.to &&
    a.cost === b.cost &&
    a.reverseCost === b.reverseCost &&
    a.family === b.family &&
    sameVia(a, b)
  );
}

function sameVia(a: TopologyLink, b: TopologyLink): boolean {
  return a.via.length + b.via.length === 0 || String(a.via.toSorted()) === String(b.via.toSorted());
}

function contentOf(link: TopologyLink): string {
  const { from, to, cost, reverseCost, via } = link.from < link.to ? link : turned(link);
  return JSON.stringify([from, to, cost, reverseCost, via.toSorted(), link.family]);
}

function turned({ from, to, cost, reverseCost, via }: TopologyLink): TopologyLink {
  return { from: to, to: from, cost: reverseCost, reverseCost: cost, via };
}

function describeLink([old, written]: LinkChange): string[] {
  if (!old || !written)
    return [`link ${(old ?? written)?.from}-${(old ?? written)?.to} ${old ? "down" : "up"}`];
  const now = written.from === old.from ? written : turned(written);
  const name = `${old.from}-${old.to}`;
  const symmetric = old.cost === old.reverseCost && now.cost === now.reverseCost;
  const changes: string[] = [];
  if (old.cost !== now.cost) changes.push(`cost of ${name} ${old.cost} to ${now.cost}`);
  if (old.reverseCost !== now.reverseCost && !symmetric) {
    changes.push(`cost of ${old.to}-${old.from} ${old.reverseCost} to ${now.reverseCost}`);
  }
  if (!sameVia(old, now)) changes.push(`first hops of ${name} changed`);
  return changes;
}

function overloadChanges(before: readonly TopologyNode[], after: readonly TopologyNode[]): string[] {
  const stateOf = ({ overloaded, network }: TopologyNode): string =>
    network
      ? "a network"
      : overloaded === true
        ? "overloaded"
        : overloaded
          ? `overloaded for ${overloaded}`
          : "in service";
  const old = new Map(before.map((node) => [node.id, stateOf(node)]));
  return after
    .filter((node) => (old.get(node.id) ?? stateOf(node)) !== stateOf(node))
    .map((node) => `${node.id} is ${stateOf(node)}`);
}

function readdressed(before: readonly TopologyNode[], after: readonly TopologyNode[]): string[] {
  const textOf = (addresses: readonly NodeAddress[]): string =>
    String(addresses.map((each) => `${formatPrefix(each)} ${each.cost ?? 0} ${each.rank ?? 0}`).sort());
  const old = new Map(before.map(({ id, addresses }) => [id, addresses]));
  const differs = ({ id, addresses: now }: TopologyNode): boolean => {
    const was = old.get(id) ?? now;
    // A repair waits for this, and nearly all lists are as they were, in the same order.
    if (was.length === now.length && was.every((each, index) => sameAddress(each, now[index]))) return false;
    return textOf(was) !== textOf(now);
  };
  return after.filter(differs).map(({ id }) => id);
}

function sameAddress(a: NodeAddress, b: NodeAddress): boolean {
  return a.length === b.length && a.cost === b.cost && a.rank === b.rank && covers(a, b.bytes);
}
