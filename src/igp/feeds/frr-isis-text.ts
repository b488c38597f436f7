/** What isisd prints, as data. Its JSON will not do: FRR 8.4 writes every LSP over the one before. */

import type { Family, Prefix } from "../../base/address.js";
import { FAMILIES, parseAddress, parsePrefix } from "../../base/address.js";
import { UserError } from "../../base/errors.js";
import { quote } from "../../config/faults.js";

/** Of a hostname, isisd prints this much in the id of an LSP. */
const LABEL_CHARACTERS = 14;
const MAX_LINES = 2_000_000;

export const SYSTEM_ID = /^[\da-f]{4}\.[\da-f]{4}\.[\da-f]{4}$/;
export const STANDARD_TOPOLOGY = "ipv4-unicast";

const HOSTNAME = /^(?:\d| {5}(\*)) +([\da-f]{4}\.[\da-f]{4}\.[\da-f]{4}) (.*)$/;
const LSP_HEADER =
  /^(\S.{0,13})\.([\da-f]{2})-([\da-f]{2}) +\*? +\d+ +0x[\da-f]{8} +0x[\da-f]{4} +(\( *\d+\)|\d+) +\d\/\d\/(\d)$/;
const REACHABILITY =
  /^ {2}(IS|Extended|MT|IP|(?:Extended|MT) IP|(?:MT )?IPv6) Reachability: (\S+) \(Metric: (\d{1,10})\)(.*)$/;
const NODE_ID = /^[\da-f]{4}\.[\da-f]{4}\.[\da-f]{4}\.[\da-f]{2}$/;

/** One level of one IS-IS instance. */
export interface Database {
  readonly area: string;
  readonly level: number;
  /** In the order of their ids. */
  readonly lsps: Lsp[];
}

export interface Lsp {
  /** The system id, or the start of the system's hostname. */
  readonly label: string;
  readonly pseudonode: string;
  readonly fragment: string;
  readonly purged: boolean;
  readonly overloaded: boolean;
  readonly families: Family[];
  /** RFC 5120 7.1: each topology in which it takes part, and whether it is overloaded there. */
  readonly topologies: Map<string, boolean>;
  readonly neighbors: { id: string; cost: number; topology: string; narrow: boolean }[];
  readonly prefixes: { prefix: Prefix; cost: number; topology: string; down: boolean }[];
}

export interface Circuit {
  readonly name: string;
  /** By level. */
  readonly costs: number[];
  readonly networks: Prefix[];
}

export interface Adjacency {
  readonly circuit: string;
  /** A bit for each level. */
  readonly levels: number;
  lan?: { label: string; pseudonode: string };
  /** Absent without multi-topology. */
  topologies?: string[];
  readonly addresses: string[];
}

export function labelOf(hostname: string): string {
  return hostname.slice(0, LABEL_CHARACTERS).trimEnd();
}

/** `show isis hostname`: this router's system id, and the label of each system that has a name. */
export function parseHostnames(text: string): { self: string; labels: Map<string, string> } {
  const labels = new Map<string, string>();
  let self: string | undefined;
  for (const line of linesOf(text)) {
    const [, own, id, name] = HOSTNAME.exec(line) ?? [];
    if (id) labels.set(id, labelOf(name));
    if (own) self = id;
  }
  if (self === undefined) throw nonsense("isisd has no system id; is IS-IS configured?");
  return { self, labels };
}

/** `show isis database`, with or without `detail`. TLVs that do not bear on shortest paths are passed over. */
export function parseDatabases(text: string): Database[] {
  const databases: Database[] = [];
  let area = "";
  for (const line of linesOf(text)) {
    const lsps = databases.at(-1)?.lsps;
    const lsp = lsps?.at(-1);
    const header = LSP_HEADER.exec(line);
    const level = /^IS-IS Level-([12]) link-state database:$/.exec(line)?.[1];
    if (header && lsps) lsps.push(emptyLsp(header));
    else if (level) databases.push({ area, level: Number(level), lsps: [] });
    else if (line.startsWith("Area ")) area = line;
    else if (/^(\S.*\.[\da-f]{2}-[\da-f]{2} )/.test(line)) throw unreadable(line);
    else if (lsp) readTlv(line, lsp);
  }
  return databases;
}

function emptyLsp([, label, pseudonode, fragment, lifetime, overload]: readonly string[]): Lsp {
  // A purged LSP shows, in brackets, the time for which it is still kept.
  const purged = !(Number(lifetime) > 0);
  const contents = { families: [], topologies: new Map(), neighbors: [], prefixes: [] };
  return { label: labelOf(label), pseudonode, fragment, purged, overloaded: overload !== "0", ...contents };
}

function readTlv(line: string, lsp: Lsp): void {
  const [, kind, target, metric, rest] = REACHABILITY.exec(line) ?? [];
  if (kind) {
    const words = rest.trim().split(" ");
    const topology = kind.startsWith("MT") ? words[words.length - 1] : STANDARD_TOPOLOGY;
    const cost = Number(metric);
    const prefix = kind.includes("IP") && parsePrefix(target);
    if (prefix) lsp.prefixes.push({ prefix, cost, topology, down: words.includes("Down") });
    else if (NODE_ID.test(target)) lsp.neighbors.push({ id: target, cost, topology, narrow: kind === "IS" });
    else throw unreadable(line);
  } else if (line.startsWith("  Protocols Supported:")) {
    lsp.families.push(...FAMILIES.filter((family) => line.toLowerCase().includes(family)));
  } else if (line.startsWith("  MT Router Info: ")) {
    lsp.topologies.set(line.trim().split(" ")[3], /overload/i.test(line));
  }
}

/** `show isis database` without the lifetimes, so that it changes only when an LSP does. */
export function withoutLifetimes(text: string): string {
  return text.replace(/(0x[\da-f]{4}) +(?:(\() *\d+\)|\d+) /g, "$1$2");
}

/** `show isis interface detail`. */
export function parseCircuits(text: string): Circuit[] {
  const circuits: Circuit[] = [];
  let level = 0;
  for (const line of linesOf(text)) {
    const name = /^ {2}Interface: (\S+), State: /.exec(line)?.[1];
    const cost = /^ {6}Metric: (\d{1,8})/.exec(line)?.[1];
    const network = /^ {6}[\d.]+\/\d+$/.test(line) && parsePrefix(line.trim());
    level = Number(/^ {4}Level-([12]) Information:/.exec(line)?.[1] ?? level);
    if (name) circuits.push({ name, costs: [], networks: [] });
    const circuit = circuits.at(-1);
    if (circuit && cost) circuit.costs[level] = Number(cost);
    if (circuit && network) circuit.networks.push(network);
  }
  return circuits;
}

/** `show isis neighbor detail`, or the same of one system: the adjacencies that are up. */
export function parseAdjacencies(text: string): Adjacency[] {
  const adjacencies: Adjacency[] = [];
  let current: Adjacency | undefined;
  let heading = "";
  for (const line of linesOf(text)) {
    const [, circuit, levels, state] = /^ {4}Interface: (\S+), Level: (\d), State: (\w+)/.exec(line) ?? [];
    if (circuit) {
      current = { circuit, levels: Number(levels), addresses: [] };
      if (state === "Up") adjacencies.push(current);
    }
    if (!current) continue;
    const [, label, pseudonode] = /^ {4}SNPA: \S+ LAN id: (.*)\.([\da-f]{2})$/.exec(line) ?? [];
    if (pseudonode) current.lan = { label: labelOf(label), pseudonode };
    const item = line.trim();
    if (!line.startsWith("      ")) heading = item;
    else if (heading === "Topologies:") current.topologies = [...(current.topologies ?? []), item];
    else if (/^IPv[46] Address/.test(heading) && parseAddress(item)) current.addresses.push(item);
  }
  return adjacencies;
}

function linesOf(text: string): string[] {
  const lines = text.split("\n", MAX_LINES + 1);
  if (lines.length > MAX_LINES) throw nonsense(`an answer has over ${MAX_LINES} lines`);
  return lines.map((line) => (line.endsWith("\r") ? line.slice(0, -1) : line));
}

function unreadable(line: string): UserError {
  return nonsense(`cannot read the line ${quote(line)}`);
}

export function nonsense(message: string): UserError {
  return new UserError("feed-invalid", message);
}
