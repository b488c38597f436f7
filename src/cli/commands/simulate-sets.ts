import type { Command } from "commander";
import type { SetModel } from "../../analysis/set-model.js";
import { UserError } from "../../base/errors.js";
import { seedNumber, wholeNumber } from "../arguments.js";
import { printResult } from "../json.js";
import { ProgressBar } from "../progress.js";
import { formatSetCounts } from "../views/answers.js";
import { writeFiles } from "../write-files.js";

const SWEPT_SPREADS = Array.from({ length: 11 }, (_, power) => 2 ** power);

const HELP = `
Each prefix is advertised by 2 to --advertisers gateways, each with an attractiveness from 1 to --spread.

Examples:
  opticctl simulate sets --gateways 100 --prefixes 800000 --advertisers 20 --spread 256 --json
  opticctl simulate sets --sweep charts/`;

interface Options extends SetModel {
  sweep?: string;
  json?: boolean;
}

export function registerSimulateSets(simulate: Command): void {
  simulate
    .command("sets")
    .description("count the sets in the model of the OPTIC thesis")
    .option("--gateways <count>", "border routers", wholeNumber(2, 1000), 100)
    .option("--prefixes <count>", "prefixes", wholeNumber(1, 5_000_000), 800_000)
    .option("--advertisers <count>", "the most gateways that advertise one prefix", wholeNumber(2, 1000), 20)
    .option("--spread <count>", "levels of attractiveness", wholeNumber(1, 2 ** 30), 256)
    .option("--seed <number>", "for the random draws", seedNumber, 1)
    .option(
      "--sweep <directory>",
      "try spreads 1 to 1024, also with all gateways advertising, and draw two SVG charts",
    )
    .option("--json", "print one JSON document")
    .addHelpText("after", HELP)
    .action(simulateSets);
}

async function simulateSets({ sweep, json, ...model }: Options): Promise<void> {
  if (model.advertisers > model.gateways) {
    throw new UserError(
      "bad-query",
      `--advertisers (${model.advertisers}) cannot be more than --gateways (${model.gateways})`,
    );
  }
  const { countSets } = await import("../../analysis/set-model.js");
  if (sweep === undefined) return printResult(countSets(model), { json }, (run) => formatSetCounts([run]));

  // First, so that a wrong path costs no run.
  writeFiles(sweep, {});
  const bar = new ProgressBar();
  const runs = [...new Set([model.advertisers, model.gateways])]
    .flatMap((advertisers) => SWEPT_SPREADS.map((spread) => ({ ...model, advertisers, spread })))
    .map((each, index, all) => {
      bar.update("Counting", index, all.length);
      return countSets(each);
    });
  bar.clear();
  const { setCharts } = await import("../../analysis/set-charts.js");
  writeFiles(sweep, setCharts(runs));
  printResult(runs, { json }, formatSetCounts);
}
