import { expect, it } from "vitest";
import { UserError } from "../../src/base/errors.js";
import { parseAsGraph, Relation } from "../../src/interdomain/as-graph.js";
import { PROTOCOLS } from "../../src/interdomain/experiment.js";
import { converge } from "../../src/interdomain/routes.js";
import { opticctl } from "../cli/process.js";
import { FUZZ_TIMEOUT, fuzz, mutate } from "../support/fuzz.js";
import { data, dataPath, lacks } from "../support/needs.js";

const TIMING = { mraiSeconds: 30, seed: 1 };

/** By protocol, the AS numbers that are cut off when the link between two fails. */
function cutOff(text, destination, [a, b]) {
  const graph = parseAsGraph(text.replaceAll(" ", "\n"), "graph");
  const [from, to, target] = [a, b, destination].map((asn) => graph.asns.indexOf(asn));
  const link = graph.linkOf(graph.edges(from).find((edge) => graph.neighbor[edge] === to));
  const outcome = ([name, start]) => {
    const { plane } = start(graph, converge(graph, target), TIMING).run([link]);
    return [name, graph.asns.filter((_, as) => plane.secondsCutOff[as] > 0 || !plane.reaches(as))];
  };
  return Object.fromEntries(Object.entries(PROTOCOLS).map(outcome));
}

// 1 is MIT, 2 Bob, 3 Joe, 4 AT&T, 5 Sprint, and 6 Bobby.
it("saves Bob, Joe and AT&T in figure 2 of the R-BGP paper", () => {
  expect(cutOff("2|1|-1 5|1|-1 4|2|-1 3|2|-1 4|3|-1 4|5|0", 1, [2, 1])).toMatchObject({
    bgp: [2, 3, 4],
    rbgp: [],
    "rbgp-policy-compliant": [],
  });
});

it("needs the most disjoint path in its figure 3", () => {
  const outcome = cutOff("2|1|-1 5|1|-1 6|2|-1 4|6|-1 7|2|-1 4|7|-1 4|5|0", 1, [2, 1]);
  expect([outcome.rbgp, outcome["rbgp-second-best"]]).toEqual([[], [2, 4, 6, 7]]);
});

it("passes traffic back along a lent path in Sarakbi's figure 3.1", () => {
  expect(cutOff("5|7|-1 3|5|-1 4|7|-1 9|4|-1 3|9|-1 3|1|-1", 7, [5, 7])).toMatchObject({
    bgp: [1, 3, 5],
    "backup-paths": [],
  });
});

it("needs an AS that has given up to pass packets on", () => {
  const { rbgp } = cutOff("1|2|-1 1|3|0 2|3|-1 3|5|-1 1|5|0", 2, [1, 2]);
  expect(rbgp).toEqual([1]);
});

function randomGraph(random) {
  const lines = [];
  for (let asn = 2, size = random.between(4, 25); asn <= size; asn++) {
    for (let links = random.between(1, 3); links > 0; links--)
      lines.push(`${random.between(1, asn - 1)}|${asn}|${random.below(4) ? -1 : 0}`);
  }
  return parseAsGraph(lines.join("\n"), "graph");
}

it("ends on BGP's routes under every protocol, and R-BGP cuts nobody off after one failure", {
  timeout: FUZZ_TIMEOUT,
}, async () => {
  let cutOffByBgp = 0;
  await fuzz(1500, (random) => {
    const graph = randomGraph(random);
    const start = converge(graph, random.below(graph.size));
    const draw = () => graph.linkOf(random.below(graph.neighbor.length));
    const links = [...new Set(random.below(4) ? [draw()] : [draw(), draw()])];
    const after = converge(graph, start.destination, links);
    for (const [name, begin] of Object.entries(PROTOCOLS)) {
      const { primary, plane } = begin(graph, start, {
        mraiSeconds: random.pick([0, 1, 30]),
        seed: random.below(99),
      }).run(links);
      expect(
        primary.map((path) => path?.ases),
        name,
      ).toEqual(after.primary.map((path) => path?.ases));
      expect(
        graph.asns.map((_, as) => plane.reaches(as)),
        name,
      ).toEqual(after.primary.map(Boolean));
      const lost = start.order.filter((as) => after.primary[as] && plane.secondsCutOff[as] > 0);
      if (name === "rbgp" && links.length === 1) expect(lost).toEqual([]);
      if (name === "bgp") cutOffByBgp += lost.length;
    }
  });
  expect(cutOffByBgp).toBeGreaterThan(100);
});

it("reads a file as people save it, and names a wrong line", () => {
  expect(parseAsGraph("# source\n\n 1|2|-1|bgp \n2|3|0\n3|4|2\n2|1|0", "f")).toMatchObject({
    asns: [1, 2, 3, 4],
    relation: Uint8Array.of(0, 2, 1, 1, 1, 1),
  });
  expect(() => parseAsGraph("1|2|-1\n1,3,0", "f")).toThrow(
    'f:2: expected PROVIDER|CUSTOMER|-1 or PEER|PEER|0, found "1,3,0"',
  );
  expect(
    [...parseAsGraph("1|2|-1\n2|3|-1\n3|1|-1", "f").relation].filter(
      (relation) => relation === Relation.peer,
    ),
  ).toHaveLength(2);
});

it("survives any file", { timeout: FUZZ_TIMEOUT }, () =>
  fuzz(2000, (random) => {
    try {
      const graph = parseAsGraph(
        String(mutate(random, "1|2|-1\n2|3|-1\n3|1|-1\n1|4|-1\n2|4|-1\n4|5|0")),
        "f",
      );
      expect(converge(graph, 0).order.length).toBeGreaterThan(1);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
    }
  }),
);

it.skipIf(lacks("the real AS graph", data())).for(["edge", "core", "double"])(
  "runs %s failures on the 2012 graph",
  async (scenario) => {
    const graph = dataPath("as-graphs/20120601.as-rel.txt");
    const { stdout } = await opticctl(
      "simulate",
      "interdomain",
      "--graph",
      graph,
      "--failures",
      "3",
      // Most core failures cut nobody off, even under BGP. This seed draws one that does.
      "--seed",
      scenario === "core" ? "2" : "1",
      "--scenario",
      scenario,
      "--json",
    );
    const { disconnected_percent: percent, ases } = JSON.parse(stdout);
    expect([ases, Object.keys(percent)]).toEqual([41_203, Object.keys(PROTOCOLS)]);
    expect(percent.rbgp).toBeLessThan(percent.bgp);
  },
);
