/** The iBGP sessions that give every router the exit that a full mesh would: Sarakbi's Skeleton. */

import type { Family } from "../base/address.js";
import { FAMILIES } from "../base/address.js";
import { Graph, UNITS_PER_COST } from "../igp/graph.js";
import type { Topology } from "../igp/topology.js";
import type { Terrain } from "./border-tree.js";
import { BorderTree } from "./border-tree.js";
import { loopbackOf } from "./loopbacks.js";
import { Sessions } from "./sessions.js";

export interface PlannedSession {
  readonly reflector: string;
  readonly client: string;
}

export interface IbgpPlan {
  /** Two routers that are each other's clients are here twice. */
  readonly sessions: readonly PlannedSession[];
  readonly protect: boolean;
  readonly counts: {
    readonly routers: number;
    readonly borders: number;
    readonly links: number;
    /** A mutual session counts once. */
    readonly sessions: number;
    readonly mutual: number;
    readonly full_mesh: number;
  };
  /** The routers that reach no border. */
  readonly without_exit: readonly string[];
}

export function planIbgp(topology: Topology, borders: readonly string[], protect = false): IbgpPlan {
  const { nodes, links } = topology;
  const terrains = familiesThatDiffer(topology).map((family) => terrainOf(topology, borders, family));
  const sessions = new Sessions();
  const forEachTree = (visit: (tree: BorderTree) => void): void => {
    for (const terrain of terrains) {
      for (const border of terrain.borders.keys()) visit(new BorderTree(terrain, border, sessions));
    }
  };

  const withoutExit = new Set([...nodes.keys()].filter((node) => !nodes[node].network));
  const routers = withoutExit.size;
  forEachTree((tree) => {
    for (const router of withoutExit) if (tree.reaches(router)) withoutExit.delete(router);
  });
  // Afterwards, so that protection only adds to the plain plan.
  if (protect) forEachTree((tree) => tree.protect());

  const list = sessions.list();
  const mutual = list.filter(({ reflector, client }) => sessions.has(client, reflector)).length / 2;
  return {
    sessions: list.map(({ reflector, client }) => ({
      reflector: nodes[reflector].id,
      client: nodes[client].id,
    })),
    protect,
    counts: {
      routers,
      borders: terrains[0].borders.size,
      links: links.length,
      sessions: list.length - mutual,
      mutual,
      full_mesh: (routers * (routers - 1)) / 2,
    },
    without_exit: [...withoutExit].map((router) => nodes[router].id),
  };
}

/** One family stands for both unless the map tells them apart. */
function familiesThatDiffer({ nodes, links }: Topology): readonly Family[] {
  const differ =
    links.some(({ family }) => family !== undefined) ||
    nodes.some(
      ({ overloaded, addresses }) => typeof overloaded === "string" || addresses.some(({ cost }) => cost),
    );
  return differ ? FAMILIES : ["ipv4"];
}

function terrainOf(topology: Topology, borders: readonly string[], family: Family): Terrain {
  const { nodes, links } = topology;
  const graph = Graph.of(topology);
  const toUnits = (cost: number): number => Math.round(cost * UNITS_PER_COST);
  const units = links.flatMap((link) =>
    [link.cost, link.reverseCost].map((cost) =>
      (link.family ?? family) === family ? toUnits(cost) : Number.POSITIVE_INFINITY,
    ),
  );
  // In the map's order, so that the order of the borders file does not change the plan.
  const numbers = borders.map((id) => graph.router(id)).sort((a, b) => a - b);
  return {
    graph,
    units: Float64Array.from(units),
    isTransit: nodes.map(({ overloaded }) => overloaded !== true && overloaded !== family),
    borders: new Map(
      numbers.map((border) => [border, toUnits(loopbackOf(graph, border, family)?.cost ?? 0)]),
    ),
  };
}
