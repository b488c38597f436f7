import type { Command } from "commander";
import { printable } from "../../base/printable.js";
import { counted } from "../format.js";

const HELP = `
Each fault is one line, FILE:LINE:COLUMN: KEY: CAUSE. No daemon is needed.

Example:
  opticctl check /etc/opticd/opticd.yaml && echo safe to start`;

export function registerCheck(program: Command): void {
  program
    .command("check")
    .description("check a config file, and the topology file that it names")
    .argument("<file>", "the config file")
    .addHelpText("after", HELP)
    .action(check);
}

async function check(file: string): Promise<void> {
  const { loadConfig } = await import("../../config/load.js");
  const config = loadConfig(file);
  const found = [counted(config.neighbors.length, "neighbor")];
  if (config.igp.source === "file") {
    const { readTopology } = await import("../../igp/topology.js");
    readTopology(config.igp.path, { self: true });
    found.push(`topology in ${config.igp.path}`);
  }
  process.stdout.write(`${printable(`${file}: valid (${found.join(", ")})`)}\n`);
}
