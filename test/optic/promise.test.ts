// After any one failure, a prefix's existing set gives the exit of the full decision.

import { describe, expect, it } from "vitest";
import { SCHEMES } from "../../src/analysis/baselines.js";
import { exitOf } from "../../src/optic/exit.js";
import { STRATEGY_NAMES } from "../../src/optic/strategies.js";
import { FUZZ_TIMEOUT, fuzz } from "../support/fuzz.js";
import { oracleCosts, oracleTies, singleFailures } from "../support/oracle.js";
import { randomNetwork, randomPath, randomPrefix, withRandomCost } from "../support/random-network.js";
import { PREFIX, smallWorld, THESIS, World } from "../support/world.js";

const SETTINGS = STRATEGY_NAMES.flatMap((strategy) =>
  [false, true].map((multipath) => ({ strategy, multipath })),
);

async function randomWorld(random, settings) {
  const cast = randomNetwork(random);
  const world = new World(cast.network, settings);
  for (let count = 0; count < 80; count++) world.announce(randomPrefix(random, 16), randomPath(random, cast));
  await world.settle();
  return { ...cast, world };
}

it.for(SETTINGS)(
  "holds for $strategy sets, with multipath $multipath",
  { timeout: FUZZ_TIMEOUT },
  (settings) =>
    fuzz(60, async (random) => {
      const { world, network, peers } = await randomWorld(random, settings);
      expect(world.mismatches()).toEqual([]);
      for (const failure of singleFailures(network, peers)) {
        const writes = world.fib.counters().routeWrites;
        const lost = failure.peer ? world.close(failure.peer) : (world.change(failure.network) ?? []);
        expect(world.mismatches(), failure.name).toEqual([]);
        expect(world.fib.counters().routeWrites).toBe(writes);

        world.change(network);
        for (const [prefix, path] of lost) world.announce(prefix, path);
        await world.settle();
      }
    }),
);

it("holds for rounded sets after any number of cost changes, and then after a failure", () =>
  fuzz(100, async (random) => {
    const { world, network } = await randomWorld(random, {});
    for (let round = 0; round < 5; round++) {
      world.change({ ...network, links: network.links.map((link) => withRandomCost(random, link)) });
      expect(world.mismatches()).toEqual([]);
    }
    world.change(random.pick(singleFailures(world.network, [])).network);
    expect(world.mismatches()).toEqual([]);
  }));

describe("the oracle can fail", () => {
  function lostBy(scheme) {
    const { world, network, peers } = smallWorld(...THESIS);
    const rows = SCHEMES[scheme](world.table.rib.paths(world.idOf(PREFIX)), world.table.outlook);
    return singleFailures(network, [...peers.values()].slice(1))
      .filter(({ network: after }) => {
        const costOf = oracleCosts(after);
        const of = ({ gateway, peer }) => {
          const cost = costOf({ gateway, peer: peers.get(network.seats.get(peer.address)) });
          return cost === undefined ? undefined : { cost };
        };
        return (
          exitOf(rows, { of })?.source.gateway !== oracleTies(world.paths.get(PREFIX), costOf)[0]?.gateway
        );
      })
      .map(({ name }) => name);
  }

  it("PIC loses on the thesis's example", () =>
    expect(lostBy("pic")).toEqual(["link s-e", "link e-f", "router e"]));
  it("plain 2R loses on it", () => expect(lostBy("2r")).toEqual(["link s-e", "router e"]));
  it.for(STRATEGY_NAMES)("%s does not", (strategy) => expect(lostBy(strategy)).toEqual([]));
});

describe("the strategies", () => {
  const tier2 = (...gateways) => gateways.map((gateway) => ({ gateway, tier: 2 }));
  it.for([
    ["the thesis's example", ...THESIS, ["f g h", "f g h", "f g h"]],
    [
      "independent gateways",
      { "s-g": 1, "s-a": 2, "s-b": 3 },
      [{ gateway: "g" }, ...tier2("a", "b")],
      ["g a b", "g a", "g a"],
    ],
    ["one tier", { "s-a": 1, "s-b": 2, "s-c": 3 }, tier2("a", "b", "c"), ["a b c", "a b c", "a b"]],
    [
      "a backup that the best gateway's risk lengthens",
      { "s-x": 1, "x-g": 1, "x-a": 1, "s-a": 10, "s-b": 5, "s-c": 6 },
      [{ gateway: "g" }, ...tier2("a", "b", "c")],
      ["g a b c", "g a b c", "g a b"],
    ],
    [
      "a loser that decides the winner",
      { "s-A": 30, "s-B": 10, "s-C": 20, "s-D": 25, "s-E": 26 },
      [
        { gateway: "A" },
        { gateway: "B", med: 1 },
        ...["C", "D", "E"].map((gateway, index) => ({ gateway, neighborAs: 2 + index })),
      ],
      ["A B C D E", "A B C D E", "A B C D"],
    ],
    [
      "a risk that all paths share",
      { "s-x": 1, "x-a": 1, "x-b": 1, "x-c": 1 },
      [{ gateway: "a" }, ...tier2("b"), { gateway: "c", tier: 3 }],
      ["a b", "a b", "a b"],
    ],
  ])("%s", ([, links, paths, expected]) => {
    const held = STRATEGY_NAMES.map((strategy) => {
      const { world, gatewaysOf } = smallWorld(links, paths, { strategy });
      return gatewaysOf(world.setOf(PREFIX).rows);
    });
    expect(held).toEqual(expected);
  });

  it("share a set between prefixes whose attributes differ but rank alike", () => {
    const { world, announce } = smallWorld({ "s-a": 1, "s-b": 1 }, [
      { gateway: "a" },
      { gateway: "b", tier: 2 },
    ]);
    announce("192.0.2.0/24", { gateway: "a", tier: 5, med: 9, neighborAs: 7 });
    announce("192.0.2.0/24", { gateway: "b", tier: 8 });
    expect(world.setOf("192.0.2.0/24")).toBe(world.setOf(PREFIX));
  });
});
