#!/usr/bin/env node
/** The daemon's command. Its modules load only after the signal handlers stand. */
import { UserError } from "../base/errors.js";
import { loadConfigApart } from "../config/load-apart.js";
import type { Config } from "../config/schema.js";
import { createProgram, ExitCode, reportFailure, runProgram } from "./program.js";

const STOP_SIGNALS = ["SIGTERM", "SIGINT"] as const;
/** The time that the log gets to drain after the daemon has stopped. */
const LINGER_MS = 2000;

const HELP = `
Examples:
  opticctl check /etc/opticd/opticd.yaml
  opticd --config /etc/opticd/opticd.yaml

SIGTERM or SIGINT ends the BGP sessions, removes the installed routes and exits.`;

async function run(path: string): Promise<void> {
  const stopping = new AbortController();
  // A repeated signal changes nothing: Ctrl-C under sudo or npm arrives twice.
  for (const signal of STOP_SIGNALS) process.on(signal, () => stopping.abort(signal));

  const config = await readConfig(path);
  if (!config) return;
  const [{ openLog }, { serve }, { startDaemon }] = await Promise.all([
    import("./logger.js"),
    import("./serve.js"),
    import("../daemon/daemon.js"),
  ]);
  const log = await openLog(config.log);
  process.on("SIGHUP", () => log.warn({}, "Ignoring SIGHUP: the config is read only at the start"));
  await serve(config, startDaemon, stopping.signal, log);
}

async function readConfig(path: string): Promise<Config | undefined> {
  try {
    return await loadConfigApart(path);
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    reportFailure(error);
    process.exitCode = ExitCode.config;
    return undefined;
  }
}

process.on("uncaughtException", (error) => process.exit(reportFailure(error)));
await runProgram(
  createProgram(
    "opticd",
    "A BGP daemon that repairs failures per set of gateways. It runs in the foreground.",
  )
    .requiredOption("-c, --config <file>", "the config file, YAML or JSON")
    .addHelpText("after", HELP)
    .action(({ config }) => run(config)),
);
setTimeout(() => process.exit(), LINGER_MS).unref();
