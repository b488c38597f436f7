/** The file that names the border routers: one node id on each line. */

import { UserError } from "../base/errors.js";
import { printable } from "../base/printable.js";
import { readTextFile } from "../base/text-file.js";
import { quote } from "../config/faults.js";
import type { Topology, TopologyNode } from "../igp/topology.js";

const MAX_BORDERS_BYTES = 16 * 1024 * 1024;
const MAX_FAULTS_SHOWN = 20;

export function readBorders(path: string, topology: Topology): string[] {
  return parseBorders(readTextFile(path, MAX_BORDERS_BYTES), path, topology);
}

/** Throws a `UserError` with the line and cause of each fault. A router that is named twice counts once. */
export function parseBorders(text: string, name: string, { nodes }: Topology): string[] {
  const byId = new Map<string, TopologyNode>([
    ...nodes.map((node) => [node.id.normalize(), node] as const),
    ...nodes.map((node) => [node.id, node] as const),
  ]);
  const find = (id: string): TopologyNode | undefined => byId.get(id) ?? byId.get(id.normalize());
  const borders = new Set<string>();
  const faults: { line: number; written: string }[] = [];

  for (const [index, line] of text.split("\n").entries()) {
    const bare = line.replace(/(^|\s)#.*/s, "").trim();
    // A spreadsheet quotes an id with a comma in it, and Rocketfuel's have one.
    const written = /^"(.*)"$/.exec(bare)?.[1].replaceAll('""', '"') ?? bare;
    // The whole line comes first, since an id may hold spaces, quotes and "#".
    const node = find(line) ?? find(line.trim()) ?? find(bare) ?? find(written);
    if (node && !node.network) borders.add(node.id);
    else if (node || written !== "") faults.push({ line: index + 1, written: node?.id ?? written });
  }

  const causeOf = (written: string): string => {
    if (find(written)) return `${quote(written)} is a broadcast network, not a router`;
    const unknown = `the topology has no node ${quote(written)}`;
    const alike = nodes.find(({ id }) => id.toLowerCase() === written.toLowerCase());
    if (alike) return `${unknown}; did you mean ${quote(alike.id)}?`;
    return written.split(/[\s,;]+/).some(find)
      ? `${unknown}; write one id on each line, and nothing else`
      : unknown;
  };
  const lines = faults
    .slice(0, MAX_FAULTS_SHOWN)
    .map(({ line, written }) => `${name}:${line}: ${causeOf(written)}`);
  if (faults.length > lines.length) lines.push(`${name}: and ${faults.length - lines.length} more`);
  if (lines.length === 0 && borders.size === 0)
    lines.push(`${name}:1: no border router; write one node id on each line`);
  if (lines.length > 0) throw new UserError("config-invalid", lines.map(printable).join("\n"));
  return [...borders];
}
