/**
 * The router under test, with four data links and one for BGP. Each peer's gateway is a kernel route over one
 * of the data links, at metric 10, 20, 30 and so on.
 */

import { setTimeout as delay } from "node:timers/promises";
import { addressAfter } from "../dist/base/address.js";
import { Lab } from "../dist/lab/lab.js";
import type { Namespace } from "../dist/lab/namespace.js";
import type { LabProcess } from "../dist/lab/process.js";
import type { Contender, Neighbor } from "./contenders.js";
import { CONTENDERS, LOCAL_AS, ROUTER_ADDRESS } from "./contenders.js";
import type { Expectation, Kernel, KernelEvent } from "./kernel-agent.js";
import type { Peers } from "./peers-agent.js";
import { now, remote } from "./remote.js";
import type { Sample, TableSpec } from "./tables.js";
import { gatewayOf } from "./tables.js";
import { kernelRoutes, untilIdle } from "./usage.js";

const DATA_LINKS = 4;
const CHECKED = 200;
const SAMPLED = 40_000;
const LISTENERS: readonly Neighbor[] = Array.from({ length: 10 }, (_, index) => ({
  address: `10.9.2.${index + 1}`,
  asn: 64_600 + index,
  listens: true,
}));

export type Measures = Record<string, number>;

export class Arena {
  /** By peer. Infinite once its gateway or its BGP session is lost. */
  private readonly costs: number[];
  private samples: readonly Sample[] = [];
  private readonly kernel: ReturnType<typeof remote<Kernel>>;
  private readonly peers: ReturnType<typeof remote<Peers>>;
  processes: readonly LabProcess[] = [];

  private constructor(
    private readonly spec: TableSpec,
    readonly router: Namespace,
    others: Namespace,
  ) {
    this.costs = Array.from({ length: spec.peers }, (_, peer) => 10 * (peer + 1));
    this.kernel = remote<Kernel>(router, "kernel-agent.js");
    this.peers = remote<Peers>(others, "peers-agent.js");
  }

  /** Without a contender, nothing runs on the router. */
  static async run(
    contender: Contender | undefined,
    spec: TableSpec,
    play: (arena: Arena) => Promise<Measures>,
  ): Promise<Measures> {
    const lab = await Lab.open();
    let processes: readonly LabProcess[] = [];
    try {
      const [router, others] = [await lab.namespace("router"), await lab.namespace("peers")];
      const senders = Array.from({ length: spec.peers }, (_, peer) => ({
        address: `10.9.1.${peer + 1}`,
        asn: LOCAL_AS,
      }));
      const neighbors = [...senders, ...LISTENERS];
      await lab.link(
        { namespace: router, device: "bgp", addresses: [`${ROUTER_ADDRESS}/16`] },
        { namespace: others, device: "bgp", addresses: neighbors.map(({ address }) => `${address}/16`) },
      );
      for (let link = 0; link < dataLinksOf(spec); link++) {
        const device = `data${link}`;
        await lab.link(
          { namespace: router, device, addresses: [`10.0.${link}.1/24`, `fd00:${link + 1}::1/64`] },
          { namespace: others, device },
        );
      }
      const arena = new Arena(spec, router, others);
      await arena.kernel.time(
        senders.map((_, peer) => arena.route("add-route", peer)),
        [],
      );
      if (contender) {
        arena.processes = processes = await CONTENDERS[contender](lab, router, neighbors);
        await arena.peers.connect(
          senders.map(({ address }) => address),
          spec.family,
        );
      }
      return await play(arena);
    } finally {
      // Left to the kernel, each group would cost a walk of the table, with every namespace's routing locked.
      if (contender === "opticd") await Promise.all(processes.map((each) => each.stop()));
      await lab.close();
    }
  }

  /** Seconds from the first byte until the samples take their optimal exits and no route is missing. */
  async load(): Promise<Measures> {
    await this.prepare(this.spec.prefixes, 0);
    const before = kernelRoutes(this.router, this.spec.family);
    const start = await this.peers.send();
    let end = await this.kernel.watch(this.expectations(spread(this.samples)));
    while (kernelRoutes(this.router, this.spec.family) < before + this.spec.prefixes) {
      await delay(50);
      end = now();
    }
    const idleAt = await untilIdle(this.processes);
    return { load_s: (end - start) / 1000, busy_until_s: (Math.max(idleAt, end) - start) / 1000 };
  }

  /** Later events are judged by these prefixes, unless `unwatched`. */
  async prepare(prefixes: number, first: number, unwatched = false): Promise<void> {
    const samples = await this.peers.prepare({ ...this.spec, prefixes }, first, unwatched ? 1 : SAMPLED);
    if (!unwatched) this.samples = samples;
    await untilIdle(this.processes);
  }

  async send(): Promise<void> {
    await this.peers.send();
  }

  /** These give the milliseconds until the optimal exit. */
  async changeCost(peer: number, cost: number): Promise<number> {
    const old = this.route("delete-route", peer);
    const moved = this.move(peer, cost);
    return (await this.kernel.time([this.route("add-route", peer), old], moved)).total;
  }

  async loseGateway(peer: number): Promise<number> {
    return (await this.kernel.time([this.route("delete-route", peer)], this.move(peer, Infinity))).total;
  }

  async loseLink(peer: number): Promise<{ total: number; kernel: number }> {
    const [{ ifindex }] = await this.router.ipJson<{ ifindex: number }>(`link show dev data${peer}`);
    return this.kernel.time([{ type: "link-down", index: ifindex }], this.move(peer, Infinity));
  }

  async loseSession(peer: number): Promise<number> {
    const done = this.kernel.watch(this.move(peer, Infinity));
    // For the watch to begin.
    await delay(20);
    const start = await this.peers.close(peer);
    return (await done) - start;
  }

  exportTable(prefixes = this.spec.prefixes): Promise<number> {
    return this.peers.listen([...LISTENERS], prefixes);
  }

  async floor(): Promise<number> {
    await this.router.sysctl({ "net/ipv4/nexthop_compat_mode": 0 });
    await this.router.ip(`nexthop add id 1 via ${this.firstHopOf(0)} dev data0`);
    return this.kernel.floor(this.spec.prefixes, 1);
  }

  private firstHopOf(peer: number): string {
    const link = peer % dataLinksOf(this.spec);
    return addressAfter(
      this.spec.family === "ipv4" ? `10.0.${link}.2` : `fd00:${link + 1}::2`,
      peer,
    ) as string;
  }

  private route(type: "add-route" | "delete-route", peer: number): KernelEvent {
    return {
      type,
      to: gatewayOf(this.spec.family, peer),
      via: this.firstHopOf(peer),
      metric: this.costs[peer],
    };
  }

  /** Sets a cost, and gives what is expected of prefixes that it moves. */
  private move(peer: number, cost: number): Expectation[] {
    const before = this.samples.map((sample) => this.exitOf(sample));
    this.costs[peer] = cost;
    const moved = this.samples.filter((sample, index) => this.exitOf(sample) !== before[index]);
    if (moved.length === 0) throw new Error("the event moves no sampled prefix");
    return this.expectations(spread(moved));
  }

  private expectations(samples: readonly Sample[]): Expectation[] {
    return samples.map((sample) => [sample.address, this.firstHopOf(this.exitOf(sample))]);
  }

  private exitOf({ paths }: Sample): number {
    const usable = paths.filter(([peer]) => this.costs[peer] < Infinity);
    return usable.sort(([a, aTier], [b, bTier]) => aTier - bTier || this.costs[a] - this.costs[b])[0][0];
  }
}

/** In the thesis's model gateways fail apart. Those on one link would not, and would make ten times the sets. */
function dataLinksOf({ kind, peers }: TableSpec): number {
  return kind === "model" ? peers : DATA_LINKS;
}

/** Some of them, evenly from the first to the last. */
function spread(samples: readonly Sample[]): Sample[] {
  const step = Math.max(1, Math.floor(samples.length / CHECKED));
  return samples.filter((_, index) => (samples.length - 1 - index) % step === 0).slice(-CHECKED);
}
