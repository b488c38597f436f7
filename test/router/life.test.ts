// Life after a failure: churn, protecting again, lingering, and a second failure.

import { expect, it, vi } from "vitest";
import { addressAfter } from "../../src/base/address.js";
import { exitOf } from "../../src/optic/exit.js";
import { STRATEGIES, STRATEGY_NAMES } from "../../src/optic/strategies.js";
import { FUZZ_TIMEOUT, fuzz } from "../support/fuzz.js";
import { oracleWays, singleFailures } from "../support/oracle.js";
import { randomNetwork, randomPath, randomPrefix, withRandomCost } from "../support/random-network.js";
import { LINGER_SECONDS, PREFIX, smallWorld, World } from "../support/world.js";

const shapeOf = (set) =>
  set?.rows.map(({ source, tier, ladder, rung }) => [
    source.gateway,
    source.peer.address,
    tier,
    ladder,
    rung,
  ]);

async function collect(world) {
  await world.settle();
  world.clock.advance(LINGER_SECONDS * 1000 + 1);
  await world.settle();
}

it.for(STRATEGY_NAMES)(
  "%s sets kept through churn equal sets built from scratch",
  { timeout: FUZZ_TIMEOUT },
  (strategy) =>
    fuzz(60, async (random) => {
      const cast = randomNetwork(random);
      const settings = { strategy, multipath: random.below(3) === 0 };
      const world = new World(cast.network, settings);
      let intact = cast.network;
      for (let step = 0; step < 200; step++) {
        const [prefix, path, dice] = [randomPrefix(random, 12), randomPath(random, cast), random.below(20)];
        const reachable = oracleWays(world.network).has(intact.seats.get(path.peer.address));
        if (dice < 10 && reachable) world.announce(prefix, path);
        else if (dice < 13 && world.peers.has(path.peer)) world.withdraw(prefix, path);
        else if (dice === 13)
          world.change(
            random.pick(singleFailures(world.network.links.length > 0 ? world.network : intact, [])).network,
          );
        else if (dice === 14) world.change(intact);
        else if (dice === 15) {
          intact = {
            ...intact,
            links: intact.links.map((link) => (random.below(3) ? link : withRandomCost(random, link))),
          };
          world.change(intact);
        } else if (dice === 16 && random.below(3) === 0) world.close(path.peer);
        else if (dice === 17) await new Promise(setImmediate);
        else if (dice === 18) world.clock.advance(10_000);
      }
      await collect(world);
      expect(world.mismatches()).toEqual([]);

      const { table } = world;
      for (const [prefix, paths] of world.paths) {
        const id = world.idOf(prefix);
        const rows = STRATEGIES[strategy](table.rib.paths(id), table.outlook);
        expect(table.rib.paths(id)).toHaveLength(paths.length);
        expect(shapeOf(world.setOf(prefix)), prefix).toEqual(
          paths.length > 0 ? shapeOf({ rows }) : undefined,
        );
        expect(table.routes.bestOf(id)).toBe(exitOf(rows, table.outlook)?.path.attributes ?? 0);
      }
      expect(table.sets.size).toBe(
        new Set([...world.paths.keys()].flatMap((prefix) => world.setOf(prefix) ?? [])).size,
      );

      for (const peer of cast.peers) world.close(peer);
      await collect(world);
      const { rib } = table;
      expect([
        table.sets.size,
        rib.pathCount,
        rib.prefixes.size,
        rib.attributes.size,
        [...rib.sources].length,
      ]).toEqual([0, 0, 0, 0, 0]);
      expect(world.fib.counters()).toMatchObject({ groups: 0, members: 0, routes: { ipv4: 0, ipv6: 0 } });
    }),
);

async function threeTiers(settings) {
  const small = smallWorld(
    { "s-a": 1, "s-b": 1, "s-c": 1 },
    ["a", "b", "c"].map((gateway, tier) => ({ gateway, tier })),
    settings,
  );
  await small.world.settle();
  return { ...small, held: () => small.gatewaysOf(small.world.setOf(PREFIX).rows) };
}

it("protects again in the background, and keeps the old set in case the failure heals", async () => {
  const { world, fail, held } = await threeTiers();
  const first = world.setOf(PREFIX);
  fail("a");
  expect(held()).toBe("a b");
  await world.settle();
  expect(held()).toBe("a b c");
  fail();
  await world.settle();
  expect(world.setOf(PREFIX)).toBe(first);
  expect(world.table.unusedSets).toBeGreaterThan(0);
  await collect(world);
  expect([world.table.sets.size, world.fib.counters().groups]).toEqual([1, 1]);
});

it("masks a lost BGP session in its sets at once, and removes its paths afterwards", async () => {
  const { world, peers, held } = await threeTiers();
  world.close(peers.get("a"));
  expect([world.mismatches(), held(), world.table.rib.pathCount]).toEqual([[], "a b", 3]);
  await world.settle();
  expect([world.mismatches(), held(), world.table.rib.pathCount]).toEqual([[], "b c", 2]);
});

it("serves the prefixes of a set that a second failure emptied before all others", async () => {
  const { world, fail, announce } = await threeTiers();
  const others = Array.from({ length: 2000 }, (_, index) => `${addressAfter("20.0.0.0", 256 * index)}/24`);
  for (const prefix of others)
    for (const [tier, gateway] of ["a", "c"].entries()) announce(prefix, { gateway, tier });
  for (const [tier, gateway] of ["a", "b", "c"].entries()) announce("192.0.2.0/24", { gateway, tier });
  await world.settle();
  const order = [];
  world.table.listener = { bestChanged: (prefix) => order.push(prefix), pathsChanged: () => {} };
  fail("a");
  fail("a", "b");
  expect(world.setOf(PREFIX).exit).toBeUndefined();
  await world.settle();
  expect(order.slice(0, 2)).toEqual([PREFIX, "192.0.2.0/24"].map((prefix) => world.idOf(prefix)));
  expect(world.mismatches()).toEqual([]);
});

it("touches only the sets of a lost gateway, and writes those that it led, the biggest first", async () => {
  const { world, fail, announce } = smallWorld({ "s-a": 1, "s-b": 1, "s-c": 1, "s-d": 1 }, []);
  const sizes = { ab: 3, ac: 7, ad: 5, ba: 9, cd: 11 };
  const example = {};
  for (const [index, [gateways, size]] of Object.entries(sizes).entries()) {
    for (let place = 0; place < size; place++) {
      example[gateways] = `20.${index}.${place}.0/24`;
      // The sets that it passes through on the way must not hold a.
      const paths = [...gateways].map((gateway, tier) => ({ gateway, tier }));
      for (const path of paths.sort((x, y) => y.gateway.localeCompare(x.gateway)))
        announce(example[gateways], path);
    }
  }
  await world.settle();
  const groups = ["ac", "ad", "ab"].map((each) => world.fib.groupOf(world.setOf(example[each]).id));
  const replace = vi.spyOn(world.backend, "replaceGroup");
  fail("a");
  expect(replace.mock.calls.map(([id]) => id)).toEqual(groups);
  await world.settle();
  expect(world.table.journal.repairs.at(-1)).toMatchObject({
    sets_touched: 4,
    sets_changed: 3,
    nexthop_writes: 3,
  });
});

it("follows a link that flaps ten times a second without making more sets", async () => {
  const { world, fail } = await threeTiers();
  for (let flap = 0; flap < 600; flap++) {
    for (const down of [["s-a"], []]) {
      fail(...down);
      expect(world.mismatches()).toEqual([]);
      world.clock.advance(50);
      if (flap % 3 === 0) await world.settle();
    }
    expect(world.table.sets.size).toBeLessThanOrEqual(3);
  }
});

it("stays correct when the limit on sets is reached", async () => {
  let overflowed = 0;
  await fuzz(30, async (random) => {
    const cast = randomNetwork(random);
    const world = new World(cast.network, { maxSets: 3 });
    for (let count = 0; count < 120; count++)
      world.announce(randomPrefix(random, 24), randomPath(random, cast));
    overflowed += world.table.overflowed.size;
    world.change(random.pick(singleFailures(cast.network, [])).network);
    await world.settle();
    expect(world.mismatches()).toEqual([]);
    expect([...world.table.sets].filter(({ rows }) => rows.length > 1).length).toBeLessThanOrEqual(3);
  });
  expect(overflowed).toBeGreaterThan(100);
});
