/** One peer's UPDATEs, from the queue into the table. A path that is refused is kept, but takes no part. */

import { isLinkLocal } from "../base/address.js";
import type { Log } from "../base/log.js";
import type { Job, Scheduler } from "../base/scheduler.js";
import { MAX_BLOCK_BYTES } from "../rib/attribute-store.js";
import { REJECTED } from "../rib/rib.js";
import type { Speaker } from "../session/types.js";
import { hasAsSet, timesInAsPath } from "../wire/bgp/block-queries.js";
import { messageLength } from "../wire/bgp/message.js";
import { NlriCursor } from "../wire/bgp/nlri.js";
import { BgpError } from "../wire/bgp/notification.js";
import type {
  AnnouncedRun,
  AttributeBlock,
  NextHop,
  NlriRun,
  Update,
  UpdateFault,
} from "../wire/bgp/types.js";
import { UpdateReader } from "../wire/bgp/update-reader.js";
import type { Peering } from "./peering.js";
import type { RoutingTable } from "./table.js";

const PREFIXES_PER_PIECE = 256;
/** Per BGP session. The counters go on after that. */
const MAX_FAULTS_LOGGED = 20;

export type Rejection =
  | "as_loop"
  | "originator_loop"
  | "as_set"
  | "next_hop"
  | "policy"
  | "malformed"
  | "family"
  | "too_many_paths"
  | "too_many_gateways";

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

  constructor(
    private readonly peering: Peering,
    private readonly table: RoutingTable,
    private readonly speaker: Speaker,
    private readonly scheduler: Scheduler,
    private readonly log: Log,
  ) {
    this.reader = new UpdateReader(peering.session.inbound, peering.peer.external);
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
        const update = this.reader.read(batch, this.offset, end);
        if (update.otherFamilies.length > 0)
          this.peering.linkState?.update(batch.subarray(this.offset, end), session.inbound);
        this.apply(update);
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

  private apply(update: Update): void {
    if (update.fault !== undefined) this.noteFault(update.fault);
    for (const run of update.withdrawn) this.withdraw(run);
    for (const run of update.announced) this.announce(run, update.attributes);
    if (update.endOfRib !== undefined) {
      const { address, received } = this.peering.peer;
      this.log.debug(
        { peer: address, family: update.endOfRib, paths: received[update.endOfRib] },
        "end of RIB",
      );
    }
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
    const received = this.intern(run, block);
    if (typeof received === "string") {
      // What it replaces must go all the same.
      this.count(received, this.withdraw(run));
      return;
    }
    const rejection = this.judge(run.nextHop, block, received);
    for (this.cursor.reset(run); this.cursor.next(); this.prefixesRead++) {
      const kept = this.table.announce(run.family, this.cursor, received, rejection ? REJECTED : received);
      if (!kept || rejection) this.count(rejection ?? "too_many_paths", 1);
    }
    this.table.rib.attributes.release(received);
  }

  /** The held attribute record, or the reason why the paths cannot even be kept. */
  private intern(run: AnnouncedRun, block: AttributeBlock): number | Rejection {
    const { sources, attributes } = this.table.rib;
    if (!this.peering.session.families.includes(run.family)) return "family";
    if (block.length > MAX_BLOCK_BYTES) return "malformed";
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

  private judge(nextHop: NextHop, block: AttributeBlock, record: number): Rejection | undefined {
    const { router, session, neighbor } = this.peering;
    if (timesInAsPath(block, router.asn) > 0) return "as_loop"; // RFC 4271 9.1.2
    if (!neighbor.allow_as_set && hasAsSet(block)) return "as_set"; // RFC 9774 3
    if (this.table.rib.attributes.originatorId(record) === router.id) return "originator_loop"; // RFC 4456 8
    if (nextHop.address === session.localAddress) return "next_hop"; // RFC 4271 6.3
    return neighbor.import === "none" ? "policy" : undefined;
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
