// node scripts/bootstrap.mjs PROGRAM [ARGUMENT...]
// Runs a Node program of this project, after installing and building whatever is missing.
import { spawn } from "node:child_process";
import { constants } from "node:os";
import { join } from "node:path";
import { buildIfStale, installIfNeeded, manifest, ROOT } from "./project.mjs";

function checkNode() {
  const oldest = manifest.engines.node.replace(">=", "");
  if (process.versions.node.localeCompare(oldest, "en", { numeric: true }) < 0) {
    throw new Error(`opticd needs Node ${oldest} or later, and this is ${process.versions.node}`);
  }
}

try {
  checkNode();
  installIfNeeded();
  await buildIfStale();
} catch (error) {
  console.error(error.message);
  process.exit(1);
}

const [program, ...args] = process.argv.slice(2);
// npm runs scripts from the project's root, but a path that the user typed starts where they stood.
const cwd = process.env.INIT_CWD ?? process.cwd();
const child = spawn(process.execPath, [join(ROOT, program), ...args], { cwd, stdio: "inherit" });
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => child.kill(signal));
child.on("exit", (code, signal) => process.exit(code ?? 128 + constants.signals[signal]));
