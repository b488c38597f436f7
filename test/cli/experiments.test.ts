import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { STRATEGY_NAMES } from "../../src/optic/strategies.js";
import { scratchDirectory } from "../control/scratch.js";
import { data, dataPath, lacks } from "../support/needs.js";
import { opticctl } from "./process.js";

async function json(...words) {
  const { code, stdout, stderr } = await opticctl(...words, "--json");
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

describe.skipIf(lacks("the offline commands", data()))("offline", () => {
  const files = [
    ...["--mrt", dataPath("mrt/rib/rib.20080501.0644_firstMB.bz2"), "--peers", "10"],
    ...["--topology", dataPath("topologies/rocketfuel/1755.weights.intra")],
  ];

  it("finds that PIC and 2R lose where the three strategies do not", async () => {
    const { schemes, failures } = await json("analyze", ...files);
    expect(failures).toEqual({ links: 161, routers: 86, sessions: 10 });
    for (const name of STRATEGY_NAMES)
      expect(schemes[name]).toMatchObject({ no_exit_percent: 0, worse_exit_percent: 0 });
    expect(schemes.pic.worse_exit_percent).toBeGreaterThan(0);
    expect(schemes.minimal.mean_size).toBeLessThan(schemes.rounded.mean_size);
  });

  it("gives the same exit in explain and in what-if", async () => {
    const { exit, paths, failures } = await json("explain", "4.2.2.2", ...files);
    const { moves } = await json("what-if", "router", paths[0].router, ...files);
    const [to] = failures.find(({ failure }) => failure === `router ${paths[0].router}`).exits;
    expect(moves).toContainEqual(expect.objectContaining({ from: exit, to }));
    expect((await opticctl("show", "unprotected", ...files)).stdout).toMatch(
      /^FAILURE +CUTS OFF +PREFIXES\n.*\d\/\d/,
    );
  });
});

it("counts the sets of the thesis's model", async () => {
  const { sets, ordered_sets } = await json("simulate", "sets");
  expect(sets.pic).toBe(4950);
  // From an independent run of the model.
  for (const [count, expected] of [
    [sets.rounded, 20_760],
    [sets.optimized, 5228],
    [ordered_sets.rounded, 30_990],
  ]) {
    expect(Math.abs(count / expected - 1)).toBeLessThan(0.03);
  }
});

it("draws a sweep", async () => {
  const directory = scratchDirectory();
  expect(await json("simulate", "sets", "--prefixes", "500", "--sweep", directory)).toHaveLength(22);
  for (const name of ["set-count.svg", "set-size.svg"]) {
    expect(readFileSync(join(directory, name), "utf8").match(/stroke-width="2"/g)).toHaveLength(5);
  }
});

it("asks for both files", async () => {
  expect(await opticctl("explain", "192.0.2.1", "--mrt", "x")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("--topology"),
  });
});
