/** What a test needs from the machine. Without it the test skips with one line; in CI it fails. */
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";

const DATA = fileURLToPath(new URL("../../../shared/data", import.meta.url));
const SEARCH_PATH = [...(process.env.PATH ?? "").split(delimiter), "/usr/sbin", "/sbin", "/usr/lib/frr"];

export function dataPath(...parts) {
  return join(DATA, ...parts);
}

export function programPath(name) {
  return SEARCH_PATH.map((directory) => join(directory, name)).find((path) => existsSync(path));
}

// Each of these gives the reason to skip, or undefined when the need is met.

export function data() {
  return existsSync(DATA) ? undefined : "put the public test data in ../shared/data";
}

export function program(name, debianPackage = name) {
  return programPath(name) ? undefined : `install ${name} (apt-get install ${debianPackage})`;
}

export function namespaces() {
  const made = spawnSync("unshare", ["-rn", "true"]).status === 0;
  return made ? program("ip", "iproute2") : "run on Linux, where network namespaces are allowed";
}

export function root() {
  return process.getuid?.() === 0 ? undefined : "run as root";
}

/** For `describe.skipIf(lacks("the BIRD lab", namespaces(), program("bird", "bird2")))`. */
export function lacks(what, ...reasons) {
  const missing = reasons.filter(Boolean).join("; ");
  if (!missing) return false;
  if (process.env.OPTICD_NO_SKIP) throw new Error(`cannot run ${what}: ${missing}`);
  process.stderr.write(`Skipping ${what}: ${missing}\n`);
  return true;
}
