import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parseTopology, readTopology } from "../../src/igp/topology.js";
import { data, dataPath, lacks } from "../support/needs.js";
import { SAMPLES } from "./samples.js";

const linksOf = ({ links }) =>
  links.map(({ from, to, cost, reverseCost }) => [from, to, cost, reverseCost].join(" "));

test.each(Object.keys(SAMPLES))("reads a .%s file by its name or by its content", (format) => {
  const expected = format === "cch" ? ["1 2 1 1", "2 3 1 1"] : ["1 2 2.5 4", "2 3 1000 1000"];
  for (const name of [`f.${format}`, "f"])
    expect(linksOf(parseTopology(SAMPLES[format], name))).toEqual(expected);
});

test.each([
  ["yaml", 'to: "3"', 'to: "4"', '8:22: links[1].to: no node has the id "4"'],
  ["yaml", 'to: "3"', 'to: "2"', '8:22: links[1].to: a link cannot join "2" to itself'],
  ["yaml", 'id: "3"', 'id: "2"', '5:9: nodes[2].id: "2" is listed twice'],
  ["yaml", "cost: 1000", "cost: -1", "8:33: links[1].cost: must be at least 0, found -1"],
  ["yaml", "cost: 1000", "metric: 1", '8:27: links[1]: unknown key "metric"; did you mean "cost"?'],
  ["intra", "2 1 4", "2 1", "2: expected FROM TO WEIGHT, found 2 fields"],
  ["intra", "2.5", "2,5", '1: expected a weight from 0 to 4294967295, found "2,5"'],
  ["cch", "(2) ->", "(2)", '2: expected "->" before the neighbors'],
  ["cch", "<3>", "<x>", '2: expected <NUMBER>, found "<x>"'],
  ["cch", "<3>", "3", '2: expected <NUMBER>, found "3"'],
  ["graph", "EDGES 4", "EDGES 5", "7: EDGES says 5, but 4 follow"],
  ["graph", "EDGES 4", "EDGES 3", "12: EDGES says 3, but more follow"],
  ["graph", "e2 1 2", "e2 1 3", '11: expected a node from 0 to 2, found "3"'],
  [
    "graph",
    "weight bw",
    "bw weight",
    '8: expected the columns "label src dest weight" first, found "label src dest bw weight delay"',
  ],
  ["graph", "e2 1 2 1000", "e2 1 2 1 000", "11: expected 6 fields as in the heading, found 7"],
  ["graph", "e2 1 2 1000", "e2 1 2", "11: expected 6 fields as in the heading, found 5"],
])("a .%s file with %j written as %j gets its line and cause", (format, right, wrong, message) => {
  const parse = () => parseTopology(SAMPLES[format].replace(right, wrong), `f.${format}`);
  expect(parse).toThrow(`f.${format}:${message}`);
});

test("a daemon refuses a map that does not say where it stands", () => {
  expect(() => parseTopology(SAMPLES.intra, "f", { self: true })).toThrow('f:1: a .intra map has no "self"');
});

test.skipIf(lacks("the published maps", data()))(
  "published maps have the sizes that their list gives",
  () => {
    const list = readFileSync(dataPath("README.md"), "utf8");
    const files = readdirSync(dataPath("topologies"), { recursive: true }).filter((file) =>
      file.includes("."),
    );
    expect(files.length).toBeGreaterThan(0);
    for (const file of files) {
      const row = list.split("\n").find((line) => line.startsWith(`| \`topologies/${file}\``));
      const [, routers, edges, kind] = /(\d+) (?:nodes|routers), (\d+) (directed|internal)/.exec(
        row.replace(/,(?=\d)/g, ""),
      );
      const { nodes, links } = readTopology(dataPath("topologies", file));
      // The list counts the edges from a router to itself, which lead nowhere.
      const loops =
        readFileSync(dataPath("topologies", file), "utf8").match(/^edge_\d+ (\d+) \1 |^(\d+) .*<\2>/gm)
          ?.length ?? 0;
      const found = (kind === "directed" ? 2 : 1) * links.length + loops;
      expect.soft([nodes.length, found], file).toEqual([Number(routers), Number(edges)]);
    }
  },
);
