import { execFile } from "node:child_process";
import { readdirSync } from "node:fs";
import { promisify } from "node:util";
import { expect, it } from "vitest";
import { labEnvironment } from "../../src/lab/process.js";
import { launch } from "../cli/process.js";
import { scratchDirectory } from "../control/scratch.js";
import { lacks, namespaces, program } from "../support/needs.js";

const missing = lacks(
  "opticctl lab",
  namespaces(),
  program("zebra", "frr"),
  program("bird", "bird2"),
  program("ping", "iputils-ping"),
);

it.skipIf(missing).for(["frr", "bird"])(
  "runs a lab with %s whose printed commands work, and removes it",
  async (daemon) => {
    const scratch = scratchDirectory();
    const lab = launch("opticctl", ["lab", "--with", daemon, "--prefixes", "20"], { TMPDIR: scratch });
    await expect
      .poll(() => lab.output.stdout + lab.output.stderr, { timeout: 90_000 })
      .toContain("Ctrl-C removes");
    const [explain, ping, cut, events] = lab.output.stdout
      .split("Try, in another terminal:\n")[1]
      .split("\n");
    const run = async (line) =>
      (await promisify(execFile)("sh", ["-c", line], { env: labEnvironment() })).stdout;

    await expect
      .poll(() => run(explain))
      .toMatch(/Exit +10\.255\.0\.3 .*link 10.255.0.2-10.255.0.3 +10\.255\.0\.5 /s);
    await expect.poll(() => run(`${ping} -c1 -W1`)).toContain("1 received");
    await run(cut);
    await expect.poll(() => run(explain)).toMatch(/Exit +10\.255\.0\.5 /);
    expect(await run(events)).toContain("link 10.255.0.2-10.255.0.3 down");
    expect(await run(`${ping} -c1 -W1`)).toContain("1 received");

    lab.child.kill("SIGINT");
    expect((await lab.ended).code).toBe(0);
    expect(readdirSync(scratch)).toEqual([]);
    await expect(run(cut)).rejects.toThrow();
  },
);
