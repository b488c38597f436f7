import { expect, it } from "vitest";
import { advisorOf } from "../../src/analysis/advisor.js";
import { STRATEGY_NAMES } from "../../src/optic/strategies.js";
import { fuzz } from "../support/fuzz.js";
import { oracleCosts, oracleTies, singleFailures } from "../support/oracle.js";
import { randomNetwork, randomPath, randomPrefix } from "../support/random-network.js";
import { PREFIX, smallWorld, THESIS, World } from "../support/world.js";

function advise(...small) {
  const made = smallWorld(...small);
  return { ...made, advisor: advisorOf(made.world.table, made.world.scheduler) };
}

it("explains the thesis's example, from an address", async () => {
  const { advisor, network } = advise(...THESIS);
  const { prefix, paths, failures } = await advisor.explain("198.51.100.7");
  expect(prefix).toBe(PREFIX);
  expect(paths.map(({ router, tier, lost_at, in_set }) => [router, tier, lost_at, in_set])).toEqual([
    ["f", 1, null, true],
    ["g", 1, "igp_cost", true],
    ["h", 2, "local_pref", true],
    ["i", 3, "local_pref", false],
  ]);
  expect(
    Object.fromEntries(failures.map(({ failure, exits }) => [failure, network.seats.get(exits[0])])),
  ).toEqual({
    "link s-e": "h",
    "router e": "h",
    "link e-f": "g",
    "router f": "g",
    "session 10.255.0.2": "g",
  });
});

it("shows a path that MED holds back", async () => {
  const { advisor } = advise({ "s-A": 30, "s-B": 10, "s-C": 20 }, [
    { gateway: "A" },
    { gateway: "B", med: 1 },
    { gateway: "C", neighborAs: 2 },
  ]);
  const { paths, failures } = await advisor.explain(PREFIX);
  expect(paths.map(({ router, lost_at }) => [router, lost_at])).toEqual([
    ["C", null],
    ["A", "igp_cost"],
    ["B", "med"],
  ]);
  expect(failures).toContainEqual({ failure: "router A", exits: ["10.255.0.2"], igp_cost: 10 });
});

it("answers what-if and unprotected as the oracle does, and changes nothing", () =>
  fuzz(60, async (random) => {
    const cast = randomNetwork(random);
    const { network } = cast;
    const world = new World(network, { strategy: random.pick(STRATEGY_NAMES) });
    for (let count = 0; count < 50; count++)
      world.announce(randomPrefix(random, 16), randomPath(random, cast));
    await world.settle();
    const advisor = advisorOf(world.table, world.scheduler);
    const exits = (state) =>
      [...world.paths.values()].map((paths) => oracleTies(paths, oracleCosts(state))[0]?.gateway ?? null);
    const before = exits(network);
    const counters = world.fib.counters();
    const unprotected = await advisor.unprotected(100);

    const single = ({ from, to }) =>
      network.links.filter((link) => [link.from, link.to].sort().join() === [from, to].sort().join())
        .length === 1;
    const failures = singleFailures(
      network,
      [...world.peers.keys()].filter((peer) => world.peers.get(peer).received.ipv4 > 0),
    );
    const cases = failures.flatMap(({ name, network: after }, index) => {
      const [kind, subject] = name.split(" ");
      if (kind !== "link")
        return { name, after, supposition: { kind: kind === "session" ? "neighbor" : kind, name: subject } };
      const link = network.links[index];
      if (!single(link)) return [];
      const costly = { ...network, links: network.links.with(index, { ...link, cost: 7, reverseCost: 7 }) };
      const ends = { from: link.from, to: link.to };
      return [
        { name, after, supposition: { kind, ...ends } },
        { after: costly, supposition: { kind: "cost", ...ends, cost: 7 } },
      ];
    });
    for (const { name, after, supposition } of cases) {
      const report = await advisor.whatIf(supposition);
      expect(report.exact).toBe(name !== undefined || world.table.settings.strategy === "rounded");
      if (!report.exact) continue;
      const now = exits(after);
      const expected = now.flatMap((to, index) => (to === before[index] ? [] : `${before[index]} ${to}`));
      expect(
        report.moves.flatMap(({ from, to, prefixes }) => Array(prefixes).fill(`${from} ${to}`)).sort(),
      ).toEqual(expected.sort());
      const cutOff = [...world.paths.keys()].filter((_, index) => now[index] === null);
      expect(report.lost).toBe(cutOff.length);
      if (name)
        expect(unprotected.find(({ failure }) => failure === name)?.listed.sort() ?? []).toEqual(
          cutOff.sort(),
        );
    }
    expect(world.fib.counters()).toEqual(counters);
    expect(world.mismatches()).toEqual([]);
  }));

it.for([
  [{ kind: "router", name: "zz" }, 'the graph has no router "zz"'],
  [{ kind: "router", name: "s" }, '"s" is this router itself'],
  [{ kind: "link", from: "s", to: "f" }, 'the graph has no link between "s" and "f"'],
  [{ kind: "neighbor", name: "10.1.1.1" }, 'no path comes from a neighbor "10.1.1.1"'],
])("refuses %j", ([supposition, message]) =>
  expect(advise(...THESIS).advisor.whatIf(supposition)).rejects.toThrow(message),
);
