import { expect, test } from "vitest";
import { parsePrefix } from "../../src/base/address.js";
import { GraphView } from "../../src/igp/graph-view.js";
import { FUZZ_TIMEOUT, fuzz } from "../support/fuzz.js";

/** Small and sparse, with ties, parallel links, one-sided costs and islands. Node 0 looks. */
function randomTopology(random) {
  const size = random.between(2, 9);
  const nodes = Array.from({ length: size }, (_, n) => ({
    id: `n${n}`,
    addresses: [`10.255.0.${n}/32`, ...(n > 0 && random.below(3) === 0 ? [`${ANYCAST}/32`] : [])].map(
      parsePrefix,
    ),
  }));
  const links = Array.from({ length: random.between(1, 2 * size) }, (_, index) => {
    const [from, to] = random.shuffle(nodes.map(({ id }) => id));
    const cost = random.pick([0.1, 0.2, 0.3, 1]);
    const via = from === "n0" || to === "n0" ? [`10.0.${index}.2`] : [];
    return { from, to, cost, reverseCost: random.below(4) ? cost : random.pick([0.1, 1]), via };
  });
  return { self: "n0", nodes, links };
}

const ANYCAST = "10.254.0.1";

/** Walks every path without a loop. Costs are in tenths. */
function pathsTo(targets, links, at = "n0", seen = ["n0"]) {
  if (targets.includes(at)) return [{ tenths: 0 }];
  return links.flatMap(({ from, to, cost, reverseCost, via }) => {
    const [next, price] = from === at ? [to, cost] : to === at ? [from, reverseCost] : [];
    if (!next || seen.includes(next)) return [];
    const rest = pathsTo(targets, links, next, [...seen, next]);
    return rest.map(({ tenths }) => ({ tenths: tenths + Math.round(10 * price), via: via[0] }));
  });
}

function bruteForce({ nodes, links }, targets) {
  const paths = pathsTo(targets, links);
  if (paths.length === 0) return undefined;
  const least = Math.min(...paths.map(({ tenths }) => tenths));
  const cutOff = (survives) => pathsTo(targets, links.filter(survives)).length === 0;
  const routers = nodes.slice(1).filter(({ id }) => cutOff(({ from, to }) => from !== id && to !== id));
  return {
    cost: least / 10,
    vias: [...new Set(paths.filter(({ tenths }) => tenths === least).map(({ via }) => via))].sort(),
    risks: [
      ...routers.map(({ id }) => `router ${id}`),
      ...links
        .filter((link) => cutOff((other) => other !== link))
        .map(({ from, to }) => `link ${from}-${to}`),
    ].sort(),
  };
}

test(
  "cost, first hops and risks are those that brute force finds",
  async () => {
    const seen = { unreachable: 0, equalCost: 0, linkRisks: 0 };
    await fuzz(600, (random) => {
      const topology = randomTopology(random);
      const view = new GraphView(topology);
      const others = topology.nodes.slice(1);
      const anycast = others.filter(({ addresses }) => addresses.length > 1).map(({ id }) => id);
      for (const [address, targets] of [
        [ANYCAST, anycast],
        ...others.map(({ id }, n) => [`10.255.0.${n + 1}`, [id]]),
      ]) {
        const expected = bruteForce(topology, targets);
        const found = view.resolveGateway(address);
        const labels = (risks) => risks?.map(({ label }) => label).sort();
        expect(
          found && {
            cost: found.cost,
            vias: found.firstHops.map((hop) => hop.address).sort(),
            risks: labels(found.risks),
          },
        ).toEqual(expected);
        expect(labels(view.resolvePeer(address))).toEqual(expected?.risks);
        if (!expected) seen.unreachable++;
        if (expected?.vias.length > 1) seen.equalCost++;
        if (expected?.risks[0]?.startsWith("link")) seen.linkRisks++;
      }
      expect(view.resolveGateway("10.255.0.0")).toBeUndefined();
    });
    expect(Math.min(...Object.values(seen))).toBeGreaterThan(50);
  },
  FUZZ_TIMEOUT,
);
