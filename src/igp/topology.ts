/** The map of an IGP as plain data, which is what every feed hands over, and the file that holds one. */

import { z } from "zod";
import type { Family } from "../base/address.js";
import { FAMILIES, familyOf, type Prefix, parsePrefix, withoutZone, zoneOf } from "../base/address.js";
import { UserError } from "../base/errors.js";
import { printable } from "../base/printable.js";
import { readTextFile } from "../base/text-file.js";
import { parseDocument } from "../config/document.js";
import { quote } from "../config/faults.js";
import { distinct, integer, MAX_UINT32, unicastAddress, within } from "../config/values.js";
import { mapFormatOf, parseMap } from "./map-formats.js";

export interface Topology {
  /** The id of this router. Offline commands do without. */
  readonly self?: string;
  readonly nodes: readonly TopologyNode[];
  readonly links: readonly TopologyLink[];
}

export interface TopologyNode {
  readonly id: string;
  readonly addresses: readonly NodeAddress[];
  /** Not a router but a broadcast network, with a link to each router on it. */
  readonly network?: boolean;
  /** No path leads through it (the overload bit of IS-IS), or none of this family. */
  readonly overloaded?: boolean | Family;
}

export interface NodeAddress extends Prefix {
  /** Added to the cost of reaching the node. */
  readonly cost?: number;
  /** Of the reachable nodes that have a prefix, only those of the lowest rank count: intra-area before inter-area. */
  readonly rank?: number;
}

/** It works in both directions or in neither. Two nodes may have several links between them. */
export interface TopologyLink {
  readonly from: string;
  readonly to: string;
  readonly cost: number;
  readonly reverseCost: number;
  /**
   * The addresses of the far end, on a link that has at its near end `self` or a network on which `self` is.
   * One that is on no connected network, as on an unnumbered link, names its interface: `10.0.0.2%eth0`.
   */
  readonly via: readonly string[];
  /** It carries only this family. */
  readonly family?: Family;
}

const MAX_FILE_BYTES = 16 * 1024 * 1024;
export const MAX_NODES = 100_000;
export const MAX_LINKS = 500_000;
const MAX_ID_LENGTH = 255;
const MAX_NODE_ADDRESSES = 10_000;
const MAX_LINK_VIAS = 64;

const id = z.string().min(1).max(MAX_ID_LENGTH);
const cost = z.number().min(0).max(MAX_UINT32);

/** An interface's address, such as 10.0.1.2/24, stands for its network, as it does in an IGP. */
const nodeAddress = z.string().transform((written, context) => {
  const prefix = parsePrefix(written.trim());
  if (prefix) return prefix;
  const message = `expected an address or a prefix such as 192.0.2.1/32, found ${quote(written)}`;
  context.addIssue({ code: "custom", message });
  return z.NEVER;
});

const costedAddress = z
  .strictObject({ prefix: nodeAddress, cost: cost.optional(), rank: integer(0, MAX_UINT32).optional() })
  .transform(({ prefix, ...rest }) => ({ ...prefix, ...rest }));

const via = z.string().transform((written, context) => {
  const zone = familyOf(written) === "ipv4" && zoneOf(written.trim());
  return zone
    ? `${within(unicastAddress, withoutZone(written), context)}%${zone}`
    : within(unicastAddress, written, context);
});

export const nodeSchema = z.strictObject({
  id,
  addresses: z
    .array(z.union([nodeAddress, costedAddress]))
    .max(MAX_NODE_ADDRESSES)
    .default([]),
  network: z.boolean().optional(),
  overloaded: z.literal([true, false, ...FAMILIES]).optional(),
});

export const linkSchema = z.strictObject({
  from: id,
  to: id,
  cost,
  reverse_cost: cost.optional(),
  via: z.array(via).max(MAX_LINK_VIAS).default([]),
  family: z.enum(FAMILIES).optional(),
});

const file = z.strictObject({
  self: id.optional(),
  nodes: z.array(nodeSchema).min(1).max(MAX_NODES).superRefine(distinct("id")),
  links: z.array(linkSchema).max(MAX_LINKS).default([]),
});

function checkReferences({ self, nodes, links }: z.output<typeof file>, context: z.RefinementCtx): void {
  const ids = new Set(nodes.map(({ id }) => id));
  const refuse = (path: PropertyKey[], message: string): void =>
    context.addIssue({ code: "custom", path, message });
  const checkKnown = (id: string, ...path: PropertyKey[]): void => {
    if (!ids.has(id)) refuse(path, `no node has the id ${quote(id)}`);
  };

  if (self !== undefined) checkKnown(self, "self");
  for (const [index, { from, to }] of links.entries()) {
    checkKnown(from, "links", index, "from");
    checkKnown(to, "links", index, "to");
    if (from === to) refuse(["links", index, "to"], `a link cannot join ${quote(from)} to itself`);
  }
}

const offlineFile = file.superRefine(checkReferences);
const daemonFile = file.extend({ self: id }).superRefine(checkReferences);

export interface TopologyNeeds {
  /** Refuse a file that does not say which node is this router. */
  readonly self?: boolean;
}

/** Throws a `UserError` that gives the line and column of each fault. */
export function parseTopology(text: string, name: string, needs: TopologyNeeds = {}): Topology {
  const format = mapFormatOf(text, name);
  if (format && needs.self) {
    const cause = `a .${format} map has no "self", addresses or first hops, and a running daemon needs them`;
    throw new UserError("config-invalid", printable(`${name}:1: ${cause}`));
  }
  if (format) return parseMap(text, name, format);
  const { self, nodes, links } = parseDocument(text, name, needs.self ? daemonFile : offlineFile);
  return {
    self,
    nodes,
    links: links.map(({ reverse_cost, ...link }) => ({ ...link, reverseCost: reverse_cost ?? link.cost })),
  };
}

export function readTopology(path: string, needs: TopologyNeeds = {}): Topology {
  return parseTopology(readTextFile(path, MAX_FILE_BYTES), path, needs);
}
