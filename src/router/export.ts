/**
 * Keeps one peer up to date. A changed prefix is only marked, and its UPDATE is made when the socket has
 * room: a peer that reads slowly costs a bit a prefix, and hears only the latest state.
 */

import type { Family } from "../base/address.js";
import type { Clock, Timer } from "../base/clock.js";
import { IdSet } from "../base/id-set.js";
import type { Job, Scheduler } from "../base/scheduler.js";
import type { Path } from "../rib/decision.js";
import type { ToldPath } from "../rib/told.js";
import { NO_PATHS, Told } from "../rib/told.js";
import type { Speaker } from "../session/types.js";
import { afiSafiOf } from "../wire/bgp/family.js";
import { encodeRouteRefresh, RefreshSubtype } from "../wire/bgp/route-refresh.js";
import { UpdateWriter } from "../wire/bgp/update-writer.js";
import { ExportBatch } from "./export-batch.js";
import { admits, Rewriter } from "./export-rules.js";
import type { Originator } from "./originate.js";
import { PathChoice } from "./path-choice.js";
import type { Peering } from "./peering.js";
import type { RoutingTable, TableListener } from "./table.js";

const PREFIXES_PER_PIECE = 512;
const SEND_BYTES = 32 * 1024;
/** RFC 4271 10. */
const MAX_JITTER = 0.25;

/** A walk over a whole family. */
interface Transfer {
  next: number;
  /** Send even what the peer has. */
  readonly again: boolean;
  readonly endsWith: "end-of-rib" | "end-of-refresh" | undefined;
}

export interface ExportParts {
  readonly table: RoutingTable;
  readonly originator: Originator;
  readonly speaker: Speaker;
  readonly scheduler: Scheduler;
  readonly clock: Clock;
}

export class Export implements TableListener {
  readonly told: Told;
  private readonly writer: UpdateWriter;
  private readonly choice: PathChoice;
  private dirty = new IdSet();
  /** Changed while the MRAI timer runs. */
  private deferred = new IdSet();
  private mrai: Timer | undefined;
  private announcedInRound = false;
  private readonly transfers = new Map<Family, Transfer>();
  private transferTurn = false;
  private state: "waiting" | "sending" | "blocked" | "stopped" = "waiting";

  constructor(
    private readonly peering: Peering,
    private readonly parts: ExportParts,
  ) {
    const { outbound, families } = peering.session;
    this.told = new Told(parts.table.rib, outbound.addPath);
    this.writer = new UpdateWriter(outbound);
    this.choice = new PathChoice(peering.peer);
    for (const family of families)
      this.transfers.set(family, { next: 1, again: false, endsWith: "end-of-rib" });
  }

  /** Whether it sends paths other than the best. */
  get addsPaths(): boolean {
    return this.peering.session.outbound.addPath.length > 0;
  }

  get queued(): number {
    return this.dirty.size + this.deferred.size;
  }

  start(): void {
    if (this.state === "waiting") this.state = "sending";
    this.wake();
  }

  bestChanged(prefix: number, record: number): void {
    if (
      this.told.has(prefix) ||
      (record !== 0 && admits(this.peering, this.parts.table.rib.attributes, record))
    ) {
      this.pathsChanged(prefix);
    }
  }

  pathsChanged(prefix: number): void {
    this.dirty.add(prefix);
    if (this.dirty.size === 1) this.wake();
  }

  /** At the peer's request (RFC 2918 4), between markers if it knows them (RFC 7313 4). */
  refresh(family: Family): void {
    const { enhancedRefresh, families } = this.peering.session;
    if (!families.includes(family)) return;
    this.walk(family, true, enhancedRefresh ? "end-of-refresh" : undefined);
  }

  /** What the peer should know may have changed anywhere. With `again`, so may the rewriting of what it has. */
  reconsider(again: boolean): void {
    for (const family of this.peering.session.families) this.walk(family, again, undefined);
  }

  /** Lets go of the announcements that wait for the MRAI. */
  endWait(): void {
    this.mrai?.cancel();
    this.mrai = undefined;
    if (this.deferred.size > this.dirty.size) [this.dirty, this.deferred] = [this.deferred, this.dirty];
    while (this.deferred.size > 0) this.dirty.add(this.deferred.take());
    this.wake();
  }

  drained(): void {
    if (this.state === "blocked") this.state = "sending";
    this.wake();
  }

  stop(): void {
    this.state = "stopped";
    this.mrai?.cancel();
    void this.parts.scheduler.run(this.forgetTold());
  }

  private walk(family: Family, again: boolean, endsWith: Transfer["endsWith"]): void {
    const earlier = this.transfers.get(family);
    if (endsWith === "end-of-refresh" && earlier?.endsWith === undefined)
      this.mark(family, RefreshSubtype.begin);
    this.transfers.set(family, {
      next: 1,
      again: again || earlier?.again === true,
      endsWith: earlier?.endsWith ?? endsWith,
    });
    this.wake();
  }

  private wake(): void {
    if (this.state === "sending") this.parts.scheduler.wake(this.job);
  }

  private readonly job: Job = () => {
    if (this.state !== "sending") return false;
    const { rib } = this.parts.table;
    const batch = new ExportBatch(rib.prefixes, new Rewriter(this.peering, rib), this.told);
    // Changes and a transfer take turns, or one prefix could come twice in a batch, in the wrong order.
    const [transfer] = this.transfers;
    this.transferTurn = transfer !== undefined && (this.dirty.size === 0 || !this.transferTurn);
    if (this.transferTurn) this.continueTransfer(batch, ...transfer);
    else this.sendChanges(batch);

    const more = this.dirty.size > 0 || this.transfers.size > 0;
    if (this.writer.size >= (more ? SEND_BYTES : 1)) this.send(this.writer.take());
    return more;
  };

  private send(messages: Uint8Array): void {
    const hasRoom = this.parts.speaker.send(this.peering.session.id, messages);
    if (!hasRoom && this.state === "sending") this.state = "blocked";
  }

  private mark(family: Family, subtype: number): void {
    this.send(Buffer.concat([this.writer.take(), encodeRouteRefresh({ ...afiSafiOf(family), subtype })]));
  }

  private sendChanges(batch: ExportBatch): void {
    for (let left = Math.min(this.dirty.size, PREFIXES_PER_PIECE); left > 0; left--) {
      const prefix = this.dirty.take();
      const offered = this.offered(prefix);
      if (this.mrai && offered.length > 0) this.deferred.add(prefix);
      else batch.add(prefix, offered, false);
    }
    this.announcedInRound ||= batch.announces;
    batch.write(this.writer);
    if (this.dirty.size === 0 && this.announcedInRound) this.endRound();
  }

  /** RFC 4271 9.2.1.1, with one timer for the peer. */
  private endRound(): void {
    const { mrai } = this.peering.neighbor;
    this.announcedInRound = false;
    if (mrai === 0) return;
    this.mrai = this.parts.clock.after(1000 * mrai * (1 - MAX_JITTER * Math.random()), () => this.endWait());
  }

  private continueTransfer(batch: ExportBatch, family: Family, transfer: Transfer): void {
    const { routes } = this.parts.table;
    const end = Math.min(routes.end, transfer.next + PREFIXES_PER_PIECE);
    for (let prefix = transfer.next; prefix < end; prefix++) {
      if (routes.family(prefix) === family) batch.add(prefix, this.offered(prefix), transfer.again);
    }
    batch.write(this.writer);
    transfer.next = end;
    if (end < routes.end) return;
    if (transfer.endsWith === "end-of-rib") this.writer.endOfRib(family);
    if (transfer.endsWith === "end-of-refresh") this.mark(family, RefreshSubtype.end);
    this.transfers.delete(family);
  }

  private offered(prefix: number): readonly ToldPath[] {
    const { peering } = this;
    const offered = this.offeredByBgp(prefix);
    return peering.router.extension?.offered(peering, prefix, offered, this.told) ?? offered;
  }

  private offeredByBgp(prefix: number): readonly ToldPath[] {
    const { peering } = this;
    const { table, originator } = this.parts;
    const { families, outbound } = peering.session;
    const best = table.routes.bestOf(prefix);
    const family = table.routes.family(prefix);
    if (!families.includes(family)) return NO_PATHS;
    if (peering.neighbor.default_originate && prefix === originator.defaults[family]) {
      return [{ pathId: 0, attributes: originator.record }];
    }
    if (best === 0) return NO_PATHS;
    const { attributes } = table.rib;
    const mode = peering.neighbor.add_path.send;
    if (!mode || !outbound.addPath.includes(family)) {
      return admits(peering, attributes, best) ? [{ pathId: 0, attributes: best }] : NO_PATHS;
    }
    const paths = table.rib.paths(prefix);
    const isAdmitted = (path: Path): boolean => admits(peering, attributes, path.attributes);
    // The best paths are the best of all, but only what the peer is told can protect it.
    const chosen = this.choice.choose(
      mode,
      mode === "optic" ? paths.filter(isAdmitted) : paths,
      table.outlook,
    );
    // A path's place in the RIB is its id: no other path of the prefix has it while this one lasts.
    return chosen.filter(isAdmitted).map((path) => ({ pathId: path.slot, attributes: path.attributes }));
  }

  private *forgetTold(): Generator<void, void> {
    const { counts } = this.told;
    for (let prefix = 1; counts.ipv4 + counts.ipv6 > 0; prefix++) {
      if (this.told.has(prefix)) this.told.set(prefix, NO_PATHS);
      if (prefix % PREFIXES_PER_PIECE === 0) yield;
    }
  }
}
