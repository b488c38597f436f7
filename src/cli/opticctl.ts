#!/usr/bin/env node
import { Option } from "commander";
import { DEFAULT_SOCKET } from "../control/socket-path.js";
import { registerAdvice } from "./commands/advise.js";
import { registerCheck } from "./commands/check.js";
import { registerCompletion } from "./commands/completion.js";
/** Everything but the daemon. A command imports what it needs inside its action, so that all start fast. */
import { registerDemo } from "./commands/demo.js";
import { registerDump } from "./commands/dump.js";
import { registerLab } from "./commands/lab.js";
import { registerOperations } from "./commands/operate.js";
import { registerPlan } from "./commands/plan.js";
import { registerReplay } from "./commands/replay.js";
import { registerShow } from "./commands/show.js";
import { registerSimulateInterdomain } from "./commands/simulate-interdomain.js";
import { registerSimulateSets } from "./commands/simulate-sets.js";
import { createProgram, runProgram } from "./program.js";

const HELP = `
Examples:
  opticctl check opticd.yaml
  opticctl show neighbors
  opticctl show routes 192.0.2.0/24
  opticctl --socket ./control show events --json

Exit codes:
  0 success, 1 failure, 2 wrong usage, 3 no daemon answers, 70 a bug, 130 interrupted`;

const program = createProgram("opticctl", "Inspect opticd, check its config, and try it out.")
  .addOption(
    new Option("-s, --socket <path>", "the daemon's control socket")
      .env("OPTICD_SOCKET")
      .default(DEFAULT_SOCKET),
  )
  .addHelpText("after", HELP);

registerShow(program);
registerAdvice(program);
registerOperations(program);
registerDump(program);
registerCheck(program);
const simulate = program.command("simulate").description("run an experiment from the papers");
registerSimulateSets(simulate);
registerSimulateInterdomain(simulate);
registerPlan(program);
registerReplay(program);
registerDemo(program);
registerLab(program);
registerCompletion(program);
await runProgram(program);
