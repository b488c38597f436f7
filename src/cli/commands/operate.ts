import { setTimeout as delay } from "node:timers/promises";
import type { Command } from "commander";
import { printable } from "../../base/printable.js";
import type { ControlClient } from "../../control/client.js";
import type { NeighborAction } from "../../router/administer.js";
import type { NeighborChanges } from "../../router/reconfigure.js";
import { printResult } from "../json.js";
import { openClient } from "../offline-options.js";

const STOP_POLL_MS = 50;

const NEIGHBOR_COMMANDS: Record<NeighborAction, string> = {
  clear: "reset a neighbor's BGP session",
  refresh: "send a neighbor its routes again, and ask for its own",
  disable: "end a neighbor's BGP session, and keep it down",
  enable: "let a neighbor that is disabled, or past its prefix limit, come up",
};

interface Options {
  socket: string;
  json?: boolean;
  message?: string;
  keepRoutes?: boolean;
}

export function registerOperations(program: Command): void {
  const add = (
    usage: string,
    description: string,
    run: (client: ControlClient, options: Options, argument: string) => Promise<void>,
  ): Command => {
    const command = program
      .command(usage)
      .description(description)
      .option("--json", "print one JSON document");
    return command.action(async () => {
      const options = command.optsWithGlobals<Options>();
      await run(await openClient(options), options, command.args[0]);
    });
  };

  add("reload", "read the config again; a bad file changes nothing", async (client, options) =>
    printResult(await client.act("reload"), options, formatChanges),
  );
  for (const [action, description] of Object.entries(NEIGHBOR_COMMANDS)) {
    const command = add(`${action} <neighbor>`, description, async (client, options, address) => {
      const result = await client.act("neighbor", { action, address, message: options.message });
      printResult(result, options, ({ done }) => `${printable(address)}: ${done}\n`);
    });
    if (action === "clear" || action === "disable")
      command.option("-m, --message <text>", "tell the peer why (RFC 9003)");
  }
  add("stop", "stop the daemon, and wait until it has", stop).option(
    "--keep-routes",
    "leave the routes in the kernel and the peers waiting, for a restart",
  );
}

async function stop(client: ControlClient, options: Options): Promise<void> {
  const result = await client.act("stop", { keep_routes: String(options.keepRoutes === true) });
  while (await client.status().catch(() => undefined)) await delay(STOP_POLL_MS);
  printResult(result, options, ({ keep_routes }) =>
    keep_routes ? "Stopped. The routes stay.\n" : "Stopped.\n",
  );
}

function formatChanges(changes: NeighborChanges): string {
  const lines = Object.entries(changes).flatMap(([what, addresses]) =>
    addresses.length > 0 ? `  ${what}: ${addresses.join(" ")}\n` : [],
  );
  return lines.length > 0 ? `Reloaded. Neighbors\n${lines.join("")}` : "Reloaded. No neighbor changed.\n";
}
