import type { Command } from "commander";
import type { Supposition } from "../../analysis/answers.js";
import { parseSupposition } from "../../control/queries.js";
import { printResult } from "../json.js";
import type { SourceOptions } from "../offline-options.js";
import { openAdvisor, openOffline, withAdvisorOptions, withOfflineOptions } from "../offline-options.js";
import { ProgressBar } from "../progress.js";
import { formatComparison, formatExplanation, formatWhatIf } from "../views/answers.js";

const EXPLAIN_HELP = `
Examples:
  opticctl explain 192.0.2.0/24
  opticctl explain 4.2.2.2 --mrt rib.bz2 --topology 1755.weights.intra`;

const WHAT_IF_HELP = `
Nothing is changed. Of parallel links, the cheapest is meant.

Examples:
  opticctl what-if link paris lille
  opticctl what-if cost paris lille 100
  opticctl what-if neighbor 10.9.0.10 --json
  opticctl what-if router lyon --mrt rib.bz2 --topology network.yaml`;

const ANALYZE_HELP = `
Example:
  opticctl analyze --mrt rib.bz2 --topology 1239.weights.intra --peers 10`;

const JSON_OPTION = ["--json", "print one JSON document"] as const;

export function registerAdvice(program: Command): void {
  withAdvisorOptions(program.command("explain <prefix|address>"))
    .description("say why a prefix takes its exit, and which it would take after each failure")
    .option(...JSON_OPTION)
    .addHelpText("after", EXPLAIN_HELP)
    .action(async (prefix: string, _, command: Command) => {
      const options = command.optsWithGlobals<SourceOptions>();
      printResult(await (await openAdvisor(options)).explain(prefix), options, formatExplanation);
    });

  registerWhatIf(
    withAdvisorOptions(program.command("what-if"))
      .description("count the prefixes that an event would move or cut off")
      .option(...JSON_OPTION)
      .addHelpText("after", WHAT_IF_HELP),
  );

  withOfflineOptions(program.command("analyze"))
    .description("compare PIC, 2R and the three strategies over all single failures")
    .option(...JSON_OPTION)
    .addHelpText("after", ANALYZE_HELP)
    .action(async (options: SourceOptions) => {
      const { table } = await openOffline(options);
      const { compareSchemes } = await import("../../analysis/compare.js");
      const bar = new ProgressBar();
      const comparison = compareSchemes(table, (done, total) => bar.update("Failing", done, total));
      bar.clear();
      printResult(comparison, options, formatComparison);
    });
}

function registerWhatIf(whatIf: Command): void {
  const add = (kind: Supposition["kind"], usage: string, description: string): void => {
    const command = whatIf.command(`${kind} ${usage}`).description(description);
    command.action(async () => {
      const [first, to, cost] = command.args;
      const written =
        to === undefined ? { kind, name: first } : { kind, from: first, to, ...(cost && { cost }) };
      const supposition = parseSupposition(new URLSearchParams(written as Record<string, string>));
      const options = command.optsWithGlobals<SourceOptions>();
      printResult(await (await openAdvisor(options)).whatIf(supposition), options, formatWhatIf);
    });
  };
  add("link", "<from> <to>", "the link between two routers goes down");
  add("router", "<id>", "a router goes down");
  add("neighbor", "<address>", "a BGP session goes down");
  add("cost", "<from> <to> <cost>", "a link gets this cost, in both directions");
  add("gateway", "<address>", "a gateway goes down");
  add("interface", "<name>", "an interface of this router goes down");
}
