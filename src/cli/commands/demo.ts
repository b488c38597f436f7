import type { Command } from "commander";
import type { Progress } from "../../demo/report.js";
import type { Inputs } from "../../demo/scenario.js";
import { wholeNumber } from "../arguments.js";
import { formatJson } from "../json.js";
import { ExitCode, interruption } from "../program.js";
import { wantsColor } from "../terminal.js";

const MAX_PREFIXES = 2_000_000;

const HELP = `
It exits with 0 only if every exit was right.

Examples:
  opticctl demo
  opticctl demo --mrt rib.bz2 --topology 1239.weights.intra`;

interface Options extends Inputs {
  kernel: boolean;
  json?: boolean;
}

export function registerDemo(program: Command): void {
  program
    .command("demo")
    .description("run the daemon with built-in peers, fail a link and a router, and check every exit")
    .option("--mrt <file>", "announce the table of this MRT file")
    .option("--topology <file>", "use this map: a topology file, Rocketfuel or REPETITA")
    .option("--self <router>", "the router of that map on which opticd runs")
    .option("--prefixes <count>", "the size of the generated table", wholeNumber(1, MAX_PREFIXES), 100_000)
    .option("--no-kernel", "keep the FIB in memory")
    .option("--json", "print one JSON document")
    .addHelpText("after", HELP)
    .action(demo);
}

async function demo({ kernel, json, ...inputs }: Options): Promise<void> {
  const [{ launchDemo }, { Renderer }] = await Promise.all([
    import("../../demo/launch.js"),
    import("../../demo/render.js"),
  ]);
  const renderer = new Renderer(wantsColor(process.stdout));
  const tell = (progress: Progress): unknown => json || process.stdout.write(renderer.progress(progress));
  const report = await launchDemo({ inputs, kernel, signal: interruption(), tell });
  if (report) process.stdout.write(json ? formatJson(report) : renderer.verdict(report));
  process.exitCode = !report ? ExitCode.interrupted : report.ok ? ExitCode.success : ExitCode.failure;
}
