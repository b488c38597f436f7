/** BIRD 2 in a namespace. */
import type { Lab } from "./lab.js";
import type { Namespace } from "./namespace.js";
import type { LabProcess } from "./process.js";

export class Bird {
  readonly socket: string;
  readonly process: LabProcess;

  private constructor(
    readonly namespace: Namespace,
    config: string,
  ) {
    this.socket = namespace.path("bird.ctl");
    this.process = namespace.spawn(["bird", "-f", "-c", this.writeConfig(config), "-s", this.socket]);
  }

  /** Returns once BIRD answers. */
  static async start(lab: Lab, namespace: Namespace, config: string): Promise<Bird> {
    const bird = new Bird(namespace, config);
    await lab.until(`BIRD answers in ${namespace.name}`, () => bird.birdc("show status"));
    return bird;
  }

  /** The command that opens its console. */
  get console(): string {
    return `birdc -s ${this.socket}`;
  }

  birdc(command: string): Promise<string> {
    return this.namespace.run(["birdc", "-s", this.socket, command]);
  }

  async reconfigure(config: string): Promise<void> {
    this.writeConfig(config);
    const answer = await this.birdc("configure");
    if (!answer.includes("Reconfigur")) throw new Error(`BIRD refused its config: ${answer}`);
  }

  private writeConfig(config: string): string {
    return this.namespace.write("bird.conf", `log stderr all;\n${config}\n`);
  }
}
