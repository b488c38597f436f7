/**
 * Keeps one peer up to date. A changed prefix is only marked, and its UPDATE is made when the socket has
 * room: a peer that reads slowly costs a bit a prefix, and hears only the latest state.
 */
import type { Family } from "../base/address.js";
import { IdSet } from "../base/id-set.js";
import type { Job, Scheduler } from "../base/scheduler.js";
import { NO_PATHS, Told, type ToldPath } from "../rib/told.js";
import type { Speaker } from "../session/types.js";
import { UpdateWriter } from "../wire/bgp/update-writer.js";
import { ExportBatch } from "./export-batch.js";
import { ExportRules } from "./export-rules.js";
import type { Peering } from "./peering.js";
import type { RoutingTable, TableListener } from "./table.js";

const PREFIXES_PER_PIECE = 512;
const SEND_BYTES = 32 * 1024;

/** A walk over a whole family: the first one, or one that the peer asked for. */
interface Transfer {
  next: number;
  readonly again: boolean;
  readonly endOfRib: boolean;
}

export class Export implements TableListener {
  readonly told: Told;
  private readonly rules: ExportRules;
  private readonly writer: UpdateWriter;
  private readonly dirty = new IdSet();
  private readonly transfers = new Map<Family, Transfer>();
  private transferTurn = false;
  private blocked = false;
  private stopped = false;

  constructor(
    private readonly peering: Peering,
    private readonly table: RoutingTable,
    private readonly speaker: Speaker,
    private readonly scheduler: Scheduler,
  ) {
    const { outbound, families } = peering.session;
    this.told = new Told(table.rib, outbound.addPath);
    this.rules = new ExportRules(peering, table.rib.attributes);
    this.writer = new UpdateWriter(outbound);
    for (const family of families) this.transfers.set(family, { next: 1, again: false, endOfRib: true });
    this.wake();
  }

  /** Whether it sends paths other than the best. */
  get addsPaths(): boolean {
    return this.peering.session.outbound.addPath.length > 0;
  }

  bestChanged(prefix: number, record: number): void {
    if (this.told.has(prefix) || (record !== 0 && this.rules.admits(record))) this.pathsChanged(prefix);
  }

  pathsChanged(prefix: number): void {
    this.dirty.add(prefix);
    if (this.dirty.size === 1) this.wake();
  }

  /** RFC 2918 section 4: a request for a family that was not negotiated is ignored. */
  refresh(family: Family): void {
    if (!this.peering.session.families.includes(family)) return;
    this.transfers.set(family, {
      next: 1,
      again: true,
      endOfRib: this.transfers.get(family)?.endOfRib ?? false,
    });
    this.wake();
  }

  drained(): void {
    this.blocked = false;
    this.wake();
  }

  stop(): void {
    this.stopped = true;
    void this.scheduler.run(this.forgetTold());
  }

  private wake(): void {
    if (!this.blocked) this.scheduler.wake(this.job);
  }

  private readonly job: Job = () => {
    if (this.stopped) return false;
    const batch = new ExportBatch(this.table.rib.prefixes, this.rules, this.told);
    // Changes and a transfer take turns, or one prefix could come twice in a batch, in the wrong order.
    const [transfer] = this.transfers;
    this.transferTurn = transfer !== undefined && (this.dirty.size === 0 || !this.transferTurn);
    if (this.transferTurn) this.continueTransfer(batch, ...transfer);
    else this.sendChanges(batch);

    const more = this.dirty.size > 0 || this.transfers.size > 0;
    if (this.writer.size >= (more ? SEND_BYTES : 1)) {
      this.blocked = !this.speaker.send(this.peering.session.id, this.writer.take());
    }
    return more && !this.blocked;
  };

  private sendChanges(batch: ExportBatch): void {
    for (let left = Math.min(this.dirty.size, PREFIXES_PER_PIECE); left > 0; left--) {
      const prefix = this.dirty.take();
      batch.add(prefix, this.offered(prefix), false);
    }
    batch.write(this.writer);
  }

  private continueTransfer(batch: ExportBatch, family: Family, transfer: Transfer): void {
    const { routes } = this.table;
    const end = Math.min(routes.end, transfer.next + PREFIXES_PER_PIECE);
    for (let prefix = transfer.next; prefix < end; prefix++) {
      if (routes.family(prefix) === family) batch.add(prefix, this.offered(prefix), transfer.again);
    }
    batch.write(this.writer);
    transfer.next = end;
    if (end < routes.end) return;
    if (transfer.endOfRib) this.writer.endOfRib(family);
    this.transfers.delete(family);
  }

  private offered(prefix: number): readonly ToldPath[] {
    const { routes, rib, outlook } = this.table;
    const { families, outbound } = this.peering.session;
    const best = routes.bestOf(prefix);
    const family = routes.family(prefix);
    if (best === 0 || !families.includes(family)) return NO_PATHS;
    if (!outbound.addPath.includes(family)) {
      return this.rules.admits(best) ? [{ pathId: 0, attributes: best }] : NO_PATHS;
    }
    // A path's place in the RIB is its id: no other path of the prefix has it while this one lasts.
    return rib
      .paths(prefix)
      .filter(({ source, attributes }) => outlook.of(source) !== undefined && this.rules.admits(attributes))
      .map(({ slot, attributes }) => ({ pathId: slot, attributes }));
  }

  private *forgetTold(): Generator<void, void> {
    const { counts } = this.told;
    for (let prefix = 1; counts.ipv4 + counts.ipv6 > 0; prefix++) {
      if (this.told.has(prefix)) this.told.set(prefix, NO_PATHS);
      if (prefix % PREFIXES_PER_PIECE === 0) yield;
    }
  }
}
