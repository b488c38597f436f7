import { BgpSimulation } from "./bgp.js";
import type { Announced } from "./routes.js";
import { extended, NO_EDGE } from "./routes.js";

/** What R-BGP and the backup paths share: each AS offers its primary next hop one more path. */
export abstract class FailoverOffers extends BgpSimulation {
  /** By AS: the path that it offers, and the edge from which it has it. */
  readonly failover = new Array<Announced | undefined>(this.graph.size).fill(undefined);
  protected readonly failoverEdge = new Int32Array(this.graph.size).fill(NO_EDGE);

  /** Of two usable paths, the one to offer. `current` may be no edge, and so may the answer. */
  protected abstract betterFailover(as: number, current: number, candidate: number): number;

  override prepare(): void {
    const { first, reverse } = this.graph;
    super.prepare();
    // Those further from the destination speak first, since their offers are candidates too.
    for (const as of this.start.order.toReversed()) {
      const edge = this.primaryEdge[as];
      if (first[as + 1] - first[as] > 1 && this.chooseFailover(as, NO_EDGE))
        this.heard[reverse[edge]] = this.sent[edge] = this.failover[as];
    }
  }

  protected override wanted(as: number, edge: number): Announced | undefined {
    return edge === this.primaryEdge[as] ? this.failover[as] : super.wanted(as, edge);
  }

  /** After a change on one edge, or on any. Says whether the offer changed. */
  protected chooseFailover(as: number, changed: number): boolean {
    const { graph } = this;
    const before = this.failoverEdge[as];
    const all = changed === NO_EDGE || changed === before;
    let best = all ? NO_EDGE : before;
    const end = this.primaryEdge[as] === NO_EDGE ? 0 : all ? graph.first[as + 1] : changed + 1;
    for (let edge = all ? graph.first[as] : changed; edge < end; edge++) {
      if (edge !== this.primaryEdge[as] && this.isUsable(as, edge))
        best = this.betterFailover(as, best, edge);
    }
    if (best === before && (best === NO_EDGE || changed !== before)) return false;
    this.failoverEdge[as] = best;
    this.failover[as] =
      best === NO_EDGE ? undefined : extended(graph, as, best, this.heard[best] as Announced, true);
    return true;
  }

  protected override failoverTable(as: number): number {
    return this.failoverEdge[as] === NO_EDGE ? as : this.tableBehind(this.failoverEdge[as]);
  }

  protected asesAt(edge: number): readonly number[] {
    return this.heard[edge]?.ases ?? [];
  }
}
