/** One router's network stack, and the programs that run in it. */
import { mkdirSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { LabProcess, tiedToParent } from "./process.js";

export class Namespace {
  /** What `spawn` started. */
  readonly processes: LabProcess[] = [];

  constructor(
    readonly name: string,
    /** For its configs and sockets. */
    readonly directory: string,
    /** The process that keeps the namespace alive. */
    readonly pid: number,
    /** The command line that enters the namespace. */
    readonly entry: readonly string[],
  ) {
    mkdirSync(directory);
  }

  /** Starts a program that runs until it is stopped or the lab closes. */
  spawn(command: readonly string[], name = command[0]): LabProcess {
    const started = this.start(command, name);
    this.processes.push(started);
    return started;
  }

  /** Runs a program to its end, and gives its standard output. */
  run(command: readonly string[], input?: string): Promise<string> {
    return this.start(command, command.join(" ")).result(input);
  }

  /** Runs commands such as `link set e1 down` in one `ip` process, back to back. */
  ip(...commands: string[]): Promise<string> {
    return this.run(["ip", "-batch", "-"], `${commands.join("\n")}\n`);
  }

  /** What `ip -json` says to a command such as `-6 route show`. */
  async ipJson<Row>(command: string): Promise<Row[]> {
    return JSON.parse((await this.run(["ip", "-json", ...command.split(" ")])) || "[]");
  }

  /** Keys are as under /proc/sys: `net/ipv4/ip_forward`. */
  async sysctl(settings: Record<string, number>): Promise<void> {
    const writes = Object.entries(settings).map(([key, value]) => `echo ${value} > /proc/sys/${key}`);
    await this.run(["sh", "-ec", writes.join("\n")]);
  }

  /** The first hop that the kernel gives for an address, or null when it has no route. */
  async lookup(address: string): Promise<{ gateway?: string; dev: string } | null> {
    try {
      const [{ gateway, via, dev }] = await this.ipJson<RouteAnswer>(`route get ${address}`);
      return { gateway: gateway ?? via?.host, dev };
    } catch (error) {
      if (NO_ROUTE.test(String(error))) return null;
      throw error;
    }
  }

  path(file: string): string {
    return join(this.directory, file);
  }

  /** Replaces the file in one step, so that no program reads half of it. Gives its path. */
  write(file: string, text: string): string {
    const path = this.path(file);
    writeFileSync(`${path}.new`, text);
    renameSync(`${path}.new`, path);
    return path;
  }

  private start(command: readonly string[], name: string): LabProcess {
    return new LabProcess(`${this.name}: ${name}`, [...this.entry, ...tiedToParent(command)]);
  }
}

interface RouteAnswer {
  gateway?: string;
  /** A first hop of the other family. */
  via?: { host: string };
  dev: string;
}

/** The answers for no route, an unreachable route and a blackhole. */
const NO_ROUTE = /RTNETLINK answers: (Network is unreachable|No route to host|Invalid argument)/;
