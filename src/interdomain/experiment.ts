/** The experiments of the R-BGP paper, sections 8.4 and 9. */

import { UserError } from "../base/errors.js";
import { Random } from "../base/random.js";
import { type AsGraph, Relation } from "./as-graph.js";
import { BackupPathsSimulation } from "./backup-paths.js";
import type { Timing } from "./bgp.js";
import { BgpSimulation } from "./bgp.js";
import { RbgpSimulation } from "./rbgp.js";
import type { Converged } from "./routes.js";
import { converge } from "./routes.js";

const MAX_DRAWS = 1000;

type Start = (graph: AsGraph, start: Converged, timing: Timing) => BgpSimulation;

export const PROTOCOLS = {
  bgp: (...setting) => new BgpSimulation(...setting),
  rbgp: (...setting) => new RbgpSimulation(...setting, "most-disjoint"),
  "rbgp-policy-compliant": (...setting) => new RbgpSimulation(...setting, "policy-compliant"),
  "rbgp-second-best": (...setting) => new RbgpSimulation(...setting, "second-best"),
  "backup-paths": (...setting) => new BackupPathsSimulation(...setting),
} as const satisfies Record<string, Start>;

type ByProtocol = Record<keyof typeof PROTOCOLS, number>;

export interface Experiment {
  readonly scenario: "edge" | "core" | "double";
  readonly failures: number;
  readonly seed: number;
  readonly mrai: number;
}

/** Means over the failures. These shapes are the JSON output, so their keys are kept. */
export interface ExperimentReport extends Experiment {
  /** Of the sources that have a path before and after, those that are cut off at some time. */
  disconnected_percent: ByProtocol;
  /** Over the same sources, cut off or not. */
  disconnected_seconds: ByProtocol;
  messages: ByProtocol;
  convergence_seconds: ByProtocol;
  max_convergence_seconds: ByProtocol;
  /** The sources whose path crossed a failed link. */
  affected_percent: number;
  ases: number;
  links: number;
}

interface Failure {
  readonly start: Converged;
  readonly links: readonly number[];
}

export function runExperiment(
  graph: AsGraph,
  experiment: Experiment,
  onProgress: (done: number) => void,
): ExperimentReport {
  const { scenario, failures, seed, mrai } = experiment;
  const names = Object.keys(PROTOCOLS) as (keyof ByProtocol)[];
  const zeros = (): ByProtocol => Object.fromEntries(names.map((name) => [name, 0])) as ByProtocol;
  const [percent, seconds, messages, convergence, longest] = [zeros(), zeros(), zeros(), zeros(), zeros()];
  const draws = new Draws(graph, new Random(seed));
  let affected = 0;

  for (let done = 0; done < failures; done++) {
    onProgress(done);
    const { start, links, sources, users } = draws.next(scenario);
    affected += (100 * users) / sources.length;
    for (const name of names) {
      const run = PROTOCOLS[name](graph, start, { mraiSeconds: mrai, seed: seed + done }).run(links);
      const times = sources.map((as) => run.plane.secondsCutOff[as]);
      percent[name] += (100 * times.filter((time) => time > 0).length) / sources.length;
      seconds[name] += times.reduce((sum, time) => sum + time, 0) / sources.length;
      messages[name] += run.messages;
      convergence[name] += run.convergedAt;
      longest[name] = Math.max(longest[name], run.convergedAt);
    }
  }
  const mean = (sum: number): number => Math.round((1000 * sum) / failures) / 1000;
  const means = (sums: ByProtocol): ByProtocol =>
    Object.fromEntries(names.map((name) => [name, mean(sums[name])])) as ByProtocol;
  return {
    disconnected_percent: means(percent),
    disconnected_seconds: means(seconds),
    messages: means(messages),
    convergence_seconds: means(convergence),
    max_convergence_seconds: longest,
    affected_percent: mean(affected),
    ...{ scenario, failures, seed, mrai, ases: graph.size, links: graph.neighbor.length / 2 },
  };
}

class Draws {
  private readonly dualHomed: number[];

  constructor(
    private readonly graph: AsGraph,
    private readonly random: Random,
  ) {
    const isDualHomed = (edges: number[]): boolean =>
      edges.length === 2 && edges.every((edge) => graph.relation[edge] === Relation.provider);
    this.dualHomed = [...graph.asns.keys()].filter((as) => isDualHomed(graph.edges(as)));
  }

  /** After a core link, the paper counts only the sources that used it. */
  next(scenario: Experiment["scenario"]): Failure & { sources: number[]; users: number } {
    for (let draw = 0; draw < MAX_DRAWS; draw++) {
      const failure = this[scenario]();
      if (!failure) continue;
      const { start, links } = failure;
      const after = converge(this.graph, start.destination, links);
      const connected = start.order.filter((as) => as !== start.destination && after.primary[as]);
      const users = connected.filter((as) => start.primary[as]?.hops.some((hop) => links.includes(hop)));
      const sources = scenario === "core" ? users : connected;
      if (sources.length > 0) return { start, links, sources, users: users.length };
    }
    const needed =
      scenario === "core" ? "link between two transit ASes" : "edge AS with exactly two providers";
    throw new UserError("graph-unfit", `the graph has no ${needed} whose failure leaves a path to judge`);
  }

  private edge(): Failure | undefined {
    if (this.dualHomed.length === 0) return undefined;
    const destination = this.random.pick(this.dualHomed);
    return {
      start: converge(this.graph, destination),
      links: [this.graph.linkOf(this.random.pick(this.graph.edges(destination)))],
    };
  }

  /** From the path of a random pair, so that a link is drawn as often as it is used. */
  private core(): Failure | undefined {
    const { graph, random } = this;
    const start = converge(graph, random.below(graph.size));
    const isCore = (link: number): boolean =>
      !graph.isStub(graph.owner(link)) && !graph.isStub(graph.neighbor[link]);
    const candidates = start.primary[random.pick(start.order)]?.hops.filter(isCore) ?? [];
    return candidates.length > 0 ? { start, links: [random.pick(candidates)] } : undefined;
  }

  /** An access link, and a link on the failover path that would stand in for it. */
  private double(): Failure | undefined {
    const { graph } = this;
    const failure = this.edge();
    if (!failure) return undefined;
    const [access] = failure.links;
    const provider = graph.owner(access) + graph.neighbor[access] - failure.start.destination;
    const simulation = new RbgpSimulation(graph, failure.start, { mraiSeconds: 0, seed: 0 }, "most-disjoint");
    const hops = simulation.standbyOf(provider, access);
    return hops.length > 0 ? { ...failure, links: [access, this.random.pick(hops)] } : undefined;
  }
}
