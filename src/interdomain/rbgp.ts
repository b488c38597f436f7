/** R-BGP as the daemon runs it, on the daemon's own rules. A hop is a link here. */

import type { Offer } from "../rbgp/rules.js";
import { delaysWithdrawal, isOutdated, keepsOldPrimary, mostDisjoint } from "../rbgp/rules.js";
import { type AsGraph, Relation } from "./as-graph.js";
import type { Message, Timing } from "./bgp.js";
import { FailoverOffers } from "./failover-offers.js";
import { NOWHERE } from "./forwarding-plane.js";
import type { Announced, Converged } from "./routes.js";
import { mayExport, NO_EDGE } from "./routes.js";

export type FailoverChoice = "most-disjoint" | "policy-compliant" | "second-best";

/** Every kind of offer. An AS counts how many it has of each. */
const STATES = ["usable", "outdated", "failover", "loopy"] as const;
const OFFERS: readonly Offer[] = [false, true].flatMap((fromCustomer) =>
  STATES.map((state) => ({ fromCustomer, state })),
);
const kindOf = (fromCustomer: boolean, state: Offer["state"]): number =>
  (fromCustomer ? STATES.length : 0) + STATES.indexOf(state);

/** What an AS has once it has heard of a failure. */
interface Alerted {
  readonly causes: Set<number>;
  readonly counts: number[];
  delaysToCustomers: boolean;
  delaysToOthers: boolean;
  oldPrimary: number;
}

function newAlert(...causes: number[]): Alerted {
  return {
    causes: new Set(causes),
    counts: OFFERS.map(() => 0),
    delaysToCustomers: false,
    delaysToOthers: false,
    oldPrimary: NO_EDGE,
  };
}

export class RbgpSimulation extends FailoverOffers {
  private readonly alerted = new Array<Alerted | undefined>(this.graph.size).fill(undefined);
  private readonly lastEdge = new Int32Array(this.graph.size);
  private readonly lastTable = new Int32Array(this.graph.size).fill(NOWHERE);
  private timedOut = false;

  constructor(
    graph: AsGraph,
    start: Converged,
    timing: Timing,
    private readonly choice: FailoverChoice,
  ) {
    super(graph, start, timing);
  }

  /** The links of the path that an AS would use at once if that link failed. The simulation is spent afterwards. */
  standbyOf(as: number, link: number): readonly number[] {
    this.prepare();
    this.heard[link] = this.heard[this.graph.reverse[link]] = undefined;
    this.alerted[as] = newAlert(link);
    this.decide(as, NO_EDGE);
    const edge = this.forwardingEdge(as);
    return edge === NO_EDGE ? [] : [this.graph.linkOf(edge), ...(this.heard[edge]?.hops ?? [])];
  }

  protected betterFailover(as: number, current: number, candidate: number): number {
    const primaryEdge = this.primaryEdge[as];
    if (this.choice !== "most-disjoint" && !mayExport(this.graph, candidate, primaryEdge)) return current;
    const primary = this.asesAt(primaryEdge);
    const ranked =
      current === NO_EDGE
        ? [candidate]
        : this.prefers(candidate, current)
          ? [candidate, current]
          : [current, candidate];
    // Against the next hop alone all are equally disjoint, and so the best is taken.
    return (
      mostDisjoint(this.choice === "second-best" ? [primary[0]] : primary, ranked, (edge) =>
        this.asesAt(edge),
      ) ?? NO_EDGE
    );
  }

  protected override isUsable(as: number, edge: number): boolean {
    return super.isUsable(as, edge) && !this.isOutdatedAt(as, edge);
  }

  protected override linkFailed(as: number, edge: number): void {
    this.heard[edge] = this.sent[edge] = undefined;
    this.learn(as, this.graph.linkOf(edge));
  }

  protected override handle(as: number, message: Message): void {
    if (message.type === "root-cause") this.learn(as, message.cause);
    else super.handle(as, message);
  }

  protected override receive(as: number, edge: number, path: Announced | undefined): void {
    this.count(as, edge, -1);
    this.heard[edge] = path;
    this.count(as, edge, 1);

    this.react(as, edge);
  }

  protected override wanted(as: number, edge: number): Announced | undefined {
    const alerted = this.alerted[as];
    const path = super.wanted(as, edge);
    if (path || !alerted) return path;
    if (edge === alerted.oldPrimary && this.failover[as]) return this.sent[edge];
    const delays =
      this.graph.relation[edge] === Relation.customer ? alerted.delaysToCustomers : alerted.delaysToOthers;
    return delays ? this.sent[edge] : undefined;
  }

  protected override forwardingEdge(as: number): number {
    const edge =
      this.primaryEdge[as] !== NO_EDGE ? this.primaryEdge[as] : (this.alerted[as]?.oldPrimary ?? NO_EDGE);
    if (edge !== NO_EDGE || as === this.start.destination) return edge;
    let best = NO_EDGE;
    for (let each = this.graph.first[as]; each < this.graph.first[as + 1]; each++) {
      if (this.heard[each]?.failover && this.prefers(each, best) && this.isUsable(as, each)) best = each;
    }
    return best;
  }

  /** An AS that has given up still passes its neighbors' packets on as it last did (figure 12, step h). */
  protected override primaryTable(as: number): number {
    const edge = this.forwardingEdge(as);
    if (edge !== NO_EDGE) {
      this.lastEdge[as] = edge;
      this.lastTable[as] = this.tableBehind(edge);
    } else if (this.timedOut || this.dead[this.lastEdge[as]]) return NOWHERE;
    return this.lastTable[as];
  }

  protected override lastResort(): boolean {
    if (this.timedOut) return false;
    this.timedOut = true;
    for (const [as, alerted] of this.alerted.entries()) {
      const waits = alerted?.delaysToCustomers || alerted?.delaysToOthers;
      if (waits || (alerted && !this.primary[as])) this.react(as, NO_EDGE);
    }
    return true;
  }

  private learn(as: number, link: number): void {
    const { first } = this.graph;
    this.alerted[as] ??= newAlert();
    const { causes, counts } = this.alerted[as];
    if (causes.has(link)) return;
    causes.add(link);
    counts.fill(0);
    for (let edge = first[as]; edge < first[as + 1]; edge++) {
      this.count(as, edge, 1);
      if (this.sent[edge]?.hops.includes(link) && !this.dead[edge])
        this.send("root-cause", edge, undefined, link);
    }
    this.react(as, NO_EDGE);
  }

  private react(as: number, changed: number): void {
    const alerted = this.alerted[as];
    const before = this.primaryEdge[as];
    const newPrimary = this.decide(as, changed);
    const tellsAll = (alerted && this.reviseWaiting(as, alerted, before)) || newPrimary;
    // Without a new primary the failover path stays as it is.
    const keepsFailover = alerted !== undefined && this.primaryEdge[as] === NO_EDGE && !this.timedOut;
    const newFailover = !keepsFailover && this.chooseFailover(as, tellsAll ? NO_EDGE : changed);
    if (tellsAll) this.speakToAll(as);
    else if (newFailover && this.primaryEdge[as] !== NO_EDGE) this.speak(as, this.primaryEdge[as]);
    this.forward(as);
  }

  /** Says whether anything changed. `before` is the edge of the primary path that the AS had. */
  private reviseWaiting(as: number, alerted: Alerted, before: number): boolean {
    const offers = this.timedOut ? [] : OFFERS.filter((_, kind) => alerted.counts[kind] > 0);
    const old = before !== NO_EDGE && this.isOutdatedAt(as, before) ? before : alerted.oldPrimary;
    const keeps =
      this.primaryEdge[as] === NO_EDGE && old !== NO_EDGE && !this.dead[old] && keepsOldPrimary(offers);
    const [oldPrimary, toCustomers, toOthers] = [
      keeps ? old : NO_EDGE,
      delaysWithdrawal(true, offers),
      delaysWithdrawal(false, offers),
    ];
    const changed =
      oldPrimary !== alerted.oldPrimary ||
      toCustomers !== alerted.delaysToCustomers ||
      toOthers !== alerted.delaysToOthers;
    alerted.oldPrimary = oldPrimary;
    alerted.delaysToCustomers = toCustomers;
    alerted.delaysToOthers = toOthers;
    return changed;
  }

  private count(as: number, edge: number, amount: number): void {
    const [alerted, path] = [this.alerted[as], this.heard[edge]];
    if (!alerted || !path) return;
    const fromCustomer = this.graph.relation[edge] === Relation.customer;
    const state = path.failover
      ? "failover"
      : path.ases.includes(as)
        ? "loopy"
        : this.isOutdatedAt(as, edge)
          ? "outdated"
          : "usable";
    alerted.counts[kindOf(fromCustomer, state)] += amount;
  }

  private isOutdatedAt(as: number, edge: number): boolean {
    const [alerted, path] = [this.alerted[as], this.heard[edge]];
    return alerted !== undefined && path !== undefined && isOutdated(path.hops, alerted.causes);
  }
}
