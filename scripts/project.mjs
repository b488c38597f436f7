// Installing and building. This runs before anything is installed, so it needs only Node itself.
import { spawnSync } from "node:child_process";
import {
  chmodSync,
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
} from "node:fs";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("..", import.meta.url));
export const manifest = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));

const LOCK = join(ROOT, "node_modules", ".opticd-build-lock");
const ABANDONED_LOCK_MS = 120_000;
/** The page's files that go into dist/ as they are. */
const ASSET = /\.(html|css|svg)$/;

/** Zero for a file that does not exist. */
function modified(...path) {
  return statSync(join(ROOT, ...path), { throwIfNoEntry: false })?.mtimeMs ?? 0;
}

/** Standard output belongs to the command that was asked for, so a step writes to standard error. */
function step(name, command, args) {
  const { status, error } = spawnSync(command, args, { cwd: ROOT, stdio: ["ignore", 2, 2] });
  if (status !== 0) throw new Error(`${name} failed${error ? `: ${error.message}` : ""}`);
}

export function installIfNeeded() {
  const packages = Object.keys({ ...manifest.dependencies, ...manifest.devDependencies });
  const complete = packages.every((name) => existsSync(join(ROOT, "node_modules", name)));
  // npm writes its hidden lock file last, so an interrupted install has none.
  if (complete && modified("node_modules", ".package-lock.json") >= modified("package-lock.json")) return;
  console.error("Installing dependencies");
  // Flags of the npm that runs this script are inherited, and `prepare` must not run itself.
  const here = ["--global=false", `--prefix=${ROOT}`, "--dry-run=false", "--ignore-scripts"];
  step("npm install", "npm", ["install", "--include=dev", "--no-save", ...here]);
}

export function tsc(...args) {
  step("the build", join(ROOT, "node_modules", ".bin", "tsc"), args);
}

export function build(...compilerFlags) {
  tsc(...compilerFlags);
  // The page takes types from the daemon's sources, which its own compilation must not write again.
  if (!compilerFlags.includes("--noCheck")) tsc("-p", "src/page", "--noEmit");
  tsc("-p", "src/page", "--noCheck", "--noResolve");
  for (const file of sources(ASSET)) copyFileSync(join(ROOT, "src", file), join(ROOT, "dist", file));
  for (const executable of Object.values(manifest.bin)) {
    if (modified(executable)) chmodSync(join(ROOT, executable), 0o755);
  }
}

function sources(pattern) {
  return readdirSync(join(ROOT, "src"), { recursive: true }).filter((file) => pattern.test(file));
}

function isStale() {
  return [...sources(/(?<!\.d)\.ts$/), ...sources(ASSET)].some(
    (file) => modified("src", file) > modified("dist", file.replace(/\.ts$/, ".js")),
  );
}

function tryLock() {
  const taken = statSync(LOCK, { throwIfNoEntry: false })?.mtimeMs;
  if (Date.now() - taken > ABANDONED_LOCK_MS) rmSync(LOCK, { recursive: true, force: true });
  // With `recursive`, the result is undefined when the directory was there already.
  return mkdirSync(LOCK, { recursive: true }) !== undefined;
}

/** Checking types is left to `npm run build` and `npm run typecheck`. Runs side by side take turns. */
export async function buildIfStale() {
  while (!tryLock()) await delay(100);
  try {
    if (isStale()) build("--noCheck");
  } finally {
    rmSync(LOCK, { recursive: true, force: true });
  }
}
