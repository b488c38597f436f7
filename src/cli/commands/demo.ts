import type { Command } from "commander";
import { Option } from "commander";
import type { DemoReport, Progress } from "../../demo/report.js";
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
  opticctl demo --serve --port 8080
  opticctl demo --mrt rib.bz2 --topology 1239.weights.intra`;

interface Options extends Inputs {
  kernel: boolean;
  json?: boolean;
  serve?: boolean;
  port?: number;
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
    .addOption(
      new Option("--serve", "then stay up behind the live page, and keep failing and mending").conflicts(
        "json",
      ),
    )
    .addOption(
      new Option("--port <port>", "serve on this port of 127.0.0.1 instead of a free one")
        .argParser(wholeNumber(0, 65_535))
        .implies({ serve: true })
        .conflicts("json"),
    )
    .addHelpText("after", HELP)
    .action(demo);
}

async function demo({ kernel, json, serve, port = 0, ...inputs }: Options): Promise<void> {
  const [{ launchDemo }, { Renderer }] = await Promise.all([
    import("../../demo/launch.js"),
    import("../../demo/render.js"),
  ]);
  const renderer = new Renderer(wantsColor(process.stdout));
  const tell = (progress: Progress): unknown => json || process.stdout.write(renderer.progress(progress));
  const announce = (report: DemoReport, url: string): unknown =>
    process.stdout.write(
      `${renderer.verdict(report)}\nThe live page is at ${url}\nA link and a router fail and come back in turn. Ctrl-C ends the demo.\n`,
    );
  const report = await launchDemo({
    inputs,
    kernel,
    signal: interruption(),
    tell,
    serve: serve ? { port, announce } : undefined,
  });
  if (report) process.stdout.write(json ? formatJson(report) : renderer.verdict(report));
  process.exitCode = !report ? ExitCode.interrupted : report.ok ? ExitCode.success : ExitCode.failure;
}
