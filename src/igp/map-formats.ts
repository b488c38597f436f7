/** Published maps of real networks: Rocketfuel's `.intra` and `.cch`, and REPETITA's `.graph`. */

import { UserError } from "../base/errors.js";
import { printable } from "../base/printable.js";
import { quote } from "../config/faults.js";
import { MAX_UINT32 } from "../config/values.js";
import type { Topology } from "./topology.js";

export type MapFormat = "intra" | "cch" | "graph";

const NUMBER = /^\d+(\.\d+)?(e[+-]?\d+)?$/i;

const EDGE_COLUMNS = "label src dest weight";

interface Line {
  readonly words: readonly string[];
  refuse(cause: string): never;
}

/** By the file's ending or, for any other name, by its first line. Undefined for YAML and JSON. */
export function mapFormatOf(text: string, name: string): MapFormat | undefined {
  const ending = /\.(intra|cch|graph|ya?ml|json)$/i.exec(name)?.[1].toLowerCase();
  if (ending) return ending === "intra" || ending === "cch" || ending === "graph" ? ending : undefined;
  const first = /^[ \t]*([^#\s].*)/m.exec(text)?.[1] ?? "";
  if (/^NODES\s+\d+\s*$/i.test(first)) return "graph";
  if (/^-?\d+\s+[@=]/.test(first)) return "cch";
  return /^[^\s{]\S*(?<!:)\s+\S+\s+[\d.]+\s*$/.test(first) ? "intra" : undefined;
}

export function parseMap(text: string, name: string, format: MapFormat): Topology {
  const lines = text.split("\n").flatMap((written, index): Line[] => {
    const refuse = (cause: string): never => {
      throw new UserError("config-invalid", printable(`${name}:${index + 1}: ${cause}`));
    };
    const line = written.trim();
    return line === "" || line.startsWith("#") ? [] : [{ words: line.split(/\s+/), refuse }];
  });
  const map = new MapBuilder();
  if (lines.length > 0) ({ intra: readIntra, cch: readCch, graph: readGraph })[format](lines, map);
  if (map.ids.size === 0)
    throw new UserError("config-invalid", printable(`${name}:1: the map has no router`));
  return map.topology();
}

/** These formats list each direction by itself. An edge whose way back is missing costs the same both ways. */
class MapBuilder {
  readonly ids = new Set<string>();
  private readonly links: { from: string; to: string; cost: number; reverseCost: number; via: [] }[] = [];
  private readonly oneWay = new Map<string, number[]>();

  edge(from: string, to: string, cost: number): void {
    this.ids.add(from).add(to);
    if (from === to) return;
    const back = this.oneWay.get(`${to} ${from}`)?.shift();
    if (back !== undefined) {
      this.links[back].reverseCost = cost;
      return;
    }
    const index = this.links.push({ from, to, cost, reverseCost: cost, via: [] }) - 1;
    if (!this.oneWay.get(`${from} ${to}`)?.push(index)) this.oneWay.set(`${from} ${to}`, [index]);
  }

  topology(): Topology {
    return { nodes: [...this.ids].map((id) => ({ id, addresses: [] })), links: this.links };
  }
}

function weightAt(line: Line, index: number): number {
  const word = line.words[index];
  const valid = NUMBER.test(word) && Number(word) <= MAX_UINT32;
  return valid
    ? Number(word)
    : line.refuse(`expected a weight from 0 to ${MAX_UINT32}, found ${quote(word)}`);
}

function readIntra(lines: readonly Line[], map: MapBuilder): void {
  for (const line of lines) {
    if (line.words.length !== 3) line.refuse(`expected FROM TO WEIGHT, found ${line.words.length} fields`);
    map.edge(line.words[0], line.words[1], weightAt(line, 2));
  }
}

/** The format has no weights, so every link costs 1. Nodes outside the network are left out. */
function readCch(lines: readonly Line[], map: MapBuilder): void {
  for (const line of lines) {
    const [id] = line.words;
    if (/^-\d+$/.test(id)) continue;
    if (!/^\d+$/.test(id)) line.refuse(`expected a router's number, found ${quote(id)}`);
    const arrow = line.words.indexOf("->");
    if (arrow < 0) line.refuse('expected "->" before the neighbors');
    map.ids.add(id);
    for (const word of line.words.slice(arrow + 1)) {
      // After the neighbors come the name and the distance from the network's core.
      if (/^(=|r\d+$)/.test(word)) break;
      if (word.startsWith("{")) continue;
      map.edge(id, /^<(\d+)>$/.exec(word)?.[1] ?? line.refuse(`expected <NUMBER>, found ${quote(word)}`), 1);
    }
  }
}

function readGraph(lines: readonly Line[], map: MapBuilder): void {
  const section = (at: number, title: string): readonly Line[] => {
    const head = lines[at] ?? lines[lines.length - 1].refuse(`the file ends before ${title}`);
    const [word, count] = head.words;
    if (word.toUpperCase() !== title || !/^\d+$/.test(count)) {
      head.refuse(`expected "${title} COUNT", found ${quote(head.words.join(" "))}`);
    }
    const rows = lines.slice(at + 2, at + 2 + Number(count));
    return rows.length < Number(count)
      ? head.refuse(`${title} says ${count}, but ${rows.length} follow`)
      : rows;
  };
  const nodes = section(0, "NODES");
  for (const { words, refuse } of nodes) {
    if (map.ids.has(words[0])) refuse(`${quote(words[0])} is listed twice`);
    map.ids.add(words[0]);
  }
  const edges = section(nodes.length + 2, "EDGES");
  const heading = lines[nodes.length + 3];
  if (edges.length > 0 && heading.words.slice(0, 4).join(" ").toLowerCase() !== EDGE_COLUMNS) {
    heading.refuse(`expected the columns "${EDGE_COLUMNS}" first, found ${quote(heading.words.join(" "))}`);
  }
  for (const line of edges) {
    // With a field more or less, another number would be taken for the weight.
    if (line.words.length !== heading.words.length) {
      line.refuse(`expected ${heading.words.length} fields as in the heading, found ${line.words.length}`);
    }
    const [from, to] = line.words.slice(1, 3).map((word) => {
      const node = /^\d+$/.test(word) ? nodes[Number(word)] : undefined;
      return (
        node?.words[0] ?? line.refuse(`expected a node from 0 to ${nodes.length - 1}, found ${quote(word)}`)
      );
    });
    map.edge(from, to, weightAt(line, 3));
  }
  lines[nodes.length + edges.length + 4]?.refuse(`EDGES says ${edges.length}, but more follow`);
}
