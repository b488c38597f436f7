// The promise on real tables and maps. `npm run test:oracle` takes every weighted map and every failure.

import { readdirSync } from "node:fs";
import { beforeAll, describe, expect, it } from "vitest";
import { place } from "../../src/analysis/placement.js";
import { Random } from "../../src/base/random.js";
import { readTopology } from "../../src/igp/topology.js";
import { exitOf } from "../../src/optic/exit.js";
import { ViewOutlook } from "../../src/optic/outlook.js";
import { STRATEGIES, STRATEGY_NAMES } from "../../src/optic/strategies.js";
import { data, dataPath, lacks } from "../support/needs.js";
import { oracleCosts, oracleTies, singleFailures } from "../support/oracle.js";
import { recordedTable } from "../support/recorded.js";
import { World } from "../support/world.js";

const EVERYTHING = process.env.OPTICD_ORACLE === "all";
const SAMPLED_FAILURES = 40;
const TABLES = ["rib.20080501.0644_firstMB.bz2", "rib6.20151101.0600_firstMB.bz2"];
const missing = lacks("the oracle on real maps", data());

function weightedMaps() {
  if (!EVERYTHING || missing) return ["rocketfuel/1221.weights.intra", "zoo/Geant2012.graph"];
  return readdirSync(dataPath("topologies"), { recursive: true }).filter((file) =>
    /\.(intra|graph)$/.test(file),
  );
}

describe.skipIf(missing).each(TABLES)("%s", (table) => {
  let recorded = null;
  beforeAll(async () => {
    recorded = await recordedTable(table);
  });

  it.for(weightedMaps())("on %s", { timeout: 1_800_000 }, async (map) => {
    const { peers, paths } = recorded;
    const topology = readTopology(dataPath("topologies", map));
    const { self, routers } = place(topology, 1);
    const seats = new Map(peers.map(({ address }, index) => [address, routers[index % routers.length]]));
    const network = { self, links: topology.links, seats };
    const world = new World(network);
    for (const [prefix, ofPrefix] of paths) for (const path of ofPrefix) world.announce(prefix, path);
    const { rib, outlook } = world.table;
    const prefixes = [...paths].map(([prefix, ofPrefix]) => ({
      prefix,
      ofPrefix,
      sets: STRATEGY_NAMES.map((strategy) => STRATEGIES[strategy](rib.paths(world.idOf(prefix)), outlook)),
    }));

    // Most failures change no gateway's cost. Those with the same costs, by both reckonings, are judged once.
    const judged = new Set();
    const failures = new Random(1).shuffle(singleFailures(network, peers));
    for (const { name, network: after, peer: closed } of failures) {
      const costOf = oracleCosts(after);
      const costs = new Map(peers.map((peer) => [peer, costOf({ peer, gateway: peer.address })]));
      const theirs = new ViewOutlook(world.viewOf(after), ({ address }) => address === closed?.address);
      const key = String([...costs.values(), ...[...rib.sources].map((source) => theirs.of(source)?.cost)]);
      if (judged.has(key)) continue;
      judged.add(key);
      const wrong = prefixes.filter(({ ofPrefix, sets }) => {
        const expected = oracleTies(ofPrefix, ({ peer }) => costs.get(peer))[0]?.gateway;
        return sets.some((rows) => exitOf(rows, theirs)?.source.gateway !== expected);
      });
      expect(
        wrong.map(({ prefix }) => prefix),
        name,
      ).toEqual([]);
      if (!EVERYTHING && judged.size === SAMPLED_FAILURES) break;
    }
    expect(judged.size).toBeGreaterThan(20);
    world.scheduler.stop();
  });
});
