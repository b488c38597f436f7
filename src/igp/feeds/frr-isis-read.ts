/**
 * One reading of isisd. It prints hostnames in place of system ids, cut short, so that two systems may look
 * alike. But it lists LSPs in the order of their ids, and it answers questions about one system id.
 */

import { remember } from "../../base/remember.js";
import { MAX_NODES } from "../topology.js";
import type { Adjacency, Circuit, Database, Lsp } from "./frr-isis-text.js";
import {
  nonsense,
  parseAdjacencies,
  parseCircuits,
  parseDatabases,
  parseHostnames,
  SYSTEM_ID,
  withoutLifetimes,
} from "./frr-isis-text.js";

export type Ask = (command: string) => Promise<string>;

export interface IsisLevel {
  readonly level: number;
  /** The live fragments of each router and pseudonode, by `0000.0000.0001.00`. The first is fragment zero. */
  readonly nodes: ReadonlyMap<string, readonly Lsp[]>;
}

export interface IsisState {
  readonly self: string;
  readonly labels: ReadonlyMap<string, string>;
  readonly levels: readonly IsisLevel[];
  readonly circuits: readonly Circuit[];
  /** By the neighbor's system id. */
  readonly adjacencies: ReadonlyMap<string, readonly Adjacency[]>;
}

export const systemOf = (node: string): string => node.slice(0, -".00".length);
export const isPseudonode = (node: string): boolean => !node.endsWith(".00");

/** Cheap to ask for, and the same for as long as `readIsis` would give the same. */
export async function readDigest(ask: Ask): Promise<string> {
  return JSON.stringify([
    withoutLifetimes(await ask("show isis database")),
    parseAdjacencies(await ask("show isis neighbor detail")),
  ]);
}

/** Undefined if the answers do not fit together, as when an LSP arrived between two of them. */
export async function readIsis(ask: Ask): Promise<IsisState | undefined> {
  const databases = parseDatabases(await ask("show isis database detail"));
  const { self, labels } = parseHostnames(await ask("show isis hostname"));
  const named = new Map<string, string[]>();
  for (const id of [...labels.keys()].sort()) remember(named, labels.get(id) ?? id, () => []).push(id);

  const levels: IsisLevel[] = [];
  for (const database of databases.toSorted((a, b) => a.level - b.level)) {
    const systems = await identify(database, named, ask);
    if (!systems) return undefined;
    levels.push({ level: database.level, nodes: groupFragments(database.lsps, systems) });
  }
  const adjacencies = new Map<string, Adjacency[]>();
  for (const id of new Set(levels.flatMap((level) => systemsNextTo(self, level)))) {
    adjacencies.set(id, parseAdjacencies(await ask(`show isis neighbor ${id}`)));
  }
  return {
    self,
    labels,
    levels,
    adjacencies,
    circuits: parseCircuits(await ask("show isis interface detail")),
  };
}

/** The system id of each system's first LSP. */
async function identify(
  { area, level, lsps }: Database,
  named: ReadonlyMap<string, readonly string[]>,
  ask: Ask,
): Promise<Map<Lsp, string> | undefined> {
  const firsts = new Map<string, Lsp[]>();
  for (const lsp of lsps) if (placeOf(lsp) === "0000") remember(firsts, lsp.label, () => []).push(lsp);
  if (firsts.size > MAX_NODES) throw nonsense(`the limit is ${MAX_NODES} routers`);

  const systems = new Map<Lsp, string>();
  for (const [label, alike] of firsts) {
    const candidates = [
      ...new Set([...(named.get(label) ?? []), ...(SYSTEM_ID.test(label) ? [label] : [])]),
    ].sort();
    const present: string[] = [];
    for (const id of candidates) {
      const isHere = async (): Promise<boolean> =>
        parseDatabases(await ask(`show isis database ${id}.00-00`)).some(
          (each) => each.area === area && each.level === level && each.lsps.length > 0,
        );
      if (candidates.length === alike.length || (await isHere())) present.push(id);
    }
    if (present.length !== alike.length) return undefined;
    for (const [index, lsp] of alike.entries()) systems.set(lsp, present[index]);
  }
  return systems;
}

/** Without a live fragment zero the other fragments count for nothing (ISO 10589 7.2.5). */
function groupFragments(lsps: readonly Lsp[], systems: ReadonlyMap<Lsp, string>): Map<string, Lsp[]> {
  const nodes = new Map<string, Lsp[]>();
  let system: string | undefined;
  lsps.forEach((lsp, index) => {
    const previous = lsps[index - 1];
    const continues = previous?.label === lsp.label && placeOf(previous) < placeOf(lsp);
    if (!continues) system = systems.get(lsp);
    if (system === undefined || lsp.purged) return;
    const id = `${system}.${lsp.pseudonode}`;
    if (lsp.fragment === "00") nodes.set(id, [lsp]);
    else nodes.get(id)?.push(lsp);
  });
  return nodes;
}

function placeOf({ pseudonode, fragment }: Lsp): string {
  return pseudonode + fragment;
}

function systemsNextTo(self: string, { nodes }: IsisLevel): string[] {
  const nextTo = (node: string): string[] =>
    nodes.get(node)?.flatMap(({ neighbors }) => neighbors.map(({ id }) => id)) ?? [];
  return nextTo(`${self}.00`)
    .flatMap((id) => (isPseudonode(id) ? nextTo(id) : id))
    .map(systemOf)
    .filter((id) => id !== self);
}
