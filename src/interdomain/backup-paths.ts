/**
 * Sarakbi's scheme (Routage Inter-Domaine, section 3.2). An AS that loses its primary path switches to a backup,
 * tells only the neighbor that lent it that backup, and is silent until its transient route timer ends.
 * Packets follow the withdrawal on that link, so they are taken to meet the neighbor's backup and not a loop.
 */

import type { Message } from "./bgp.js";
import { NO_CAUSE } from "./bgp.js";
import { FailoverOffers } from "./failover-offers.js";
import type { Announced } from "./routes.js";
import { mayExport, NO_EDGE } from "./routes.js";
import { TICKS_PER_SECOND } from "./timeline.js";

type Phase = "transient" | "overdue" | undefined;

export class BackupPathsSimulation extends FailoverOffers {
  /** By AS: the AS that was named as the root cause, and the backup that is in use. */
  private readonly rootCause = new Int32Array(this.graph.size).fill(NO_CAUSE);
  private readonly backupEdge = new Int32Array(this.graph.size).fill(NO_EDGE);
  private readonly phase = new Array<Phase>(this.graph.size).fill(undefined);

  /** The BPSA: a neighbor's own path before one that it lends, then the fewest ASes in common with the primary. */
  protected betterFailover(as: number, current: number, candidate: number): number {
    const primaryEdge = this.primaryEdge[as];
    const primary = this.asesAt(primaryEdge);
    if (this.asesAt(candidate).includes(primary[0]) || !mayExport(this.graph, candidate, primaryEdge))
      return current;
    return this.betterBackup(primary, current, candidate);
  }

  protected override linkFailed(as: number, edge: number): void {
    this.sent[edge] = undefined;
    this.receive(as, edge, undefined, as);
  }

  protected override handle(as: number, message: Message): void {
    if (message.type !== "timer") super.handle(as, message);
    else if (this.phase[as] === "transient") this.endTransient(as);
  }

  protected override receive(as: number, edge: number, path: Announced | undefined, cause: number): void {
    const lostPrimary = !path && edge === this.primaryEdge[as] && cause !== NO_CAUSE && !this.phase[as];
    const old = this.primary[as]?.ases ?? [];
    this.heard[edge] = path;
    if (lostPrimary) {
      this.rootCause[as] = cause;
      this.phase[as] = "transient";
      this.timeline.at(this.timeline.tick + this.timing.mraiSeconds * TICKS_PER_SECOND + 1, {
        type: "timer",
        edge,
        path,
        cause,
      });
    }
    if (!this.phase[as]) {
      this.runBgp(as, edge);
      return;
    }
    if (lostPrimary || edge === this.backupEdge[as]) this.switchToBackup(as, old);
    if (this.phase[as] === "overdue" || this.backupEdge[as] === NO_EDGE) this.endTransient(as);
    else this.forward(as);
  }

  protected override wanted(as: number, edge: number): Announced | undefined {
    if (!this.phase[as]) return super.wanted(as, edge);
    // The selective withdrawal.
    return edge === this.backupEdge[as] && this.heard[edge]?.failover ? undefined : this.sent[edge];
  }

  protected override forwardingEdge(as: number): number {
    return this.phase[as] ? this.backupEdge[as] : this.primaryEdge[as];
  }

  protected override failoverTable(as: number): number {
    return this.rootCause[as] === NO_CAUSE ? super.failoverTable(as) : as;
  }

  protected override causeToSend(as: number): number {
    return this.rootCause[as];
  }

  protected override lastResort(): boolean {
    const waiting = this.start.order.filter((as) => this.phase[as]);
    for (const as of waiting) this.backupEdge[as] = NO_EDGE;
    for (const as of waiting) this.endTransient(as);
    return waiting.length > 0;
  }

  private switchToBackup(as: number, primary: readonly number[]): void {
    let best = NO_EDGE;
    for (const edge of this.graph.edges(as)) {
      if (this.isUsable(as, edge) && !this.asesAt(edge).includes(this.rootCause[as]))
        best = this.betterBackup(primary, best, edge);
    }
    this.backupEdge[as] = best;
    if (best !== NO_EDGE) this.speak(as, best);
  }

  /** An AS that has nothing but a lent path has nothing to announce yet, and waits on. */
  private endTransient(as: number): void {
    const hasOwn = this.graph
      .edges(as)
      .some((edge) => this.isUsable(as, edge) && !this.heard[edge]?.failover);
    this.phase[as] = hasOwn || this.backupEdge[as] === NO_EDGE ? undefined : "overdue";
    if (this.phase[as]) {
      this.forward(as);
      return;
    }
    this.primaryEdge[as] = this.failoverEdge[as] = NO_EDGE;
    this.primary[as] = this.failover[as] = undefined;
    this.runBgp(as, NO_EDGE);
    this.speakToAll(as);
  }

  private runBgp(as: number, changed: number): void {
    const newPrimary = this.decide(as, changed);
    const newBackup = this.chooseFailover(as, newPrimary ? NO_EDGE : changed);
    if (newPrimary) this.speakToAll(as);
    else if (newBackup && this.primaryEdge[as] !== NO_EDGE) this.speak(as, this.primaryEdge[as]);
    this.forward(as);
  }

  private betterBackup(primary: readonly number[], current: number, candidate: number): number {
    if (current === NO_EDGE) return candidate;
    const isLent = (edge: number): number => Number(this.heard[edge]?.failover);
    const common = (edge: number): number =>
      this.asesAt(edge).reduce((sum, as) => sum + Number(primary.includes(as)), 0);
    const order = isLent(candidate) - isLent(current) || common(candidate) - common(current);
    return order < 0 || (order === 0 && this.prefers(candidate, current)) ? candidate : current;
  }
}
