/** One peer's UPDATEs, from the queue into the table. A path that is refused is kept, but takes no part. */

import type { Family } from "../base/address.js";
import { familyOf, isLinkLocal } from "../base/address.js";
import type { Log } from "../base/log.js";
import type { Job, Scheduler } from "../base/scheduler.js";
import { MAX_BLOCK_BYTES } from "../rib/attribute-store.js";
import type { Speaker } from "../session/types.js";
import { familyOfAfiSafi } from "../wire/bgp/family.js";
import { MessageType } from "../wire/bgp/header.js";
import { messageLength, messageType } from "../wire/bgp/message.js";
import { NlriCursor } from "../wire/bgp/nlri.js";
import { BgpError } from "../wire/bgp/notification.js";
import type { RouteRefresh } from "../wire/bgp/route-refresh.js";
import { decodeRouteRefresh, RefreshSubtype } from "../wire/bgp/route-refresh.js";
import type { AnnouncedRun, AttributeBlock, NextHop, NlriRun, UpdateFault } from "../wire/bgp/types.js";
import { UpdateReader } from "../wire/bgp/update-reader.js";
import type { Rejection } from "./judgement.js";
import { Judgement } from "./judgement.js";
import type { Peering } from "./peering.js";
import { isOverLimit } from "./peering.js";
import type { RoutingTable } from "./table.js";

const PREFIXES_PER_PIECE = 256;
/** One read of this size means that the peer is sending faster than it is read. */
const BURST_BYTES = 16 * 1024;
/** Per BGP session. The counters go on after that. */
const MAX_FAULTS_LOGGED = 20;

export interface ImportEvents {
  update(message: Uint8Array, start: number, end: number): void;
  endOfRib(family: Family): void;
  tooManyPrefixes(family: Family): void;
}

export class Import {
  /** Announced prefixes that were refused. */
  readonly rejected: Partial<Record<Rejection, number>> = {};
  private readonly queue: Uint8Array[] = [];
  /** Of the next message in the first batch. */
  private offset = 0;
  private readonly reader: UpdateReader;
  private readonly cursor = new NlriCursor();
  private prefixesRead = 0;
  private faults = 0;
  private stopped = false;
  /** The families of which the peer has begun a refresh, and those of which it has sent End-of-RIB. */
  private readonly refreshing = new Set<Family>();
  readonly complete = new Set<Family>();

  constructor(
    private readonly peering: Peering,
    private readonly table: RoutingTable,
    private readonly speaker: Speaker,
    private readonly scheduler: Scheduler,
    private readonly log: Log,
    private readonly events: ImportEvents,
  ) {
    this.reader = new UpdateReader(peering.session.inbound, peering.peer.external);
  }

  get queuedBytes(): number {
    return this.stopped ? 0 : this.queue.reduce((sum, batch) => sum + batch.length, 0) - this.offset;
  }

  enqueue(messages: Uint8Array): void {
    if (this.stopped) return;
    this.queue.push(messages);
    this.scheduler.wake(this.job);
  }

  stop(): void {
    this.stopped = true;
    this.queue.length = 0;
  }

  private readonly job: Job = () => {
    const { session } = this.peering;
    try {
      for (this.prefixesRead = 0; this.queue.length > 0 && this.prefixesRead++ < PREFIXES_PER_PIECE; ) {
        const batch = this.queue[0];
        const end = this.offset + messageLength(batch, this.offset);
        if (messageType(batch, this.offset) === MessageType.update) this.read(batch, this.offset, end);
        else this.takeMarker(decodeRouteRefresh(batch.subarray(this.offset, end)));
        if (this.stopped) break;
        this.offset = end;
        if (end < batch.length) continue;
        this.queue.shift();
        this.offset = 0;
        this.speaker.consumed(session.id, batch.length);
      }
    } catch (error) {
      if (!(error instanceof BgpError)) throw error;
      this.stop();
      this.speaker.reset(session.id, error.notification, error.message);
    }
    return this.queue.length > 0;
  };

  private read(batch: Uint8Array, start: number, end: number): void {
    const { session, peer, linkState } = this.peering;
    this.events.update(batch, start, end);
    const update = this.reader.read(batch, start, end);
    if (update.otherFamilies.length > 0) linkState?.update(batch.subarray(start, end), session.inbound);
    if (update.fault !== undefined) this.noteFault(update.fault);
    for (const run of update.withdrawn) this.withdraw(run);
    for (const run of update.announced) this.announce(run, update.attributes);
    // A message without prefixes is a signal. Urgent work that it has caused goes before the next one.
    if (update.withdrawn.length + update.announced.length === 0) this.prefixesRead = PREFIXES_PER_PIECE;
    const family = update.endOfRib;
    if (family === undefined || this.stopped || this.complete.has(family)) return;
    this.log.debug({ peer: peer.address, family, paths: peer.received[family] }, "end of RIB");
    this.complete.add(family);
    this.events.endOfRib(family);
  }

  /** RFC 7313 4: what is not announced again between the two markers is gone. */
  private takeMarker(marker: RouteRefresh): void {
    const { peer, session } = this.peering;
    const family = familyOfAfiSafi(marker);
    if (family === undefined || (session.gracefulRestart && !this.complete.has(family))) return;
    if (marker.subtype === RefreshSubtype.begin) {
      this.refreshing.add(family);
      peer.markStale(family);
    } else if (this.refreshing.delete(family)) this.table.giveUpStale(peer, family);
  }

  /** Returns the number of prefixes. */
  private withdraw(run: NlriRun): number {
    let prefixes = 0;
    for (this.cursor.reset(run); this.cursor.next(); prefixes++) {
      this.table.withdraw(run.family, this.cursor, this.peering.peer);
    }
    this.prefixesRead += prefixes;
    return prefixes;
  }

  private announce(run: AnnouncedRun, block: AttributeBlock): void {
    if (this.stopped) return;
    const received = this.intern(run, block);
    if (typeof received === "string") {
      // What it replaces must go all the same.
      this.count(received, this.withdraw(run));
      return;
    }
    const { table, cursor, peering } = this;
    const burst = this.queue.length > 1 || this.queue[0].length > BURST_BYTES;
    const judgement = new Judgement(peering, table.rib, run.family, received, block);
    for (cursor.reset(run); cursor.next(); this.prefixesRead++) {
      const kept = table.announce(run.family, cursor, received, judgement.of(cursor), burst);
      if (!kept || judgement.rejection) this.count(judgement.rejection ?? "too_many_paths", 1);
    }
    judgement.release();
    table.rib.attributes.release(received);
    if (isOverLimit(peering, run.family)) this.events.tooManyPrefixes(run.family);
  }

  /** The held attribute record, or the reason why the paths cannot even be kept. */
  private intern(run: AnnouncedRun, block: AttributeBlock): number | Rejection {
    const { sources, attributes } = this.table.rib;
    if (!this.peering.session.families.includes(run.family)) return "family";
    if (block.length > MAX_BLOCK_BYTES) return "malformed";
    const foreign = run.family === "ipv4" && familyOf(run.nextHop.address) === "ipv6";
    if (foreign && !this.peering.session.extendedNextHop.receive) return "next_hop"; // RFC 8950 4
    const gateway = this.gatewayOf(run.nextHop);
    if (gateway === undefined) return "next_hop";
    const source = sources.acquire(this.peering.peer, gateway);
    if (source === undefined) return "too_many_gateways";
    const record = attributes.acquire(source, block);
    sources.release(source);
    return record;
  }

  /** A link-local next hop means something only on the link that is shared with the peer. */
  private gatewayOf({ address, linkLocal }: NextHop): string | undefined {
    const { localEnd, session } = this.peering;
    const global = address !== "::" && !isLinkLocal(address);
    if (global && (linkLocal === undefined || !isLinkLocal(session.neighbor))) return address;
    const onLink = linkLocal ?? address;
    return localEnd.link !== undefined && isLinkLocal(onLink) ? `${onLink}%${localEnd.link}` : undefined;
  }

  private noteFault({ action, reason, prefixes }: UpdateFault): void {
    if (prefixes > 0) this.count("malformed", prefixes);
    if (++this.faults > MAX_FAULTS_LOGGED) return;
    const last = this.faults === MAX_FAULTS_LOGGED ? "; no more are logged for this BGP session" : "";
    this.log.warn({ peer: this.peering.peer.address, action, reason, prefixes }, `malformed UPDATE${last}`);
  }

  private count(rejection: Rejection, prefixes: number): void {
    this.rejected[rejection] = (this.rejected[rejection] ?? 0) + prefixes;
  }
}
