import { describe, expect, it } from "vitest";
import { FAMILIES, parsePrefix } from "../../src/base/address.js";
import { Random } from "../../src/base/random.js";
import { LinkStateBuilder } from "../../src/igp/feeds/link-state.js";
import { mergeLevels } from "../../src/igp/feeds/merge-levels.js";
import { GraphView } from "../../src/igp/graph-view.js";
import { parseTopology } from "../../src/igp/topology.js";
import { documentOf } from "../../src/igp/topology-document.js";

function build(...directions) {
  const builder = new LinkStateBuilder();
  for (const [from, to, cost, rest] of directions) builder.link({ from, to, cost, ...rest });
  return builder.build("s");
}
const both = (from, to, cost, rest) => [
  [from, to, cost, rest],
  [to, from, cost],
];
const costs = ({ links }) => links.map(({ cost, reverseCost }) => [cost, reverseCost]);

describe("LinkStateBuilder", () => {
  it("keeps what both ends advertise and this router reaches", () => {
    const topology = build(["a", "s", 2], ["s", "a", 1], ["a", "b", 1], ["a", "a", 1], ...both("b", "c", 1));
    expect(topology.nodes.map(({ id }) => id)).toEqual(["a", "s"]);
    expect(topology.links).toEqual([{ from: "s", to: "a", cost: 1, reverseCost: 2, via: [] }]);
  });

  it("pairs parallel links by wire, and else by cost", () => {
    const [x, y, z] = ["x", "y", "z"].map((wire) => ({ wire }));
    expect(costs(build(["s", "a", 1, x], ["s", "a", 2, y], ["a", "s", 3, y], ["a", "s", 4, x]))).toEqual([
      [1, 4],
      [2, 3],
    ]);
    expect(costs(build(["s", "a", 9], ["s", "a", 2], ["s", "a", 1], ["a", "s", 4], ["a", "s", 3]))).toEqual([
      [1, 3],
      [2, 4],
    ]);
    expect(costs(build(["s", "a", 1, x], ["a", "s", 1, z]))).toEqual([]);
  });

  it("does not pair one family with the other", () => {
    expect(build(["s", "a", 1, { family: "ipv4" }], ["a", "s", 1, { family: "ipv6" }]).links).toEqual([]);
  });

  it("gives the same topology in any order", () => {
    const directions = [
      ...both("s", "a", 1),
      ...both("s", "a", 2),
      ...both("b", "a", 3),
      ...both("s", "b", 4),
    ];
    for (let seed = 0; seed < 20; seed++)
      expect(build(...new Random(seed).shuffle([...directions]))).toEqual(build(...directions));
  });

  it("adds up what is said of a node", () => {
    const builder = new LinkStateBuilder();
    builder.node("s", { overloaded: true });
    builder.address("s", parsePrefix("10.0.0.1"));
    builder.node("s", { overloaded: false });
    expect(builder.build("s").nodes).toEqual([
      { id: "s", overloaded: true, addresses: [parsePrefix("10.0.0.1")] },
    ]);
  });
});

describe("mergeLevels", () => {
  it("counts a link of both levels once, at the first level's cost", () => {
    const levels = [build(...both("s", "a", 5)), build(...both("s", "a", 1), ...both("a", "b", 2))];
    expect(costs(mergeLevels("s", () => levels))).toEqual([
      [5, 5],
      [2, 2],
    ]);
  });

  it("keeps an overload to the family that has it", () => {
    const ipv6 = build(...both("s", "a", 1), ...both("a", "b", 1));
    const ipv4 = { ...ipv6, nodes: ipv6.nodes.map((node) => ({ ...node, overloaded: node.id === "a" })) };
    const merged = mergeLevels("s", (family) => [{ ipv4, ipv6 }[family]]);
    const view = new GraphView(parseTopology(JSON.stringify(documentOf(merged)), "saved.json"));
    expect(FAMILIES.map((family) => view.resolveRouter("b", family)?.cost)).toEqual([undefined, 2]);
  });

  it("names a family only where the families differ", () => {
    const graphs = {
      ipv4: build(...both("s", "a", 1, { via: ["10.0.0.2"] }), ...both("a", "b", 2)),
      ipv6: build(...both("s", "a", 1, { via: ["fe80::2%e1"] }), ...both("a", "b", 3)),
    };
    expect(
      mergeLevels("s", (family) => [graphs[family]]).links.map(({ cost, family, via }) => [
        cost,
        family,
        via,
      ]),
    ).toEqual([
      [2, "ipv4", []],
      [1, undefined, ["10.0.0.2", "fe80::2%e1"]],
      [3, "ipv6", []],
    ]);
  });
});
