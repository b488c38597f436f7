/**
 * R-BGP, as an extension of the router. A failover path that is received becomes the last tier of its prefix's
 * set, so switching to it is an ordinary repair. The rest keeps traffic flowing while BGP converges.
 */

import { addressBytes, covers, familyOf, isLinkLocal } from "../base/address.js";
import type { HostInterface } from "../base/host.js";
import { IdSet } from "../base/id-set.js";
import { remember } from "../base/remember.js";
import type { Job, Priority } from "../base/scheduler.js";
import type { Config } from "../config/schema.js";
import type { NeighborConfig } from "../config/sections/neighbor.js";
import { Draft } from "../policy/evaluate.js";
import type { Told, ToldPath } from "../rib/told.js";
import { Rewriter } from "../router/export-rules.js";
import type { Extension } from "../router/extension.js";
import { Lap } from "../router/lap.js";
import type { Peering } from "../router/peering.js";
import type { Router } from "../router/router.js";
import type { CodedValue } from "../wire/bgp/capabilities.js";
import { FailoverTable } from "./failover-table.js";
import { Failovers } from "./failovers.js";
import { Fallback } from "./fallback.js";
import { isCustomer, OldPrimaries } from "./old-primaries.js";
import { RootCauses } from "./root-causes.js";
import { delaysWithdrawal, isOutdated } from "./rules.js";
import type { Mark } from "./wire.js";
import { markOf, offersRbgp, RBGP_CAPABILITY, rootCausesIn, withMark } from "./wire.js";

const PREFIXES_PER_PIECE = 64;

export class Rbgp implements Extension {
  private readonly causes: RootCauses;
  private readonly oldPrimaries: OldPrimaries;
  private readonly failovers: Failovers;
  /** Unlike the exchanges, it also has the sessions that are gone but whose paths are kept. */
  private readonly agreed = new WeakSet<Peering>();
  private readonly changed = new IdSet();
  private readonly exportedAs = new WeakMap<Draft, Draft | string>();

  constructor(
    private readonly router: Router,
    config: Config,
    mainFibSettled: () => Promise<void>,
  ) {
    const { table, scheduler, host } = router.parts;
    const lap = (priority: Priority, visit: (prefix: number) => void): Lap => {
      const work = (prefix: number): boolean => {
        visit(prefix);
        return true;
      };
      return new Lap({ end: () => table.routes.end, visit: work, finished: () => {} }, scheduler, priority);
    };
    // Urgent, since the UPDATEs that follow a root cause must find it applied.
    const purge = lap("urgent", (prefix) => this.oldPrimaries.purge(prefix));
    const timeout = lap("normal", (prefix) => this.pathsChanged(prefix));
    const rewrite = lap("normal", (prefix) => this.failovers.rewrite(prefix));
    this.causes = new RootCauses(router, config.rbgp.timeout, {
      onFailure: () => purge.start(),
      onTimeout: () => timeout.start(),
    });
    this.oldPrimaries = new OldPrimaries(router, this.causes);
    const links = config.neighbors.flatMap(({ rbgp }) => rbgp?.interface ?? []);
    const kernel = config.fib.kernel ? new FailoverTable(config.rbgp.table, links) : undefined;
    this.failovers = new Failovers(router, kernel, mainFibSettled);
    host.watch(({ kind }) => kind === "interface" && rewrite.start());
    table.journal.watch(({ sets_touched }) => sets_touched > 0 && rewrite.start());
  }

  capabilities({ rbgp }: NeighborConfig): readonly CodedValue[] {
    return rbgp ? [RBGP_CAPABILITY] : [];
  }

  established(peering: Peering): void {
    if (!peering.neighbor.rbgp) return;
    const agreed = offersRbgp(peering.session.receivedOpen);
    if (agreed) this.agreed.add(peering);
    if (agreed) this.causes.exchanges.set(peering, { heard: new Set(), told: new Set() });
    this.router.parts.log.info(
      { peer: peering.peer.address },
      agreed ? "R-BGP is agreed" : "the peer does not offer R-BGP",
    );
  }

  update(peering: Peering, message: Uint8Array): void {
    if (this.causes.exchanges.has(peering))
      for (const hop of rootCausesIn(message)) this.causes.hear(peering, hop);
  }

  /** A peer that restarts gracefully is not closed, and its paths stay good. */
  closed(peering: Peering): void {
    this.causes.exchanges.delete(peering);
    if (peering.peer.external && peering.peer.closed) this.causes.fail(this.causes.ownHop(peering.peer));
  }

  imported(peering: Peering, path: Draft): ReturnType<Extension["imported"]> {
    const { causes } = this;
    const mark: Mark | undefined = this.agreed.has(peering)
      ? markOf(path.block)
      : { kind: "primary", hops: [] };
    if (!mark || mark.kind === "root-cause") return "R-BGP: a malformed attribute";
    if (isOutdated(mark.hops, causes.failed)) return "R-BGP: it crosses a link that has failed";
    const isFailover = mark.kind === "failover";
    const gateway = addressBytes(path.nextHop ?? "::");
    if (isFailover && !this.failoverLink(peering).some(({ network }) => covers(network, gateway))) {
      return "R-BGP: its next hop is not on the failover link";
    }
    causes.note(peering, "heard", mark.hops);
    const hops = peering.peer.external ? [causes.ownHop(peering.peer), ...mark.hops] : [];
    const marked = new Draft(
      path.family,
      withMark(path.attributes, { kind: "primary", hops }),
      path.nextHop,
      path.edited,
    );
    return { path: marked, fallback: isFailover ? Fallback.failover : 0 };
  }

  offered(peering: Peering, prefix: number, offered: readonly ToldPath[], told: Told): readonly ToldPath[] {
    const { rib, routes } = this.router.parts.table;
    const family = routes.family(prefix);
    if (this.changed.has(prefix)) this.chooseFailover(prefix);
    const best = routes.bestOf(prefix);
    if (
      best !== 0 &&
      rib.attributes.source(best).peer === peering.peer &&
      peering.session.families.includes(family)
    ) {
      // The primary's next hop. On an old primary, the failover path that it has may be all that it has.
      if (rib.attributes.source(best).fallback === Fallback.oldPrimary && this.failovers.of(prefix) !== 0)
        return told.get(prefix);
      if (this.failovers.of(prefix) !== 0) return [{ pathId: 0, attributes: this.failovers.of(prefix) }];
    }
    if (this.causes.recent.size === 0 || !told.has(prefix)) return offered;
    const rewriter = new Rewriter(peering, rib);
    const withdraws = offered.every(({ attributes }) => !rewriter.outgoing(family, prefix, attributes));
    const toCustomer = isCustomer(peering.neighbor);
    return withdraws && delaysWithdrawal(toCustomer, this.oldPrimaries.offers(prefix))
      ? told.get(prefix)
      : offered;
  }

  exported(peering: Peering, path: Draft, policy: () => Draft | string): Draft | string {
    const mark = this.causes.exchanges.has(peering) ? markOf(path.block) : undefined;
    const isFailover = mark?.kind === "failover";
    const verdict = isFailover && peering.neighbor.rbgp?.failover === "most-disjoint" ? path : policy();
    if (typeof verdict === "string") return verdict;
    return remember(this.exportedAs, verdict, () => {
      const onLink = this.failoverLink(peering).find(
        ({ address }) => familyOf(address) === path.family && !isLinkLocal(address),
      );
      if (isFailover && !onLink) return "R-BGP: the failover link has no address of this family";
      this.causes.note(peering, "told", mark?.hops ?? []);
      const draft = new Draft(
        path.family,
        withMark(verdict.attributes, mark),
        verdict.nextHop,
        verdict.edited,
      );
      return isFailover ? draft.after({ nextHop: onLink?.address }) : draft;
    });
  }

  pathsChanged(prefix: number): void {
    this.changed.add(prefix);
    this.router.parts.scheduler.wake(this.job);
    const converging = this.causes.failed.size > 0;
    for (const { peering, export: out } of this.router.adjacencies.values()) {
      if (this.causes.exchanges.has(peering) || (converging && out.told.has(prefix)))
        out.pathsChanged(prefix);
    }
  }

  stop(): void {
    this.causes.stop();
    this.failovers.stop();
  }

  private readonly job: Job = () => {
    for (let left = PREFIXES_PER_PIECE; left > 0 && this.changed.size > 0; left--) {
      const prefix = this.changed.take();
      this.oldPrimaries.release(prefix);
      this.chooseFailover(prefix);
    }
    return this.changed.size > 0;
  };

  /** Without a new primary the failover path stays as it is (figure 12, step f). */
  private chooseFailover(prefix: number): void {
    const { rib, routes } = this.router.parts.table;
    const best = routes.bestOf(prefix);
    const source = best === 0 ? undefined : rib.attributes.source(best);
    if (source?.fallback === Fallback.oldPrimary) return;
    const to =
      source?.fallback === 0
        ? [...this.causes.exchanges.keys()].find(({ peer }) => peer === source.peer)
        : undefined;
    this.failovers.choose(prefix, to);
  }

  private failoverLink({ neighbor }: Peering): HostInterface["addresses"] {
    return (
      this.router.parts.host.interfaces().find(({ name }) => name === neighbor.rbgp?.interface)?.addresses ??
      []
    );
  }
}
