/**
 * Runs the demo in a child process, in a network namespace of its own where that is allowed. Links, routes
 * and sockets all go with the child, so cleaning up is ending it and removing one directory.
 */

import { spawn } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { UserError } from "../base/errors.js";
import { describeSystemError, errorCode } from "../base/system-error.js";
import type { DemoReport, Progress } from "./report.js";
import type { Inputs } from "./scenario.js";
import type { Relay } from "./serving.js";
import { pageSocketIn, relay } from "./serving.js";

const CHILD = [process.execPath, fileURLToPath(new URL("child.js", import.meta.url))];
const MAX_STDERR_CHARACTERS = 8192;

export interface ChildTask {
  readonly inputs: Inputs;
  readonly directory: string;
  readonly noKernelReason: string | null;
  readonly serve: boolean;
}

type Outcome = { report: DemoReport } | { noKernel: string } | { error: { code: string; message: string } };
export type ChildMessage = { started: true } | { progress: Progress } | { serving: DemoReport } | Outcome;

export interface Launch {
  readonly inputs: Inputs;
  readonly kernel: boolean;
  readonly signal: AbortSignal;
  tell(progress: Progress): void;
  /** To stay up behind the page, on this port, until the signal. */
  readonly serve?: { readonly port: number; announce(report: DemoReport, url: string): void };
}

/** Undefined when the signal ended it. */
export async function launchDemo(launch: Launch): Promise<DemoReport | undefined> {
  const directory = makeDirectory();
  const { inputs, serve } = launch;
  let page: Relay | undefined;
  const attempt = (command: string[], noKernelReason: string | null): Promise<Outcome> =>
    runChild(
      command,
      { inputs, directory, noKernelReason, serve: serve !== undefined },
      launch,
      (report) => page && serve?.announce(report, page.url),
    );
  try {
    // First, so that a port that is taken is found before the table is loaded.
    if (serve) page = await relay(serve.port, pageSocketIn(directory));
    let outcome: Outcome = {
      noKernel: launch.kernel ? "only Linux has network namespaces" : "--no-kernel was given",
    };
    for (const command of launch.kernel ? unshareCommands() : []) {
      if ("noKernel" in outcome && !launch.signal.aborted)
        outcome = await attempt([...command, ...CHILD], null);
    }
    if ("noKernel" in outcome && !launch.signal.aborted) outcome = await attempt(CHILD, outcome.noKernel);
    if (launch.signal.aborted) return undefined;
    if ("report" in outcome) return outcome.report;
    if ("error" in outcome) throw new UserError(outcome.error.code, outcome.error.message);
    throw new UserError("demo-failed", `the demo did not start: ${outcome.noKernel}`);
  } finally {
    page?.close();
    rmSync(directory, { recursive: true, force: true });
  }
}

function makeDirectory(): string {
  try {
    return mkdtempSync(join(tmpdir(), "opticd-demo-"));
  } catch (error) {
    throw new UserError(
      "demo-failed",
      `cannot write in ${tmpdir()}: ${describeSystemError(error)}; set TMPDIR`,
    );
  }
}

/** Root needs no user namespace, and inside one could not read other users' files. */
function unshareCommands(): string[][] {
  if (process.platform !== "linux") return [];
  return (process.getuid?.() === 0 ? ["-n", "-rn"] : ["-rn"]).map((flags) => ["unshare", flags]);
}

function runChild(
  [program, ...words]: string[],
  task: ChildTask,
  { signal, tell }: Launch,
  onServing: (report: DemoReport) => void,
): Promise<Outcome> {
  // Detached, so that Ctrl-C reaches this process alone, which then ends the child.
  const child = spawn(program, words, {
    stdio: ["inherit", "ignore", "pipe", "ipc"],
    detached: true,
    signal,
    killSignal: "SIGKILL",
  });
  let started = false;
  let outcome: Outcome | undefined;
  let stderr = "";
  child.stderr?.setEncoding("utf8").on("data", (text: string) => {
    stderr = (stderr + text).slice(-MAX_STDERR_CHARACTERS);
  });
  child.on("error", (error) => {
    stderr ||= errorCode(error) === "ENOENT" ? `${program} is not installed` : describeSystemError(error);
  });
  // A child that is gone before it reads its task is reported when it closes.
  child.once("spawn", () => child.send(task, () => {}));
  child.on("message", (message: ChildMessage) => {
    if ("started" in message) started = true;
    else if ("progress" in message) tell(message.progress);
    else if ("serving" in message) onServing(message.serving);
    else outcome = message;
  });
  return new Promise((resolve) => {
    child.once("close", (status, killedBy) => {
      const cause = stderr.trim() || (killedBy ?? `status ${status}`);
      if (!started && task.noKernelReason === null)
        resolve({ noKernel: `no network namespace (${cause.split("\n")[0]})` });
      else resolve(outcome ?? { error: { code: "demo-failed", message: `the demo ended early: ${cause}` } });
    });
  });
}
