import type { Command } from "commander";
import { Option } from "commander";
import type { Experiment, ExperimentReport } from "../../interdomain/experiment.js";
import { seedNumber, wholeNumber } from "../arguments.js";
import { counted } from "../format.js";
import { printResult } from "../json.js";
import { ProgressBar } from "../progress.js";
import type { Column } from "../table.js";
import { formatTable } from "../table.js";

const HELP = `
Scenarios:
  edge    one link of an edge AS that has two providers
  core    a link between two transit ASes
  double  such an edge link, and a link on the path that would stand in for it

Example:
  opticctl simulate interdomain --graph 20120601.as-rel.txt.bz2 --failures 40 --seed 1 --json`;

export function registerSimulateInterdomain(simulate: Command): void {
  simulate
    .command("interdomain")
    .description("fail links between ASes under BGP, R-BGP and backup paths, and count who is cut off")
    .requiredOption("--graph <file>", "CAIDA's AS relationships, plain or compressed")
    .option("--failures <count>", "how many to draw", wholeNumber(1, 100_000), 40)
    .option("--seed <number>", "for the random draws", seedNumber, 1)
    .addOption(
      new Option("--scenario <name>", "what fails").choices(["edge", "core", "double"]).default("edge"),
    )
    .option("--mrai <seconds>", "between announcements to a neighbor", wholeNumber(0, 600), 30)
    .option("--json", "print one JSON document")
    .addHelpText("after", HELP)
    .action(async (options: Experiment & { graph: string; json?: boolean }) => {
      const [{ readAsGraph }, { runExperiment }] = await Promise.all([
        import("../../interdomain/as-graph.js"),
        import("../../interdomain/experiment.js"),
      ]);
      const graph = await readAsGraph(options.graph);
      const bar = new ProgressBar();
      try {
        const report = runExperiment(graph, options, (done) => bar.update("Failing", done, options.failures));
        bar.clear();
        printResult(report, options, formatReport);
      } finally {
        bar.clear();
      }
    });
}

function formatReport(report: ExperimentReport): string {
  type Name = keyof ExperimentReport["messages"];
  const columns: Column<Name>[] = [
    { title: "PROTOCOL", cell: (name) => name },
    { title: "CUT OFF", align: "right", cell: (name) => `${report.disconnected_percent[name].toFixed(2)}%` },
    { title: "FOR", align: "right", cell: (name) => `${report.disconnected_seconds[name].toFixed(2)} s` },
    { title: "MESSAGES", align: "right", cell: (name) => Math.round(report.messages[name]) },
    {
      title: "CONVERGES IN",
      align: "right",
      cell: (name) => `${report.convergence_seconds[name].toFixed(1)} s`,
    },
    {
      title: "AT WORST",
      align: "right",
      cell: (name) => `${report.max_convergence_seconds[name].toFixed(1)} s`,
    },
  ];
  const { failures, scenario, ases, links, affected_percent } = report;
  const setting = `Means over ${counted(failures, `${scenario} failure`)}, on ${counted(ases, "AS", "ASes")} and ${counted(links, "link")}.`;
  return `${setting}\n${affected_percent.toFixed(1)}% of the sources used what failed.\n\n${formatTable(columns, Object.keys(report.messages) as Name[])}`;
}
