import type { Command } from "commander";
import { UserError } from "../../base/errors.js";
import { printable } from "../../base/printable.js";
import { describeSystemError } from "../../base/system-error.js";
import { counted } from "../format.js";
import { printResult } from "../json.js";
import { openClient } from "../offline-options.js";
import { ExitCode, interruption } from "../program.js";

export function registerDump(program: Command): void {
  program
    .command("dump")
    .description("write the paths that the daemon has received to an MRT file")
    .argument("<file>", "compressed if it ends in .gz")
    .option("--json", "print one JSON document")
    .action((file: string, _: unknown, command: Command) => run(file, command.optsWithGlobals()));
}

async function run(file: string, options: { socket: string; json?: boolean }): Promise<void> {
  const { writeWhole } = await import("../../mrt/write.js");
  const client = await openClient(options);
  const signal = interruption();
  try {
    const bytes = await writeWhole(file, client.dump(), signal);
    printResult({ file, bytes }, options, () => `Wrote ${counted(bytes, "byte")} to ${printable(file)}.\n`);
  } catch (cause) {
    if (signal.aborted) process.exit(ExitCode.interrupted);
    if (cause instanceof UserError) throw cause;
    throw new UserError("write-failed", `cannot write ${printable(file)}: ${describeSystemError(cause)}`, {
      cause,
    });
  }
}
