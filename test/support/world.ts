/** The daemon's table and FIB, in memory, fed with the oracle's networks and paths. */

import { isDeepStrictEqual } from "node:util";
import { addressAfter, parsePrefix } from "../../src/base/address.js";
import { silentLog } from "../../src/base/log.js";
import { remember } from "../../src/base/remember.js";
import { Scheduler } from "../../src/base/scheduler.js";
import { MemoryBackend } from "../../src/fib/memory-backend.js";
import { Reconciler } from "../../src/fib/reconciler.js";
import { carrying } from "../../src/fib/weights.js";
import { GraphView } from "../../src/igp/graph-view.js";
import { Peer } from "../../src/rib/peer.js";
import { Routes } from "../../src/router/routes.js";
import { RoutingTable } from "../../src/router/table.js";
import { encodeAttributes } from "../../src/wire/bgp/attributes.js";
import { FakeClock } from "./clock.js";
import { oracleCosts, oracleTies, oracleWays } from "./oracle.js";

export const LINGER_SECONDS = 30;
const LONG_HOLD_SECONDS = 65_535;

export class World {
  clock = new FakeClock();
  scheduler = new Scheduler();
  /** By prefix, what was announced and not taken back. */
  paths = new Map();
  peers = new Map();
  vias = new Map();

  constructor(network, settings = {}) {
    const { clock, scheduler } = this;
    const routes = new Routes();
    this.network = network;
    this.backend = new MemoryBackend(routes);
    this.fib = new Reconciler(this.backend, routes, scheduler, clock, silentLog);
    this.table = new RoutingTable(
      { strategy: "rounded", multipath: false, lingerSeconds: LINGER_SECONDS, maxSets: 65_536, ...settings },
      { routes, fib: this.fib, view: this.viewOf(network), scheduler, clock },
    );
  }

  /** A link keeps its first hop when its cost changes, if it has an `id`. */
  via(link) {
    return remember(this.vias, link.id ?? link, () => addressAfter("172.16.0.1", this.vias.size));
  }

  viewOf({ self, links, seats }) {
    const addresses = new Map(
      [self, ...links.flatMap(({ from, to }) => [from, to]), ...seats.values()].map((id) => [id, []]),
    );
    for (const [address, router] of seats) addresses.get(router).push(parsePrefix(address));
    return new GraphView({
      self,
      nodes: [...addresses].map(([id, addresses]) => ({ id, addresses })),
      links: links.map((link) => ({
        ...link,
        via: [link.from, link.to].includes(self) ? [this.via(link)] : [],
      })),
    });
  }

  /** Only the repair is done on return. The review has not begun. */
  change(network) {
    this.network = network;
    this.table.viewChanged(this.viewOf(network), { cause: "topology", detail: "test", at: 0 });
  }

  announce(prefix, path) {
    const { sources, attributes } = this.table.rib;
    const peer = remember(this.peers, path.peer, () => {
      const opened = new Peer({ asn: 1, ...path.peer });
      this.table.peerOpened(opened, LONG_HOLD_SECONDS);
      return opened;
    });
    const source = sources.acquire(peer, path.gateway);
    const record = attributes.acquire(source, encodeAttributes(path.attributes ?? attributesOf(path)));
    const { family, bytes, length } = parsePrefix(prefix);
    this.table.announce(family, { address: bytes, length, pathId: path.pathId }, record, record);
    attributes.release(record);
    sources.release(source);
    this.paths.set(prefix, [...this.othersThan(prefix, path), path]);
  }

  withdraw(prefix, path) {
    const { family, bytes, length } = parsePrefix(prefix);
    this.table.withdraw(family, { address: bytes, length, pathId: path.pathId }, this.peers.get(path.peer));
    this.paths.set(prefix, this.othersThan(prefix, path));
  }

  /** Gives what the peer had announced. */
  close(peer) {
    if (this.peers.has(peer)) this.table.peerClosed(this.peers.get(peer));
    this.peers.delete(peer);
    const lost = [...this.paths].flatMap(([prefix, paths]) =>
      paths.filter((path) => path.peer === peer).map((path) => [prefix, path]),
    );
    for (const [prefix, path] of lost) this.paths.set(prefix, this.othersThan(prefix, path));
    return lost;
  }

  othersThan(prefix, { peer, pathId }) {
    return (this.paths.get(prefix) ?? []).filter((other) => other.peer !== peer || other.pathId !== pathId);
  }

  async settle() {
    do await Promise.all([this.scheduler.idle(), this.fib.settled()]);
    while (this.scheduler.busy);
  }

  idOf(prefix) {
    const { family, bytes, length } = parsePrefix(prefix);
    return this.table.routes.find(family, bytes, length);
  }

  setOf(prefix) {
    return this.table.sets.get(this.table.routes.setOf(this.idOf(prefix)));
  }

  /** The first hops that carry the prefix's traffic, as the FIB's back end has them. */
  carriers(prefix) {
    const entries = this.backend.readGroup(this.fib.groupOf(this.setOf(prefix)?.id ?? 0)) ?? [];
    return carrying(entries)
      .map(({ id }) => this.backend.readMember(id).address)
      .sort();
  }

  /** Every prefix whose set or group differs from the oracle. */
  mismatches() {
    const ways = oracleWays(this.network);
    const costOf = oracleCosts(this.network, ways);
    return [...this.paths].flatMap(([prefix, paths]) => {
      const ties = oracleTies(paths, costOf).slice(0, this.table.settings.multipath ? undefined : 1);
      const links = ties.flatMap(({ gateway }) => [...ways.get(this.network.seats.get(gateway)).firstLinks]);
      const expected = ties[0] && [
        ties[0].gateway,
        ties[0].peer.address,
        [...new Set(links.map((link) => this.via(link)))].sort(),
      ];
      const source = this.setOf(prefix)?.exit?.source;
      const found = source && [source.gateway, source.peer.address, this.carriers(prefix)];
      return isDeepStrictEqual(expected, found) ? [] : { prefix, expected, found };
    });
  }
}

function attributesOf({
  localPref,
  asPathLength,
  neighborAs,
  origin,
  med,
  originatorId,
  clusterListLength = 0,
}) {
  const asPath = [{ kind: "sequence", asns: Array(asPathLength).fill(neighborAs) }];
  return { origin, asPath, localPref, med, originatorId, clusterList: Array(clusterListLength).fill(7) };
}

/** `links` is as `{ "s-e": 1 }`, and each path `{ gateway, peer?, tier?, neighborAs?, med? }`, by router. */
export function smallWorld(links, paths, settings = {}) {
  const routers = [...new Set(Object.keys(links).flatMap((link) => link.split("-")))];
  const address = (router) => `10.255.0.${routers.indexOf(router)}`;
  const network = {
    self: "s",
    links: Object.entries(links).map(([id, cost]) => ({
      id,
      from: id.split("-")[0],
      to: id.split("-")[1],
      cost,
      reverseCost: cost,
    })),
    seats: new Map(routers.filter((router) => router !== "s").map((router) => [address(router), router])),
  };
  const peers = new Map(
    routers.map((router, index) => [router, { address: address(router), routerId: index, external: false }]),
  );
  const world = new World(network, settings);
  const announce = (prefix, { gateway, peer = gateway, tier = 1, neighborAs = 1, med = 0 }) =>
    world.announce(prefix, {
      ...{ peer: peers.get(peer), gateway: address(gateway), pathId: 0 },
      ...{ localPref: 200 - tier, asPathLength: 1, origin: 0, neighborAs, med },
    });
  for (const path of paths) announce(PREFIX, path);
  const fail = (...names) =>
    world.change({
      ...network,
      links: network.links.filter(({ id, from, to }) => ![id, from, to].some((name) => names.includes(name))),
    });
  const gatewaysOf = (rows) => rows.map(({ source }) => network.seats.get(source.gateway)).join(" ");
  return { world, network, peers, address, announce, fail, gatewaysOf };
}

export const PREFIX = "198.51.100.0/24";

/** Figure 14 of Luttringer's thesis. */
export const THESIS = [
  { "s-e": 1, "e-f": 1, "e-g": 2, "g-f": 3, "s-h": 4, "e-i": 5 },
  [{ gateway: "f" }, { gateway: "g" }, { gateway: "h", tier: 2 }, { gateway: "i", tier: 3 }],
];
