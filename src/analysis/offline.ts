/**
 * A routing table from an MRT file and a map, with no daemon. Each peer of the file counts as an iBGP peer.
 * A next hop that is on the map is the gateway as recorded. Otherwise the peer is its own gateway and, unless
 * it is on the map itself, is put on a router that the seed picks.
 */

import type { Prefix } from "../base/address.js";
import { addressBytes, parsePrefix } from "../base/address.js";
import { systemClock } from "../base/clock.js";
import { UserError } from "../base/errors.js";
import { printable } from "../base/printable.js";
import { remember } from "../base/remember.js";
import { Scheduler } from "../base/scheduler.js";
import { Graph } from "../igp/graph.js";
import { GraphView } from "../igp/graph-view.js";
import { readTopology } from "../igp/topology.js";
import { openMrt } from "../mrt/file.js";
import type { StrategyName } from "../optic/strategies.js";
import { Peer } from "../rib/peer.js";
import type { Rib } from "../rib/rib.js";
import { Routes } from "../router/routes.js";
import type { TableParts } from "../router/table.js";
import { RoutingTable } from "../router/table.js";
import type { MrtPeer } from "../wire/mrt/types.js";
import { advisorOf } from "./advisor.js";
import type { Advisor } from "./answers.js";
import { place } from "./placement.js";

export interface OfflineInputs {
  readonly mrt: string;
  readonly topology: string;
  readonly self?: string;
  readonly seed: number;
  /** Later peers of the file are left out. */
  readonly peers?: number;
  readonly strategy: StrategyName;
  readonly multipath?: boolean;
}

export interface Offline {
  readonly table: RoutingTable;
  readonly advisor: Advisor;
  readonly warnings: readonly string[];
}

export async function loadOffline(inputs: OfflineInputs): Promise<Offline> {
  const map = readTopology(inputs.topology);
  const { self, routers } = place(map, inputs.seed, inputs.self);
  const graph = Graph.of(map);
  const onMap = new Map<string, boolean>();
  const isOnMap = (address: string): boolean =>
    remember(onMap, address, () => !!graph.ownersOf(addressBytes(address)));
  const routes = new Routes();
  const warnings = await readPaths(routes.rib, inputs, isOnMap);

  const gateways = new Set([...routes.rib.sources].flatMap(({ gateway }) => gateway ?? []));
  const seated = new Map<string, Prefix[]>();
  for (const [index, gateway] of [...gateways].filter((each) => !isOnMap(each)).entries()) {
    remember(seated, routers[index % routers.length], () => []).push(parsePrefix(gateway) as Prefix);
  }
  const nodes = map.nodes.map((node) => ({
    ...node,
    addresses: [...node.addresses, ...(seated.get(node.id) ?? [])],
  }));
  const view = new GraphView({ self, nodes, links: map.links });

  const scheduler = new Scheduler();
  const { strategy, multipath = false } = inputs;
  const table = new RoutingTable(
    { strategy, multipath, lingerSeconds: 0, maxSets: Number.POSITIVE_INFINITY },
    { routes, fib: NO_FIB, view, scheduler, clock: systemClock },
  );
  for (let prefix = 1; prefix < routes.end; prefix++) if (routes.rib.hasPaths(prefix)) table.decide(prefix);
  return { table, advisor: advisorOf(table, scheduler), warnings };
}

const NO_FIB: TableParts["fib"] = {
  defineSet: () => {},
  releaseSet: () => true,
  routeChanged: () => {},
  repair: async () => 0,
};

async function readPaths(
  rib: Rib,
  inputs: OfflineInputs,
  isOnMap: (address: string) => boolean,
): Promise<readonly string[]> {
  const peers = new Map<MrtPeer, Peer>();
  const seen = new Set<MrtPeer>();
  const { warnings } = await (await openMrt(inputs.mrt)).readRoutes({
    announce(route, block, nextHop) {
      if (!seen.has(route.peer) && seen.size >= (inputs.peers ?? Infinity)) return;
      seen.add(route.peer);
      const { address, asn } = route.peer;
      const peer = remember(
        peers,
        route.peer,
        () => new Peer({ address, asn, routerId: 0, external: false }),
      );
      const source = rib.sources.acquire(peer, isOnMap(nextHop.address) ? nextHop.address : address);
      if (!source) return;
      const record = rib.attributes.acquire(source, block);
      const prefix = rib.prefixes.acquire(route.family, route.address, route.length);
      rib.put(prefix, route.pathId, record, record);
      rib.prefixes.release(prefix);
      rib.attributes.release(record);
      rib.sources.release(source);
    },
    withdraw({ peer, family, address, length, pathId }) {
      const [known, prefix] = [peers.get(peer), rib.prefixes.find(family, address, length)];
      if (known && prefix !== 0) rib.remove(prefix, known, pathId);
    },
    peerDown(recorded) {
      const peer = peers.get(recorded);
      if (peer) peer.closed = true;
      peers.delete(recorded);
    },
  });
  for (let prefix = 1; prefix < rib.prefixes.end; prefix++) rib.sweep(prefix);
  if (rib.pathCount === 0)
    throw new UserError("mrt-empty", `${printable(inputs.mrt)} holds no unicast route`);
  return warnings;
}
