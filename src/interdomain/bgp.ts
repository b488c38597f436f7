/** BGP for one destination, message by message, with one router for each AS. The other schemes build on it. */

import { mix } from "../base/hash-index.js";
import type { AsGraph } from "./as-graph.js";
import { ForwardingPlane, NOWHERE } from "./forwarding-plane.js";
import type { Announced, Converged } from "./routes.js";
import { extended, mayExport, NO_EDGE } from "./routes.js";
import { TICKS_PER_SECOND, Timeline } from "./timeline.js";

/** A link takes from 10 to 100 ms, processing included. */
const MAX_LINK_TICKS = 10;
const MAX_JITTER = 0.25;

export interface Timing {
  readonly mraiSeconds: number;
  readonly seed: number;
}

/** An event at the AS that owns `edge`. An update without a path is a withdrawal. */
export interface Message {
  readonly type: "update" | "root-cause" | "mrai" | "timer";
  readonly edge: number;
  readonly path: Announced | undefined;
  /** A link or an AS, as the scheme has it. */
  readonly cause: number;
}

export const NO_CAUSE = -1;

export class BgpSimulation {
  messages = 0;
  /** When an AS last changed its next hop. */
  convergedAt = 0;
  plane!: ForwardingPlane;
  /** By AS. */
  readonly primary: (Announced | undefined)[];
  protected readonly primaryEdge: Int32Array;
  /** By edge. */
  protected readonly heard: (Announced | undefined)[];
  protected readonly sent: (Announced | undefined)[];
  protected readonly dead: Uint8Array;
  protected readonly timeline = new Timeline<Message>();
  private readonly quietUntil: Int32Array;
  private readonly awaitsMrai: Uint8Array;

  constructor(
    protected readonly graph: AsGraph,
    protected readonly start: Converged,
    protected readonly timing: Timing,
  ) {
    const edges = graph.neighbor.length;
    this.primary = [...start.primary];
    this.primaryEdge = start.primaryEdge.slice();
    this.heard = new Array(edges).fill(undefined);
    this.sent = new Array(edges).fill(undefined);
    this.dead = new Uint8Array(edges);
    this.quietUntil = new Int32Array(edges);
    this.awaitsMrai = new Uint8Array(edges);
  }

  /** Fails the links at once, and runs until all is quiet. Both ends of a link know at that instant. */
  run(links: readonly number[]): this {
    const { graph } = this;
    this.prepare();
    const next = new Int32Array(2 * graph.size);
    for (let as = 0; as < graph.size; as++) {
      next[as] = this.primaryTable(as);
      next[graph.size + as] = this.failoverTable(as);
    }
    this.plane = new ForwardingPlane(next, this.start.destination);
    const ends = links.flatMap((link) => [link, graph.reverse[link]]);
    for (const edge of ends) this.dead[edge] = 1;
    for (const edge of ends) this.linkFailed(graph.owner(edge), edge);
    do this.timeline.run((message) => this.handle(graph.owner(message.edge), message));
    while (this.lastResort());
    return this;
  }

  /** Fills in what was said before the failure. */
  prepare(): void {
    const { first, reverse } = this.graph;

    for (const as of this.start.order) {
      for (let edge = first[as]; edge < first[as + 1]; edge++)
        this.heard[reverse[edge]] = this.sent[edge] = this.wanted(as, edge);
    }
  }

  /** Timers of last resort. Says whether any fired. */
  protected lastResort(): boolean {
    return false;
  }

  protected linkFailed(as: number, edge: number): void {
    this.sent[edge] = undefined;
    this.receive(as, edge, undefined, NO_CAUSE);
  }

  protected handle(as: number, { type, edge, path, cause }: Message): void {
    if (type === "update") {
      this.receive(as, edge, path, cause);
    } else if (type === "mrai") {
      this.awaitsMrai[edge] = 0;
      this.speak(as, edge);
    }
  }

  protected receive(as: number, edge: number, path: Announced | undefined, _cause: number): void {
    this.heard[edge] = path;
    if (this.decide(as, edge)) this.speakToAll(as);
    this.forward(as);
  }

  /** What the neighbor should have been told. */
  protected wanted(as: number, edge: number): Announced | undefined {
    const from = this.primaryEdge[as];
    return edge !== from && mayExport(this.graph, from, edge) ? this.primary[as] : undefined;
  }

  protected forwardingEdge(as: number): number {
    return this.primaryEdge[as];
  }

  /** Where each of an AS's two tables sends traffic. */
  protected primaryTable(as: number): number {
    return this.tableBehind(this.forwardingEdge(as));
  }

  protected failoverTable(as: number): number {
    return as;
  }

  protected causeToSend(_as: number): number {
    return NO_CAUSE;
  }

  protected isUsable(as: number, edge: number): boolean {
    return this.heard[edge]?.ases.includes(as) === false;
  }

  protected prefers(a: number, b: number): boolean {
    const { relation, neighbor } = this.graph;
    if (b === NO_EDGE) return true;
    const byLength = (this.heard[a]?.ases.length ?? 0) - (this.heard[b]?.ases.length ?? 0);
    return (relation[a] - relation[b] || byLength || neighbor[a] - neighbor[b]) < 0;
  }

  /** After a change on one edge, or on any. Says whether the primary path changed. */
  protected decide(as: number, changed: number): boolean {
    if (as === this.start.destination) return false;
    const before = this.primaryEdge[as];
    const all = changed === NO_EDGE || changed === before;
    let best = all ? NO_EDGE : before;
    for (
      let edge = all ? this.graph.first[as] : changed, end = all ? this.graph.first[as + 1] : changed + 1;
      edge < end;
      edge++
    ) {
      if (this.heard[edge]?.failover === false && this.prefers(edge, best) && this.isUsable(as, edge))
        best = edge;
    }
    if (best === before && (best === NO_EDGE || changed !== before)) return false;
    this.primaryEdge[as] = best;
    this.primary[as] =
      best === NO_EDGE ? undefined : extended(this.graph, as, best, this.heard[best] as Announced, false);
    return true;
  }

  protected forward(as: number): void {
    const { plane, timeline, graph } = this;
    if (plane.set(as, this.primaryTable(as), timeline.seconds)) this.convergedAt = timeline.seconds;
    plane.set(graph.size + as, this.failoverTable(as), timeline.seconds);
  }

  protected tableBehind(edge: number): number {
    if (edge === NO_EDGE || this.dead[edge]) return NOWHERE;
    return this.graph.neighbor[edge] + (this.heard[edge]?.failover ? this.graph.size : 0);
  }

  protected speakToAll(as: number): void {
    for (let edge = this.graph.first[as]; edge < this.graph.first[as + 1]; edge++) this.speak(as, edge);
  }

  /** An announcement waits for the MRAI, and a withdrawal does not. */
  protected speak(as: number, edge: number): void {
    const path = this.wanted(as, edge);
    const { tick } = this.timeline;
    if (path === this.sent[edge] || this.dead[edge]) return;
    if (path && tick < this.quietUntil[edge]) {
      if (!this.awaitsMrai[edge])
        this.timeline.at(this.quietUntil[edge], { type: "mrai", edge, path: undefined, cause: NO_CAUSE });
      this.awaitsMrai[edge] = 1;
      return;
    }
    if (path)
      this.quietUntil[edge] =
        tick + this.timing.mraiSeconds * TICKS_PER_SECOND * (1 - MAX_JITTER * this.chance(edge));
    this.sent[edge] = path;
    this.send("update", edge, path, this.causeToSend(as));
  }

  protected send(type: Message["type"], edge: number, path: Announced | undefined, cause: number): void {
    const delay = 1 + Math.floor(MAX_LINK_TICKS * this.chance(~this.graph.linkOf(edge)));
    this.messages++;
    this.timeline.at(this.timeline.tick + delay, { type, edge: this.graph.reverse[edge], path, cause });
  }

  /** From 0 up to 1, and the same under every scheme. */
  private chance(key: number): number {
    return (mix(this.timing.seed, key) >>> 0) / 2 ** 32;
  }
}
