/** npm run bench: each entrant in turn on this machine, timed from outside. docs/performance.md has the method. */

import { cpus, release } from "node:os";
import { Argument } from "commander";
import { UserError } from "../dist/base/errors.js";
import { wholeNumber } from "../dist/cli/arguments.js";
import { grouped } from "../dist/cli/format.js";
import { formatJson, printResult } from "../dist/cli/json.js";
import { createProgram, runProgram } from "../dist/cli/program.js";
import { writeFiles } from "../dist/cli/write-files.js";
import type { Measures } from "./arena.js";
import type { Contender } from "./contenders.js";
import { CONTENDERS } from "./contenders.js";
import { OUTAGE_ROUTERS, outage } from "./outage.js";
import { doubleFailure, manyPeers, manySets, netlinkFloor, race, underLoad } from "./races.js";
import { playFiles } from "./real-input.js";
import { chartOf, formatRows, rowsOfRuns } from "./results.js";
import { shortestPaths } from "./shortest-paths.js";

interface Options {
  prefixes?: number;
  runs: number;
  only?: string[];
  spread: number;
  mrt?: string[];
  output: string;
  json?: boolean;
}

interface Suite {
  readonly title: string;
  readonly prefixes: number;
  entrants(prefixes: number, options: Options): Record<string, () => Promise<Measures> | Measures>;
}

function all(play: (contender: Contender) => Promise<Measures>): Record<string, () => Promise<Measures>> {
  return Object.fromEntries(
    (Object.keys(CONTENDERS) as Contender[]).map((contender) => [contender, () => play(contender)]),
  );
}

const SUITES: Record<string, Suite> = {
  race: {
    title: "IPv4 prefixes from four peers",
    prefixes: 1_000_000,
    entrants: (prefixes) => ({
      ...all((each) => race(each, prefixes)),
      netlink: () => netlinkFloor(prefixes),
    }),
  },
  ipv6: {
    title: "IPv6 prefixes from four peers",
    prefixes: 200_000,
    entrants: (prefixes) => all((each) => race(each, prefixes, "ipv6")),
  },
  scale: {
    title: "prefixes, and a tenth, a fifth and twice as many",
    prefixes: 1_000_000,
    entrants: (prefixes) =>
      Object.fromEntries(
        [0.1, 0.2, 1, 2]
          .map((factor) => Math.round(factor * prefixes))
          .map((size) => [`opticd ${size}`, () => race("opticd", size)]),
      ),
  },
  "under-load": {
    title: "prefixes, with failures meanwhile",
    prefixes: 1_000_000,
    entrants: (prefixes) => ({ opticd: () => underLoad(prefixes) }),
  },
  "double-failure": {
    title: "prefixes, and two gateways lost back to back",
    prefixes: 1_000_000,
    entrants: (prefixes) => ({ opticd: () => doubleFailure(prefixes) }),
  },
  "many-sets": {
    title: "prefixes from 100 gateways",
    prefixes: 800_000,
    entrants: (prefixes, { spread }) => all((each) => manySets(each, prefixes, spread)),
  },
  "many-peers": {
    title: "prefixes, shared out between 100 peers",
    prefixes: 1_000_000,
    entrants: (prefixes) => all((each) => manyPeers(each, prefixes)),
  },
  mrt: {
    title: "MRT files",
    prefixes: 0,
    entrants(_, { mrt }) {
      if (mrt === undefined) throw new UserError("bad-query", "name the file with --mrt");
      return all((each) => playFiles(each, mrt));
    },
  },
  outage: {
    title: "prefixes, and a remote link cut under OSPF",
    prefixes: 100_000,
    entrants: (prefixes) =>
      Object.fromEntries(
        (Object.keys(OUTAGE_ROUTERS) as (keyof typeof OUTAGE_ROUTERS)[]).map((name) => [
          name,
          () => outage(name, prefixes),
        ]),
      ),
  },
  "shortest-paths": {
    title: "A map of 1,000 routers",
    prefixes: 0,
    entrants: () => ({ opticd: () => shortestPaths(1000) }),
  },
};

async function run(name: string, options: Options): Promise<void> {
  const suite = SUITES[name];
  const prefixes = suite.prefixes && (options.prefixes ?? suite.prefixes);
  const chosen = ([entrant]: [string, unknown]): boolean =>
    options.only?.some((word) => entrant.startsWith(word)) ?? true;
  const entrants = Object.entries(suite.entrants(prefixes, options)).filter(chosen);
  if (entrants.length === 0) throw new UserError("bad-query", "--only leaves nothing to run");
  const runs = Object.fromEntries(entrants.map(([entrant]): [string, Measures[]] => [entrant, []]));
  for (let round = 1; round <= options.runs; round++) {
    for (const [entrant, play] of entrants) {
      process.stderr.write(`Run ${round} of ${options.runs}: ${entrant}\n`);
      runs[entrant].push(await play());
    }
  }

  const [rows, names] = [rowsOfRuns(runs), Object.keys(runs)];
  const title = prefixes ? `${grouped(prefixes)} ${suite.title}` : suite.title;
  const machine = {
    cpu: cpus()[0].model,
    cores: cpus().length,
    linux: release(),
    node: process.versions.node,
  };
  const report = { suite: name, prefixes, machine, rows, runs };
  writeFiles(options.output, {
    [`${name}.json`]: formatJson(report),
    [`${name}.svg`]: chartOf(title, rows, names),
  });
  printResult(
    report,
    options,
    () => `${title}\n\n${formatRows(rows, names)}\nJSON and a chart are in ${options.output}.\n`,
  );
}

await runProgram(
  createProgram("npm run bench --", "Race opticd against BIRD and FRR, in network namespaces.")
    .addArgument(new Argument("[suite]").choices(Object.keys(SUITES)).default("race"))
    .option("--prefixes <count>", "the size of the table", wholeNumber(1000, 5_000_000))
    .option("--runs <count>", "how often each entrant runs", wholeNumber(1, 100), 3)
    .option("--only <names>", "only these entrants, as in opticd,bird", (text) => text.split(","))
    .option("--spread <count>", "for many-sets", wholeNumber(1, 1000), 256)
    .option("--mrt <files...>", "for mrt")
    .option("--output <directory>", "for the JSON and the chart", "bench-results")
    .option("--json", "print the JSON in place of the table")
    .action(run),
);

// An interrupted contest may still be waiting for something.
if (process.exitCode) process.exit();
