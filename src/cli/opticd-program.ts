/** The daemon's command line, without its action, so that `opticctl completion` can read it too. */

import type { Command } from "commander";
import { createProgram } from "./program.js";

const HELP = `
Examples:
  opticctl check /etc/opticd/opticd.yaml
  opticd --config /etc/opticd/opticd.yaml

Signals:
  SIGHUP           reads the config again
  SIGTERM, SIGINT  end the BGP sessions, remove the installed routes and exit
  SIGUSR2          exits and leaves the routes, for a restart without loss

Exit codes:
  0 stopped as asked, 1 cannot start, 2 wrong usage, 70 a bug, 78 a bad config`;

export function opticdProgram(): Command {
  return createProgram(
    "opticd",
    "A BGP daemon that repairs failures per set of gateways. It runs in the foreground.",
  )
    .requiredOption("-c, --config <file>", "the config file, YAML or JSON")
    .addHelpText("after", HELP);
}
