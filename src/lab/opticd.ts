/** opticd in a namespace, as built and as a user runs it. */
import { fileURLToPath } from "node:url";
import type { z } from "zod";
import type { configSchema } from "../config/schema.js";
import type { StatusReport } from "../control/reports.js";
import type { Lab } from "./lab.js";
import type { Namespace } from "./namespace.js";
import type { LabProcess } from "./process.js";

/** The config as it is written, before defaults. */
export type ConfigFile = z.input<typeof configSchema>;

function builtCommand(name: string): readonly string[] {
  return [process.execPath, fileURLToPath(new URL(`../../dist/cli/${name}.js`, import.meta.url))];
}

export const OPTICD = builtCommand("opticd");
export const OPTICCTL = builtCommand("opticctl");

export class Opticd {
  readonly socket: string;
  readonly process: LabProcess;

  private constructor(
    readonly namespace: Namespace,
    config: ConfigFile,
  ) {
    this.socket = namespace.path("control");
    const file = namespace.write(
      "opticd.yaml",
      JSON.stringify({ ...config, control: { socket: this.socket } }),
    );
    this.process = namespace.spawn([...OPTICD, "--config", file], "opticd");
  }

  /** Returns once the daemon answers. A relative path in `config` is in the namespace's directory. */
  static async start(lab: Lab, namespace: Namespace, config: ConfigFile): Promise<Opticd> {
    const daemon = new Opticd(namespace, config);
    const { process } = daemon;
    await lab.until(`opticd answers in ${namespace.name}`, async () => process.status ?? daemon.status());
    if (process.status !== undefined)
      throw new Error(`opticd ended with ${process.status}: ${process.output}`);
    return daemon;
  }

  opticctl(...args: string[]): Promise<string> {
    return this.namespace.run([...OPTICCTL, "--socket", this.socket, ...args]);
  }

  /** `opticctl show … --json`. */
  async show<Report>(...args: string[]): Promise<Report> {
    return JSON.parse(await this.opticctl("show", ...args, "--json"));
  }

  status(): Promise<StatusReport> {
    return this.show("status");
  }
}
