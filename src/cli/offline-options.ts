/** The options by which a command reads files in place of asking the daemon. */

import type { Command } from "commander";
import { Option } from "commander";
import type { Advisor } from "../analysis/answers.js";
import type { Offline, OfflineInputs } from "../analysis/offline.js";
import { UserError } from "../base/errors.js";
import type { ControlClient } from "../control/client.js";
import { DEFAULT_SOCKET } from "../control/socket-path.js";
import { seedNumber, wholeNumber } from "./arguments.js";

export interface SourceOptions extends Partial<OfflineInputs> {
  socket: string;
  json?: boolean;
}

export function withOfflineOptions(command: Command): Command {
  return command
    .option("--mrt <file>", "work offline, on the table of this MRT file")
    .option("--topology <file>", "the map for --mrt: a topology file, Rocketfuel or REPETITA")
    .option("--self <router>", "the router to look from (the file's self, or the one with most links)")
    .option("--peers <count>", "use only the first peers of the MRT file", wholeNumber(1, 0xffff))
    .option("--seed <number>", "for placing the peers that are not on the map (1)", seedNumber);
}

export function withAdvisorOptions(command: Command): Command {
  return withOfflineOptions(command)
    .addOption(
      new Option("--strategy <name>", "offline: how sets are chosen").choices([
        "rounded",
        "optimized",
        "minimal",
      ]),
    )
    .option("--multipath", "offline: let gateways that tie share the load");
}

export async function openOffline({
  mrt,
  topology,
  seed = 1,
  strategy = "rounded",
  ...rest
}: SourceOptions): Promise<Offline> {
  if (mrt === undefined || topology === undefined) {
    throw new UserError("bad-query", "working offline takes both --mrt FILE and --topology FILE");
  }
  const { loadOffline } = await import("../analysis/offline.js");
  const offline = await loadOffline({ ...rest, mrt, topology, seed, strategy });
  for (const warning of offline.warnings) process.stderr.write(`warning: ${warning}\n`);
  return offline;
}

export async function openAdvisor(options: SourceOptions): Promise<Advisor> {
  const { mrt, topology, self, peers, seed, strategy, multipath } = options;
  if ([mrt, topology, self, peers, seed, strategy, multipath].some((value) => value !== undefined)) {
    return (await openOffline(options)).advisor;
  }
  return openClient(options);
}

export async function openClient({ socket }: { socket: string }): Promise<ControlClient> {
  const { ControlClient } = await import("../control/client.js");
  return new ControlClient(socket || DEFAULT_SOCKET);
}
