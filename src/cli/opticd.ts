#!/usr/bin/env node
import { UserError } from "../base/errors.js";
import { loadConfigApart } from "../config/load-apart.js";
import type { Config } from "../config/schema.js";
/** The daemon's command. Its modules load only after the signal handlers stand. */
import type { Daemon } from "../daemon/daemon.js";
import { opticdProgram } from "./opticd-program.js";
import { ExitCode, reportFailure, runProgram } from "./program.js";
import type { StopRequest } from "./serve.js";

/** With whether each leaves the routes. Node keeps SIGUSR1 for its debugger. */
const STOP_SIGNALS = { SIGTERM: false, SIGINT: false, SIGUSR2: true } as const;
/** The time that the log gets to drain after the daemon has stopped. */
const LINGER_MS = 2000;

async function run(path: string): Promise<void> {
  const stopping = new AbortController();
  // A repeated signal changes nothing: Ctrl-C under sudo or npm arrives twice.
  const stop = (request: StopRequest): void => stopping.abort(request);
  for (const [by, keepRoutes] of Object.entries(STOP_SIGNALS)) process.on(by, () => stop({ by, keepRoutes }));
  let announce: (daemon: Daemon) => void = () => {};
  const running = new Promise<Daemon>((resolve) => {
    announce = resolve;
  });
  // The daemon logs a reload that fails.
  process.on("SIGHUP", () => running.then(({ inspector }) => inspector.reload()).catch(() => {}));

  const config = await readConfig(path);
  if (!config) return;
  const [{ openLog }, { serve }, { startDaemon }] = await Promise.all([
    import("./logger.js"),
    import("./serve.js"),
    import("../daemon/daemon.js"),
  ]);
  const log = await openLog(config.log);
  const start = async (): Promise<Daemon> => {
    const daemon = await startDaemon(config, log, {
      readConfig: () => loadConfigApart(path),
      requestStop: (keepRoutes) => stop({ by: "opticctl", keepRoutes }),
    });
    announce(daemon);
    return daemon;
  };
  await serve(config, start, stopping.signal, log);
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
await runProgram(opticdProgram().action(({ config }) => run(config)));
setTimeout(() => process.exit(), LINGER_MS).unref();
