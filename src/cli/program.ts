/** What both commands share: how they begin, fail and exit. */
import { Command, CommanderError } from "commander";
import { UserError } from "../base/errors.js";
import { printable } from "../base/printable.js";
import { describeSystemError, errorCode } from "../base/system-error.js";
import { VERSION } from "../base/version.js";

export const ExitCode = {
  success: 0,
  failure: 1,
  usage: 2,
  unreachable: 3,
  /** EX_SOFTWARE and EX_CONFIG of sysexits.h. */
  bug: 70,
  config: 78,
  interrupted: 130,
} as const;

const EXIT_BY_ERROR: Record<string, number> = {
  "bad-query": ExitCode.usage,
  "daemon-unreachable": ExitCode.unreachable,
};

export function createProgram(name: string, description: string): Command {
  return new Command(name)
    .description(description)
    .version(VERSION)
    .exitOverride()
    .showHelpAfterError("Add --help for the usage.")
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({ outputError: (text, write) => write(text.split("\n").map(printable).join("\n")) });
}

export async function runProgram(program: Command): Promise<void> {
  process.stdout.on("error", (error) => {
    // A reader such as `head` has seen enough.
    if (errorCode(error) === "EPIPE") process.exit();
    process.stderr.write(`cannot write the output: ${describeSystemError(error)}\n`);
    process.exit(ExitCode.failure);
  });
  try {
    await program.parseAsync();
  } catch (error) {
    process.exitCode = reportFailure(error);
  }
}

/** Returns the exit code. */
export function reportFailure(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? ExitCode.success : ExitCode.usage;
  if (error instanceof UserError) {
    process.stderr.write(`${error.message}\n`);
    return EXIT_BY_ERROR[error.code] ?? ExitCode.failure;
  }
  console.error("This is a bug in opticd:", error);
  return ExitCode.bug;
}

/** Aborts on Ctrl-C, SIGTERM or a closed terminal, for a command that cleans up before it exits. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => controller.abort(signal));
  return controller.signal;
}
