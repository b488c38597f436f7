/** Each prefix's failover path: the one offered to its primary next hop, and followed by that one's failover traffic. */

import { IdSet } from "../base/id-set.js";
import { PagedColumn } from "../base/paged-column.js";
import type { Job } from "../base/scheduler.js";
import type { Path } from "../rib/decision.js";
import { Rewriter } from "../router/export-rules.js";
import { encodeIfItFits } from "../router/judgement.js";
import type { Peering } from "../router/peering.js";
import type { Router } from "../router/router.js";
import { decodeAttributes } from "../wire/bgp/attributes.js";
import type { FailoverTable } from "./failover-table.js";
import { Fallback } from "./fallback.js";
import { mostDisjoint } from "./rules.js";
import { markOf, withMark } from "./wire.js";

const WRITES_PER_PIECE = 64;

export class Failovers {
  /** By prefix, a record that is marked as a failover path. */
  private readonly records = new PagedColumn();
  private readonly unwritten = new IdSet();
  /** The prefixes that have a route in the kernel's table, and are held for it. */
  private readonly installed = new IdSet();
  private waiting = false;
  private warned = false;

  constructor(
    private readonly router: Router,
    private kernel: FailoverTable | undefined,
    private readonly mainFibSettled: () => Promise<void>,
  ) {}

  of(prefix: number): number {
    return this.records.get(prefix);
  }

  /** `to` is the session of the primary path, if that has R-BGP. */
  choose(prefix: number, to: Peering | undefined): void {
    const { rib } = this.router.parts.table;
    const chosen = to && this.select(prefix, to);
    const record = chosen ? this.marked(chosen, to) : 0;
    const before = this.of(prefix);
    this.records.set(prefix, record);
    if (before !== 0) rib.attributes.release(before);
    if (record !== before) this.rewrite(prefix);
  }

  /** The kernel drops the routes of a link that goes down, and first hops move with the IGP. */
  rewrite(prefix: number): void {
    if (!this.kernel || (this.of(prefix) === 0 && !this.installed.has(prefix))) return;
    this.unwritten.add(prefix);
    if (this.waiting) return;
    this.waiting = true;
    // A packet that finds no route here follows the main table, which must not still send it back.
    void this.mainFibSettled().then(() => {
      this.waiting = false;
      this.router.parts.scheduler.wake(this.write);
    });
  }

  stop(): void {
    this.kernel?.close();
    this.kernel = undefined;
  }

  private select(prefix: number, to: Peering): Path | undefined {
    const { rib, routes, outlook } = this.router.parts.table;
    const rewriter = new Rewriter(to, rib);
    const mustComply = to.neighbor.rbgp?.failover === "policy-compliant";
    const isCandidate = ({ source, attributes }: Path): boolean =>
      source.peer !== to.peer &&
      source.fallback !== Fallback.oldPrimary &&
      outlook.of(source) !== undefined &&
      rib.attributes.scope(attributes) === "anywhere" &&
      (!mustComply || rewriter.outgoing(routes.family(prefix), prefix, attributes) !== undefined);
    const asPathOf = (record: number): number[] => [
      ...new Set(decodeAttributes(rib.attributes.block(record)).asPath.flatMap(({ asns }) => asns)),
    ];
    return mostDisjoint(
      asPathOf(routes.bestOf(prefix)),
      rib.paths(prefix).filter(isCandidate),
      ({ attributes }) => asPathOf(attributes),
    );
  }

  /** A record of its own, so that the export sees a change when the same path becomes the primary. It is held. */
  private marked({ source, attributes: record }: Path, to: Peering): number {
    const { attributes, sources } = this.router.parts.table.rib;
    const block = attributes.block(record);
    const marked = withMark(decodeAttributes(block), { kind: "failover", hops: markOf(block)?.hops ?? [] });
    // Either side's role would take such a path for a leak.
    if (to.neighbor.rbgp?.failover === "most-disjoint") marked.onlyToCustomer = undefined;
    const own = sources.acquire(source.peer, source.gateway, Fallback.offered);
    const encoded = encodeIfItFits(marked);
    const held = own && encoded ? attributes.acquire(own, encoded) : 0;
    if (own) sources.release(own);
    return held;
  }

  private readonly write: Job = () => {
    const { table, log } = this.router.parts;
    for (let left = WRITES_PER_PIECE; left > 0 && this.unwritten.size > 0 && !this.waiting; left--) {
      const prefix = this.unwritten.take();
      const record = this.of(prefix);
      const firstHop =
        record === 0 ? undefined : table.outlook.of(table.rib.attributes.source(record))?.firstHops[0];
      if (!firstHop && !this.installed.has(prefix)) continue;
      const error = this.kernel?.write(table.rib.prefixes.prefix(prefix), firstHop);
      if (error && !this.warned)
        log.warn({ error }, "the kernel refused a failover route; no more are logged");
      this.warned ||= error !== undefined;
      if (!firstHop) {
        this.installed.delete(prefix);
        table.routes.release(prefix);
      } else if (!this.installed.has(prefix)) {
        this.installed.add(prefix);
        table.routes.hold(prefix);
      }
    }
    return this.unwritten.size > 0 && !this.waiting;
  };
}
