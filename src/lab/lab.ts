/**
 * A network of namespaces joined by veth links. A process holds each namespace and nothing has a
 * global name, so labs run side by side and vanish with their owner. Without privileges, all the
 * namespaces of a lab belong to one user namespace.
 */
import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { messageOf, UserError } from "../base/errors.js";
import { Namespace } from "./namespace.js";
import { LabProcess } from "./process.js";

const PATIENCE_MS = 30_000;
const POLL_MS = 50;
const LOG_LINES = 25;

/** Says that it is there, then waits for the end of its input: the owner's exit. */
const HOLD = ["sh", "-c", "echo; exec cat"];

const ROUTER_SETTINGS = {
  "net/ipv4/ip_forward": 1,
  "net/ipv4/conf/all/rp_filter": 0,
  "net/ipv4/conf/default/rp_filter": 0,
  "net/ipv6/conf/all/forwarding": 1,
  "net/ipv6/conf/all/keep_addr_on_down": 1,
  // Addresses are usable at once.
  "net/ipv6/conf/default/accept_dad": 0,
};

export interface LinkEnd {
  namespace: Namespace;
  device: string;
  /** With their prefix lengths. */
  addresses?: readonly string[];
}

export class Lab {
  private readonly directory = mkdtempSync(join(tmpdir(), "opticd-lab-"));
  private readonly namespaces: Namespace[] = [];
  private readonly holders: LabProcess[] = [];

  private constructor(private readonly userNamespace: LabProcess | undefined) {}

  static async open(): Promise<Lab> {
    const privileged = spawnSync("unshare", ["--net", "true"]).status === 0;
    return new Lab(privileged ? undefined : await hold(["unshare", "--map-root-user"]));
  }

  /** A namespace that forwards, with these addresses on its loopback interface. */
  async namespace(name: string, loopback: readonly string[] = []): Promise<Namespace> {
    const asUser = this.userNamespace ? ["--user", "--preserve-credentials"] : [];
    const enterUser = this.userNamespace ? ["nsenter", `--target=${this.userNamespace.pid}`, ...asUser] : [];
    const holder = await hold([...enterUser, "unshare", "--net"]);
    this.holders.push(holder);
    const entry = ["nsenter", `--target=${holder.pid}`, ...asUser, "--net"];
    const namespace = new Namespace(name, join(this.directory, name), holder.pid, entry);
    this.namespaces.push(namespace);
    await namespace.sysctl(ROUTER_SETTINGS);
    await raise({ namespace, device: "lo", addresses: loopback });
    return namespace;
  }

  /** Returns once both ends have carrier. */
  async link(a: LinkEnd, b: LinkEnd): Promise<void> {
    await a.namespace.ip(
      `link add name ${a.device} type veth peer name ${b.device} netns ${b.namespace.pid}`,
    );
    await Promise.all([raise(a), raise(b)]);
    for (const { namespace, device } of [a, b]) {
      await this.until(`${device} of ${namespace.name} is up`, async () => {
        const [link] = await namespace.ipJson<{ operstate: string }>(`link show dev ${device}`);
        return link.operstate === "UP";
      });
    }
  }

  /**
   * Asks again until `condition` neither throws nor gives false, so it may be a predicate or an
   * assertion. Running out of patience is an error that carries every program's log.
   */
  async until<Result>(
    what: string,
    condition: () => Result | false | Promise<Result | false>,
    patienceMs = PATIENCE_MS,
  ): Promise<Result> {
    const deadline = performance.now() + patienceMs;
    for (;;) {
      let cause: unknown;
      try {
        const result = await condition();
        if (result !== false) return result;
      } catch (error) {
        cause = error;
      }
      if (performance.now() > deadline) {
        const reason = cause ? `: ${messageOf(cause)}` : "";
        throw new Error(`gave up waiting until ${what}${reason}\n${this.logs()}`, { cause });
      }
      await delay(POLL_MS);
    }
  }

  /** The last lines of every program that was spawned. */
  logs(): string {
    return this.spawned()
      .map((program) => `--- ${program.name} (${program.status ?? "running"})\n${program.tail(LOG_LINES)}`)
      .join("\n");
  }

  async close(): Promise<void> {
    const programs = [...this.spawned(), ...this.holders, this.userNamespace];
    await Promise.all(programs.map((program) => program?.stop("SIGKILL")));
    rmSync(this.directory, { recursive: true, force: true });
  }

  private spawned(): LabProcess[] {
    return this.namespaces.flatMap((namespace) => namespace.processes);
  }
}

async function hold(unshare: readonly string[]): Promise<LabProcess> {
  const holder = new LabProcess("unshare", [...unshare, ...HOLD]);
  await Promise.race([once(holder.child.stdout, "data"), holder.exited]);
  if (holder.status === undefined) return holder;
  throw new UserError(
    "missing-privilege",
    `cannot make a namespace (${holder.tail(1)}); a lab needs Linux, and root or user namespaces`,
  );
}

async function raise({ namespace, device, addresses = [] }: LinkEnd): Promise<void> {
  const additions = addresses.map((address) => `address add ${address} dev ${device}`);
  await namespace.ip(...additions, `link set dev ${device} up`);
}
