/** What the demo plays: a map, a table, and where each of the table's peers sits on the map. */

import { place } from "../analysis/placement.js";
import type { Family } from "../base/address.js";
import { readTopology } from "../igp/topology.js";
import { AddressPlan } from "./addresses.js";
import { BUILT_IN_GATEWAYS, BUILT_IN_NETWORK } from "./built-in-map.js";
import { readTable } from "./mrt-table.js";
import type { Network } from "./network.js";
import type { Probe } from "./probes.js";
import { probesOf } from "./probes.js";
import type { SetupReport } from "./report.js";
import { generateTable } from "./table.js";

const PLACEMENT_SEED = 1;
const GATEWAYS_ON_A_REAL_MAP = 8;

export interface Inputs {
  readonly mrt?: string;
  readonly topology?: string;
  readonly self?: string;
  /** Of the generated table. */
  readonly prefixes: number;
}

export interface Scenario {
  readonly network: Network;
  /** The router of each peer. */
  readonly gateways: readonly string[];
  readonly routes: readonly Probe[];
  readonly plan: AddressPlan;
  readonly summary: Pick<SetupReport, "map" | "table" | "warnings">;
}

/** `onPlan` comes before the table is read, so that a machine that cannot make the links says so early. */
export async function prepareScenario(
  inputs: Inputs,
  onPlan: (plan: AddressPlan) => void,
): Promise<Scenario> {
  const { network, seats } = mapOf(inputs);
  const plan = new AddressPlan(network);
  onPlan(plan);
  const table = inputs.mrt
    ? await readTable(inputs.mrt)
    : { ...generateTable(inputs.prefixes, Math.min(seats.length, GATEWAYS_ON_A_REAL_MAP)), warnings: [] };
  const routes = probesOf(table.routes, plan.reserved);
  const left = table.routes.length - routes.length;
  const count = (family: Family): number => routes.filter(({ prefix }) => prefix.family === family).length;
  return {
    network,
    gateways: Array.from({ length: table.peers }, (_, peer) => seats[peer % seats.length]),
    routes,
    plan,
    summary: {
      map: {
        file: inputs.topology ?? null,
        self: network.self,
        routers: network.routers.length,
        links: network.links.length,
      },
      table: {
        file: inputs.mrt ?? null,
        prefixes: { ipv4: count("ipv4"), ipv6: count("ipv6") },
        paths: routes.reduce((sum, { paths }) => sum + paths.length, 0),
        peers: table.peers,
      },
      warnings: [
        ...table.warnings,
        ...(left > 0 ? [`left out prefixes that lie in the demo's own or in unroutable space: ${left}`] : []),
      ],
    },
  };
}

function mapOf(inputs: Inputs): { network: Network; seats: readonly string[] } {
  if (inputs.topology === undefined) return { network: BUILT_IN_NETWORK, seats: BUILT_IN_GATEWAYS };
  const topology = readTopology(inputs.topology);
  const { self, routers } = place(topology, PLACEMENT_SEED, inputs.self);
  return {
    network: { self, routers: topology.nodes.map(({ id }) => id), links: topology.links },
    seats: routers,
  };
}
