// A reflector in add-path mode `optic` sends a client enough for it to keep the promise.

import { expect, it } from "vitest";
import { place } from "../../src/analysis/placement.js";
import { FAMILIES } from "../../src/base/address.js";
import { Random } from "../../src/base/random.js";
import { readTopology } from "../../src/igp/topology.js";
import { fuzz } from "../support/fuzz.js";
import { data, dataPath, lacks } from "../support/needs.js";
import { oracleCosts, oraclePath, oracleTies, oracleWays, singleFailures } from "../support/oracle.js";
import { randomNetwork } from "../support/random-network.js";
import { recordedTable } from "../support/recorded.js";
import { ibgp, manyPrefixes, Rig } from "../support/rig.js";
import { World } from "../support/world.js";

const REFLECTOR_ID = "10.9.0.1";

/** `paths` is by prefix. Gives the paths that the client holds, likewise, as the oracle takes them. */
async function reflected(network, clientRouter, peers, paths, send) {
  const client = "10.253.0.1";
  const seated = { ...network, seats: new Map([...network.seats, [client, clientRouter]]) };
  const neighbors = [
    ibgp(client, { route_reflector_client: true, add_path: { send } }),
    ...peers.map(({ address }) => ibgp(address, { export: "none", allow_as_set: true, allow_own_as: 9 })),
  ];
  const rig = await Rig.start(
    { router: { id: REFLECTOR_ID }, neighbors },
    { view: new World(seated).viewOf(seated) },
  );
  const sessions = new Map(
    peers.map((peer) => [peer, rig.open(peer.address, { remoteRouterId: peer.routerId, addPath: FAMILIES })]),
  );
  for (const [prefix, ofPrefix] of paths) {
    for (const { peer, gateway, pathId, attributes } of ofPrefix)
      sessions.get(peer).announce(prefix, { ...attributes, nextHop: gateway, pathId });
  }
  await rig.settle();
  const session = rig.open(client, { addPath: FAMILIES });
  await rig.settle();
  return new Map(
    [...paths].map(([prefix, ofPrefix]) => [
      prefix,
      ofPrefix.filter(({ peer }) =>
        session.paths(prefix).some(({ originatorId }) => originatorId === peer.routerId),
      ),
    ]),
  );
}

/** A path lives while the reflector has it, and costs what it does from the client. */
function wrongExits(network, clientRouter, failures, paths, held) {
  return [{ name: "none", network }, ...failures].flatMap(({ name, network: after }) => {
    const [atReflector, atClient] = [after, { ...after, self: clientRouter }].map((each) =>
      oracleCosts(each),
    );
    if (!oracleWays(after).has(clientRouter)) return [];
    const costOf = (path) => (atReflector(path) === undefined ? undefined : atClient(path));
    return [...paths]
      .filter(([prefix, all]) => oracleTies(all, costOf)[0] !== oracleTies(held.get(prefix), costOf)[0])
      .map(([prefix]) => `${prefix} after ${name}`);
  });
}

it("keeps clients optimal on random networks, where the best path alone does not", async () => {
  let wrongWithBest = 0;
  await fuzz(150, async (random) => {
    const { network, gateways } = randomNetwork(random);
    const free = network.links
      .flatMap(({ from, to }) => [from, to])
      .filter((router) => router !== network.self);
    const clientRouter = random.pick(free);
    const peers = gateways
      .filter((address) => network.seats.get(address) !== clientRouter)
      .map((address, index) => ({ address, routerId: index + 1, external: false }));
    const pathOf = (peer) => {
      const attributes = {
        origin: 0,
        localPref: random.between(1, 3),
        med: random.below(2),
        asPath: [{ kind: "sequence", asns: [random.between(1, 2)] }],
      };
      return { ...oraclePath(peer, peer.address, 0, attributes), attributes };
    };
    const paths = new Map(
      manyPrefixes(6).map((prefix) => [prefix, peers.filter(() => random.below(4)).map(pathOf)]),
    );
    const wrong = async (send) =>
      wrongExits(
        network,
        clientRouter,
        singleFailures(network, peers),
        paths,
        await reflected(network, clientRouter, peers, paths, send),
      );
    expect(await wrong("optic")).toEqual([]);
    wrongWithBest += (await wrong("best")).length;
  });
  expect(wrongWithBest).toBeGreaterThan(100);
});

it.skipIf(lacks("reflecting a real table", data()))(
  "saves paths on the 44-peer table, and keeps a client optimal",
  async () => {
    const { peers, paths } = await recordedTable("rib.20080501.0644_firstMB.bz2");
    const topology = readTopology(dataPath("topologies/rocketfuel/1221.weights.intra"));
    const { self, routers } = place(topology, 1);
    const network = {
      self,
      links: topology.links,
      seats: new Map(peers.map(({ address }, index) => [address, routers[index]])),
    };
    const held = await reflected(network, routers.at(-1), peers, paths, "optic");
    const count = (byPrefix) => [...byPrefix.values()].flat().length;
    // The figures in docs/bgp.md.
    expect([count(held), count(paths)]).toEqual([61_004, 139_291]);
    const failures = new Random(1).shuffle(singleFailures(network, peers)).slice(0, 40);
    expect(wrongExits(network, routers.at(-1), failures, paths, held)).toEqual([]);
  },
);
