/**
 * The router under test, with four data links and one for BGP. Each peer's gateway is a kernel route over one
 * of the data links, at metric 10, 20, 30 and so on.
 */

import { setTimeout as delay } from "node:timers/promises";
import { addressAfter } from "../dist/base/address.js";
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
import { inVenue } from "./venue.js";

const DATA_LINKS = 4;
const CHECKED = 200;
const SAMPLED = 40_000;
const NO_EXIT = -1;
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
  static run(
    contender: Contender | undefined,
    spec: TableSpec,
    play: (arena: Arena) => Promise<Measures>,
  ): Promise<Measures> {
    return inVenue(async ({ lab, router, others }) => {
      const senders = Array.from({ length: spec.peers }, (_, peer) => ({
        address: addressAfter("10.9.1.1", peer) as string,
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
        arena.processes = await CONTENDERS[contender](lab, router, neighbors);
        await arena.peers.connect(
          senders.map(({ address }) => address),
          [spec.family],
        );
      }
      return play(arena);
    });
  }

  /** Seconds from the first byte until the samples take their optimal exits and no route is missing. */
  async load(): Promise<Measures> {
    this.samples = await this.prepare(this.spec.prefixes, 0);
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

  /** Loads a few prefixes beyond the table, by which events are judged while the table itself is on its way. */
  async loadProbes(prefixes: number): Promise<void> {
    this.samples = await this.prepare(prefixes, this.spec.prefixes);
    await this.peers.send();
  }

  /** `done` does not count the routes: that walk of the table would hold up the kernel's writes to groups. */
  async startLoad(): Promise<{ done: Promise<void> }> {
    const [{ address: last }] = (await this.prepare(this.spec.prefixes, 0)).slice(-1);
    await this.peers.send();
    const finish = async (): Promise<void> => {
      while ((await this.peers.sending()) || !(await this.kernel.hasRoute(last))) await delay(100);
    };
    return { done: finish() };
  }

  /** These give the milliseconds until the optimal exit. */
  async changeCost(peer: number, cost: number): Promise<number> {
    const old = this.costs[peer] < Infinity ? [this.route("delete-route", peer)] : [];
    const moved = this.move(peer, cost);
    return (await this.kernel.time([this.route("add-route", peer), ...old], moved)).total;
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

  /** The second follows as soon as the first is repaired, before prefixes are protected again. */
  async loseTwoGateways(first: number, second: number): Promise<number> {
    const steps = [first, second].map(
      (peer) => [[this.route("delete-route", peer)], this.move(peer, Infinity)] as const,
    );
    const [, { total }] = await Promise.all(steps.map((step) => this.kernel.time(...step)));
    return total;
  }

  exportTable(prefixes = this.spec.prefixes): Promise<number> {
    return this.peers.listen([...LISTENERS], prefixes);
  }

  async floor(): Promise<{ total: number; longest: number }> {
    await this.router.sysctl({ "net/ipv4/nexthop_compat_mode": 0 });
    await this.router.ip(`nexthop add id 1 via ${this.firstHopOf(0)} dev data0`);
    return this.kernel.floor(this.spec.prefixes, 1);
  }

  private async prepare(prefixes: number, first: number): Promise<readonly Sample[]> {
    const samples = await this.peers.prepare({ ...this.spec, prefixes }, first, SAMPLED);
    await untilIdle(this.processes);
    return samples;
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
    const moved = this.samples.filter(
      (sample, index) => ![before[index], NO_EXIT].includes(this.exitOf(sample)),
    );
    if (moved.length === 0) throw new Error("the event moves no sampled prefix");
    return this.expectations(spread(moved));
  }

  private expectations(samples: readonly Sample[]): Expectation[] {
    return samples.map((sample) => [sample.address, this.firstHopOf(this.exitOf(sample))]);
  }

  private exitOf({ paths }: Sample): number {
    const usable = paths.filter(([peer]) => this.costs[peer] < Infinity);
    return (
      usable.sort(([a, aTier], [b, bTier]) => aTier - bTier || this.costs[a] - this.costs[b])[0]?.[0] ??
      NO_EXIT
    );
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
