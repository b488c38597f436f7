/** Holds the daemon and its FIB against the plain decision, in one state of the network. */
import { FAMILIES, formatPrefix } from "../base/address.js";
import type { Inspector } from "../control/reports.js";
import { type Network, shortestWays, type Way } from "./network.js";
import { bestPath } from "./plain-decision.js";
import type { Probe } from "./probes.js";
import type { CheckReport } from "./report.js";
import type { Scenario } from "./scenario.js";

const MAX_MISTAKES_SHOWN = 5;
const NO_EXIT = "no exit";

export class Check {
  /** By peer. */
  private readonly ways: (Way | undefined)[];
  /** The peer that each prefix should leave by, if any. */
  private readonly expected = new Map<Probe, number>();
  private readonly mistakes = new Map<Probe, { expected: string; found: string }>();

  constructor(
    private readonly scenario: Scenario,
    network: Network,
  ) {
    const ways = shortestWays(network);
    this.ways = scenario.gateways.map((router) => ways.get(router));
    const costs = this.ways.map((way) => way?.cost);
    for (const probe of scenario.routes) {
      const best = bestPath(probe.paths, costs);
      if (best) this.expected.set(probe, best.peer);
    }
  }

  /**
   * Reads the FIB as a repair left it. This runs in one piece on purpose: the daemon shares the thread, so
   * its background work cannot mend a wrong exit first. Routes with no exit left may still be there.
   */
  afterRepair(inspector: Inspector): void {
    this.readFib(inspector, this.expected.keys());
  }

  /** Reads the FIB, and the gateways too, since several of them can lie behind one first hop. */
  async whenSettled(inspector: Inspector): Promise<CheckReport> {
    const { routes, gateways } = this.scenario;
    this.readFib(inspector, routes);
    const found = await this.readExits(inspector);
    const counts = new Map(gateways.map((router) => [router, 0]));
    let noExit = 0;
    for (const probe of routes) {
      const peer = found.get(formatPrefix(probe.prefix));
      const expected = this.expected.get(probe);
      if (peer !== expected) this.note(probe, this.describeExit(expected), this.describeExit(peer));
      if (peer === undefined) noExit++;
      else counts.set(gateways[peer], (counts.get(gateways[peer]) ?? 0) + 1);
    }
    return {
      exits: [...counts].map(([router, prefixes]) => ({ router, prefixes })),
      no_exit: noExit,
      checked: routes.length,
      read_from_fib: routes.filter((probe) => probe.address !== undefined).length,
      wrong: this.mistakes.size,
      mistakes: [...this.mistakes]
        .slice(0, MAX_MISTAKES_SHOWN)
        .map(([probe, mistake]) => ({ prefix: formatPrefix(probe.prefix), ...mistake })),
    };
  }

  private readFib(inspector: Inspector, probes: Iterable<Probe>): void {
    for (const probe of probes) {
      if (probe.address === undefined) continue;
      const allowed = this.firstHopsOf(probe);
      const found = inspector.lookup(probe.address)?.address ?? undefined;
      if (found === undefined ? allowed.length === 0 : allowed.includes(found)) continue;
      this.note(probe, describeHops(allowed), describeHops(found === undefined ? [] : [found]));
    }
  }

  private firstHopsOf(probe: Probe): string[] {
    const peer = this.expected.get(probe);
    if (peer === undefined) return probe.parent ? this.firstHopsOf(probe.parent) : [];
    const { ownLinks } = this.scenario.plan;
    return [...(this.ways[peer] as Way).firstLinks].flatMap(
      (link) => ownLinks.get(link)?.far[probe.prefix.family] ?? [],
    );
  }

  /** From prefix to peer. */
  private async readExits(inspector: Inspector): Promise<Map<string, number | undefined>> {
    const peers = new Map<string | null, number>();
    for (const peer of this.scenario.gateways.keys()) {
      for (const family of FAMILIES) peers.set(this.scenario.plan.gateway(peer)[family], peer);
    }
    const exits = new Map<string, number | undefined>();
    for await (const batch of inspector.routes({})) {
      for (const { prefix, exit } of batch) exits.set(prefix, peers.get(exit));
    }
    return exits;
  }

  private describeExit(peer: number | undefined): string {
    if (peer === undefined) return NO_EXIT;
    return `gateway ${this.scenario.plan.gateway(peer).ipv4} at ${this.scenario.gateways[peer]}`;
  }

  private note(probe: Probe, expected: string, found: string): void {
    if (!this.mistakes.has(probe)) this.mistakes.set(probe, { expected, found });
  }
}

function describeHops(addresses: readonly string[]): string {
  return addresses.length === 0 ? NO_EXIT : `first hop ${addresses.join(" or ")}`;
}
