/** A program that runs in a lab. It cannot outlive the process that started it. */
import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { delimiter } from "node:path";

/** An ordinary user's PATH lacks the places where Debian puts ip and BIRD. */
const SYSTEM_PATH = ["/usr/sbin", "/sbin"];
const KEPT_OUTPUT_CHARS = 1 << 20;
const STOP_GRACE_MS = 120_000;

/** The exit code, or the signal that ended the program. */
export type ExitStatus = number | NodeJS.Signals;

export function labEnvironment(): NodeJS.ProcessEnv {
  return { ...process.env, PATH: [process.env.PATH, ...SYSTEM_PATH].join(delimiter) };
}

/** A command line that the kernel kills when its parent dies, however that happens. */
export function tiedToParent(command: readonly string[]): string[] {
  return ["setpriv", "--pdeathsig", "KILL", "--", ...command];
}

export class LabProcess {
  readonly exited: Promise<ExitStatus>;
  /** Undefined while the program runs. */
  status: ExitStatus | undefined;
  /** The latest of what it wrote to standard output and standard error. */
  output = "";
  readonly child: ChildProcessWithoutNullStreams;

  constructor(
    readonly name: string,
    [program, ...args]: readonly string[],
  ) {
    // Out of the terminal's reach: after Ctrl-C the owner takes the lab down, in its own order.
    this.child = spawn(program, args, { env: labEnvironment(), detached: true });
    for (const stream of [this.child.stdout, this.child.stderr]) {
      stream.setEncoding("utf8").on("data", (text: string) => this.record(text));
    }
    this.child.on("error", (error) => this.record(`${error.message}\n`));
    // A program that exits without reading its input is judged by its status.
    this.child.stdin.on("error", () => {});
    this.exited = new Promise((resolve) => {
      this.child.on("close", (code, signal) => {
        this.status = signal ?? code ?? 0;
        resolve(this.status);
      });
    });
  }

  /** Each wrapper replaces itself with the next, so this is the id of the program itself. */
  get pid(): number {
    if (this.child.pid === undefined) throw new Error(`${this.name} did not start: ${this.output}`);
    return this.child.pid;
  }

  signal(signal: NodeJS.Signals): void {
    this.child.kill(signal);
  }

  /** Signals the program, and kills it if it does not end. */
  async stop(signal: NodeJS.Signals = "SIGTERM"): Promise<ExitStatus> {
    const deadline = setTimeout(() => this.signal("SIGKILL"), STOP_GRACE_MS);
    this.signal(signal);
    return this.exited.finally(() => clearTimeout(deadline));
  }

  /** Runs to the end and gives all of the standard output. Any status but 0 is an error. */
  async result(input = ""): Promise<string> {
    const chunks: string[] = [];
    this.child.stdout.on("data", (text: string) => chunks.push(text));
    this.child.stdin.end(input);
    const status = await this.exited;
    if (status !== 0) throw new Error(`${this.name} ended with ${status}: ${this.tail(20)}`);
    return chunks.join("");
  }

  tail(lines: number): string {
    return this.output.trimEnd().split("\n").slice(-lines).join("\n");
  }

  private record(text: string): void {
    this.output += text;
    if (this.output.length > 2 * KEPT_OUTPUT_CHARS) this.output = this.output.slice(-KEPT_OUTPUT_CHARS);
  }
}
