import { describe, expect, it } from "vitest";
import { FAMILIES, parsePrefix } from "../../src/base/address.js";
import { Random } from "../../src/base/random.js";
import { readTopology } from "../../src/igp/topology.js";
import { planIbgp } from "../../src/skeleton/plan.js";
import { data, dataPath, lacks } from "../support/needs.js";
import { singleFailures, wrongExits } from "../support/reflection.js";

/** `links` is as `"a-b:1 b-c:2/5"`, with the cost back after the slash. */
function mapOf(links, more = {}) {
  const parsed = links.split(" ").map((link) => {
    const [from, to, cost, back = cost] = link.split(/[-:/]/);
    return { from, to, cost: Number(cost), reverseCost: Number(back), via: [] };
  });
  const ids = [...new Set([...parsed.flatMap(({ from, to }) => [from, to]), ...Object.keys(more)])].sort();
  return { nodes: ids.map((id) => ({ id, addresses: [], ...more[id] })), links: parsed };
}

const arrows = (...args) =>
  planIbgp(...args)
    .sessions.map(({ reflector, client }) => `${reflector}>${client}`)
    .join(" ");

function randomMap(random) {
  const chance = (share) => random.next() < share;
  const size = random.between(2, 12);
  const [lowest, highest] = [random.pick([0, 1, 1]), random.pick([1, 3, 20])];
  const cost = () => random.between(lowest, highest) / 10;
  const odd = random.pick([0, 0.15]);
  const nodes = Array.from({ length: size }, (_, at) => ({
    id: `n${at}`,
    network: at > 1 && chance(0.15),
    overloaded: chance(odd) && random.pick([true, "ipv4", "ipv6"]),
    addresses: chance(odd) ? [{ ...parsePrefix(`10.0.0.${at + 1}`), cost: cost() }] : [],
  }));
  const links = Array.from({ length: random.between(size - 1, 3 * size) }, () => {
    const [from, to] = random.shuffle([...nodes]);
    const forth = from.network ? 0 : cost();
    const reverseCost = to.network ? 0 : chance(0.5) ? forth : cost();
    const family = chance(odd) ? random.pick(FAMILIES) : undefined;
    return { from: from.id, to: to.id, cost: forth, reverseCost, via: [], family };
  });
  const borders = nodes
    .filter(({ network }, at) => at === 0 || (!network && chance(0.4)))
    .map(({ id }) => id);
  return { topology: { nodes, links }, borders };
}

/** `count` borders at most, now and then of a lower preference. */
const someOf = (borders, count, random, prefs = [100]) =>
  random
    .shuffle([...borders])
    .slice(0, count)
    .map((id) => ({ id, pref: random.pick(prefs) }));

describe("the sessions", () => {
  it("make each router a client of its next hop to each border", () => {
    const plan = planIbgp(mapOf("a-b:1 b-c:1 c-d:1 a-c:5"), ["a", "c"]);
    expect(plan.sessions.map(Object.values).join(" ")).toBe("a,b b,a b,c c,b c,d");
    expect(plan.counts).toEqual({ routers: 4, borders: 2, links: 4, sessions: 3, mutual: 2, full_mesh: 6 });
  });

  it("follow the cost toward the border, not from it", () => {
    expect(arrows(mapOf("a-b:1/9 a-c:9/1 b-c:1"), ["a"])).toBe("a>c c>b");
  });

  it("take one of two equal ways, and with protection both", () => {
    const square = mapOf("a-b:1 a-c:1 b-d:1 c-d:1");
    expect(arrows(square, ["a"])).toBe("a>b a>c b>d");
    expect(arrows(square, ["a"], true)).toBe("a>b a>c b>d c>d d>b d>c");
  });

  it("cross a broadcast network", () => {
    expect(arrows(mapOf("a-n:1/0 b-n:1/0 c-n:1/0", { n: { network: true } }), ["a"])).toBe("a>b a>c");
  });

  it("go past a border that would hide an exit as near as its own", () => {
    expect(arrows(mapOf("a-b:0 b-c:1"), ["a", "b"])).toBe("a>b a>c b>a b>c");
  });

  it("need nothing more for a link that has a twin", () => {
    expect(arrows(mapOf("a-b:1 a-b:2"), ["a"], true)).toBe("a>b");
  });

  it("leave out, and name, the routers that reach no border", () => {
    expect(planIbgp(mapOf("a-b:1 c-d:1", { e: {} }), ["a"], true)).toMatchObject({
      sessions: [{ reflector: "a", client: "b" }],
      without_exit: ["c", "d", "e"],
    });
  });
});

describe("the simulation", () => {
  const line = mapOf("a-b:1 b-c:3 c-d:1");
  const both = [[{ id: "a" }, { id: "d" }]];
  const wrongWith = (arrowList, announcements = both) => {
    const sessions = arrowList.split(" ").map((each) => ({ reflector: each[0], client: each[2] }));
    return wrongExits(line, sessions, announcements, [], new Random(1)).flatMap(({ routers }) =>
      routers.sort(),
    );
  };

  it("finds the exit that a central reflector hides", () => {
    expect(wrongWith("b>a b>c b>d")).toEqual(["c"]);
  });

  it("does not reflect from one non-client to another", () => {
    expect(wrongWith("a>b c>b c>d", [[{ id: "a" }]])).toEqual(["c", "d"]);
  });

  it("finds a tie in cost that is broken otherwise than by a full mesh", () => {
    const plain = [
      { reflector: "a", client: "b" },
      { reflector: "b", client: "c" },
    ];
    const tries = Array(10).fill([{ id: "a" }, { id: "b" }]);
    expect(wrongExits(mapOf("a-b:0 b-c:1"), plain, tries, [], new Random(1))[0].routers).toEqual(["c"]);
  });
});

describe("on random maps", () => {
  it.each([false, true])(
    "every router has the exit of a full mesh (protect: %s)",
    (protect) => {
      for (let seed = 0; seed < 600; seed++) {
        const random = new Random(seed);
        const { topology, borders } = randomMap(random);
        const { sessions } = planIbgp(topology, borders, protect);
        // Behind an overloaded router, a border may prefer an exit that others cannot reach, in a full mesh too.
        const prefs = topology.nodes.some(({ overloaded }) => overloaded) ? [100] : [100, 100, 50];
        const announcements = [1, 2, 2, 3, 12].map((count) => someOf(borders, count, random, prefs));
        const failures = protect ? singleFailures(topology) : [];
        const wrong = wrongExits(topology, sessions, announcements, failures, random, random.pick(FAMILIES));
        expect(wrong.slice(0, 1), `seed ${seed}`).toEqual([]);
        expect(sessions).toEqual(expect.arrayContaining([...planIbgp(topology, borders.reverse()).sessions]));
      }
    },
    60_000,
  );
});

describe.skipIf(lacks("the plans for Rocketfuel's maps", data()))("on Rocketfuel's maps", () => {
  const everything = process.env.OPTICD_PLAN === "all";
  const SAMPLED_FAILURES = 150;
  const LARGE = 200;
  const weighted = [1221, 1239, 1755, 3967].flatMap((as) => [`${as}.weights.intra`, `${as}.latencies.intra`]);

  function load(name) {
    const topology = readTopology(dataPath("topologies/rocketfuel", name));
    const step = topology.nodes.length > 2000 ? 200 : 10;
    const borders = topology.nodes.filter((_, at) => at % step === 0).map(({ id }) => id);
    return { topology, borders, random: new Random(7) };
  }

  it.each([...weighted, "2914.r0.cch", "7018.r0.cch", "2914.cch"])(
    "%s: every router has the exit of a full mesh, and with protection after a failure",
    (name) => {
      const { topology, borders, random } = load(name);
      const some = (counts) => counts.map((count) => someOf(borders, count, random));
      const plain = planIbgp(topology, borders);
      expect(plain.counts.sessions).toBeLessThan(topology.links.length);
      expect(
        wrongExits(topology, plain.sessions, some([1, 1, 2, 2, 2, 3, 3, 5, 8, 20, 50]), [], random),
      ).toEqual([]);

      const { nodes } = topology;
      const sampled =
        everything || nodes.length < LARGE ? Infinity : (SAMPLED_FAILURES * LARGE) / nodes.length;
      const failures = random.shuffle(singleFailures(topology)).slice(0, sampled);
      const { sessions } = planIbgp(topology, borders, true);
      expect(wrongExits(topology, sessions, some([1, 2, 6]), failures, random)).toEqual([]);
    },
    everything ? 3_600_000 : 120_000,
  );

  it("the check fails for a plan without protection, and for one that lacks sessions", () => {
    const { topology, borders, random } = load("3967.weights.intra");
    const { sessions } = planIbgp(topology, borders);
    const pairs = Array.from({ length: 10 }, () => someOf(borders, 2, random));
    expect(wrongExits(topology, sessions, pairs.slice(0, 2), singleFailures(topology), random)).not.toEqual(
      [],
    );
    const fewer = sessions.filter((_, at) => at % 10 !== 0);
    expect(wrongExits(topology, fewer, pairs, [], random)).not.toEqual([]);
  });
});
