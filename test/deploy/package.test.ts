import { execFile, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { VERSION } from "../../src/base/version.js";
import { EVERY_RECORD } from "../mrt/records.js";
import { lacks, program } from "../support/needs.js";

const MAJORS = [20, 22, 24];
const COMPILERS = ["cc", "c++", "gcc", "g++", "clang", "make", "cmake"];

function registry() {
  const asked = spawnSync("npm", ["view", "node@24.0.0", "version", "--fetch-retries=0"], {
    timeout: 30_000,
  });
  return asked.status === 0 ? undefined : "the npm registry cannot be reached";
}
const linux = process.platform === "linux" ? undefined : "run on Linux";

describe.skipIf(lacks("installing the package", linux, program("git"), registry()))("the package", () => {
  const top = mkdtempSync(join(tmpdir(), "opticd-package-"));
  const at = (...path) => join(top, ...path);
  const nodeBin = (major) => at("nodes", "node_modules", `node${major}`, "bin");
  const outsideNpm = Object.entries(process.env).filter(
    ([name]) => !/^npm_(package|lifecycle|config_local_prefix)/.test(name),
  );
  const environment = (...first) => ({
    ...Object.fromEntries(outsideNpm),
    PATH: [
      ...first,
      at("no-compiler"),
      ...process.env.PATH.split(":").filter((each) => !each.includes("node_modules")),
    ].join(":"),
  });
  const run = async (cwd, [command, ...args], ...path) =>
    (await promisify(execFile)(command, args, { cwd, env: environment(...path) })).stdout;
  const install = (cwd, ...args) => run(cwd, ["npm", "install", "--prefer-offline", "--no-audit", ...args]);
  const COMMANDS = { tarball: at("app", "node_modules", ".bin"), git: at("global", "bin") };

  beforeAll(async () => {
    for (const name of ["no-compiler", "nodes", "app"]) mkdirSync(at(name));
    for (const name of COMPILERS)
      writeFileSync(at("no-compiler", name), "#!/bin/sh\nexit 127\n", { mode: 0o755 });
    // A copy of the working tree, since packing rebuilds dist/ while other tests run from it.
    const files = (await run(".", ["git", "ls-files", "-co", "--exclude-standard"])).trim().split("\n");
    for (const file of files.filter((each) => existsSync(each))) cpSync(file, at("source", file));
    const git =
      "git init -q && git add . && git -c user.name=test -c user.email=test@localhost commit -qm copy";
    await run(at("source"), ["sh", "-c", git]);

    // The npm package `node` is a script that installs these.
    const nodes = MAJORS.map((major) => `node${major}@npm:node-linux-${process.arch}@${major}`);
    await Promise.all([
      install(top, "--prefix=nodes", "--no-bin-links", ...nodes),
      install(top, "--global", "--install-links", `--prefix=${at("global")}`, `git+file://${at("source")}`),
      run(at("source"), ["npm", "pack", "--prefer-offline"]).then((name) =>
        install(top, "--prefix=app", at("source", name.trim().split("\n").at(-1))),
      ),
    ]);
    rmSync(at("source"), { recursive: true });
  }, 600_000);
  afterAll(() => rmSync(top, { recursive: true, force: true }));

  describe.each(MAJORS)("on Node %i", (major) => {
    it.each(["tarball", "git"])("runs the daemon and the demo, installed from %s", async (origin) => {
      const path = [nodeBin(major), COMMANDS[origin]];
      expect(await run(top, ["node", "--version"], ...path)).toMatch(`v${major}.`);
      expect(await run(top, ["opticctl", "--version"], ...path)).toBe(`${VERSION}\n`);
      const demo = await run(top, ["opticctl", "demo", "--prefixes", "2000", "--json"], ...path);
      expect(JSON.parse(demo).ok).toBe(true);

      const router = { asn: 65000, id: "10.9.0.1", listen: "127.0.0.1", port: 0 };
      const config = { router, fib: { kernel: false }, control: { socket: "control" }, metrics: { port: 0 } };
      writeFileSync(at("opticd.yaml"), JSON.stringify(config));
      const daemon = spawn("opticd", ["--config", at("opticd.yaml")], { env: environment(...path) });
      onTestFinished(() => void daemon.kill("SIGKILL"));
      expect(String(await once(daemon.stdout, "data"))).toContain("Ready");
      daemon.kill("SIGTERM");
      expect(await once(daemon, "exit")).toEqual([0, null]);
    });

    it("runs the library's example", async () => {
      writeFileSync(at("app", "routes.mrt"), EVERY_RECORD);
      cpSync(at("app", "node_modules", "opticd", "examples", "library.mjs"), at("app", "example.mjs"));
      const output = await run(at("app"), ["node", "example.mjs", "routes.mrt"], nodeBin(major));
      expect(output.split("\n").slice(0, 5)).toEqual([
        "set: 10.255.0.1 10.255.0.2 10.255.0.3",
        "exit: 10.255.0.1",
        "without link e-a: 10.255.0.2",
        "without router e: 10.255.0.3",
        "12.0.0.0/8 via 192.0.2.1",
      ]);
    });
  });

  it("has types that stand alone, the schema and the unit", async () => {
    const lines = [
      'import { type BgpMessage, decodeBgp, encodeBgp } from "opticd";',
      'export const all: BgpMessage[] = decodeBgp(encodeBgp({ type: "keepalive" })).messages;',
      "// @ts-expect-error",
      'encodeBgp({ type: "hello" });',
    ];
    writeFileSync(at("app", "use.mts"), lines.join("\n"));
    await run(at("app"), [
      resolve("node_modules/.bin/tsc"),
      "--strict",
      "--noEmit",
      "--module",
      "nodenext",
      "use.mts",
    ]);
    expect(existsSync(createRequire(at("app", "use.mts")).resolve("opticd/opticd.schema.json"))).toBe(true);
    expect(existsSync(at("app", "node_modules", "opticd", "systemd", "opticd.service"))).toBe(true);
  });
});
