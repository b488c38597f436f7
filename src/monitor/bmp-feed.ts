/**
 * What one connection to a BMP station is told. The table and the live UPDATEs share one stream, and each piece
 * of the table is written in the moment in which it is read, so the last word on a path is always the true one.
 */

import type { Socket } from "node:net";
import { hostname } from "node:os";
import type { Family } from "../base/address.js";
import type { Timer } from "../base/clock.js";
import type { Job } from "../base/scheduler.js";
import { VERSION } from "../base/version.js";
import type { Peer } from "../rib/peer.js";
import type { Peering, PeeringObserver } from "../router/peering.js";
import type { Router } from "../router/router.js";
import type { SessionEnd, SessionInfo } from "../session/types.js";
import { messageLength } from "../wire/bgp/message.js";
import { isEndOfRib } from "../wire/bgp/update-peek.js";
import { UpdateWriter } from "../wire/bgp/update-writer.js";
import { BmpPeerEncoder, UNKNOWN_TIME, writeInitiation, writeTermination } from "../wire/bmp/encoder.js";
import { ByteWriter } from "../wire/byte-writer.js";
import { receivedNextHop } from "./table-dump.js";

export const MAX_UNREAD_BYTES = 32 * 1024 * 1024;
const STATISTICS_MILLISECONDS = 60_000;
const WORK_PER_PIECE = 128;

/** A peer that was up before the station, and whose paths are still being sent. */
interface Backlog {
  readonly encoder: BmpPeerEncoder;
  readonly session: SessionInfo;
  readonly writer: UpdateWriter;
}

export class BmpFeed implements PeeringObserver {
  private readonly out = new ByteWriter();
  private readonly encoders = new Map<Peering, BmpPeerEncoder>();
  private readonly backlogs = new Map<Peer, Backlog>();
  private nextPrefix = 1;
  private timer: Timer;

  constructor(
    private readonly router: Router,
    private readonly socket: Socket,
  ) {
    writeInitiation(this.out, hostname(), `opticd ${VERSION}`);
    for (const { peering } of router.adjacencies.values()) {
      const { peer, session } = peering;
      const encoder = this.introduce(peering, UNKNOWN_TIME);
      this.backlogs.set(peer, { encoder, session, writer: new UpdateWriter(session.inbound) });
    }
    this.timer = this.scheduleStatistics();
    router.observers.add(this);
    socket.on("drain", () => this.wake());
    this.wake();
  }

  established(peering: Peering): void {
    this.introduce(peering, Date.now());
    this.wake();
  }

  update(peering: Peering, message: Uint8Array): void {
    // The station has not seen the end yet. It is told after the backlog.
    if (this.backlogs.has(peering.peer) && isEndOfRib(message)) return;
    this.encoders.get(peering)?.update(Date.now(), message);
    this.wake();
  }

  closed(peering: Peering, { cause, notification }: SessionEnd): void {
    const byPeer = cause === "connection-lost" || cause === "notification-received";
    this.encoders.get(peering)?.down(Date.now(), byPeer, notification);
    this.encoders.delete(peering);
    this.backlogs.delete(peering.peer);
    this.wake();
  }

  /** Sends what is left, and then why nothing follows. */
  terminate(reason: number): void {
    this.stop();
    writeTermination(this.out, reason);
    this.socket.end(this.out.take());
  }

  stop(): void {
    this.router.observers.delete(this);
    this.timer.cancel();
  }

  private introduce(peering: Peering, time: number): BmpPeerEncoder {
    const encoder = new BmpPeerEncoder(this.out, peering.session);
    this.encoders.set(peering, encoder);
    encoder.up(time);
    return encoder;
  }

  private wake(): void {
    this.router.parts.scheduler.wake(this.job);
  }

  /** The backlog goes at the station's pace. Live UPDATEs cannot, so they pile up, as far as the bound. */
  private readonly job: Job = () => {
    const { socket, out } = this;
    const mayCatchUp = (): boolean => this.backlogs.size > 0 && socket.writable && !socket.writableNeedDrain;
    if (mayCatchUp()) this.catchUp();
    if (out.size > 0 && socket.writable) socket.write(out.take());
    if (socket.writableLength > MAX_UNREAD_BYTES) {
      this.stop();
      socket.destroy(new Error(`it has left ${MAX_UNREAD_BYTES / 2 ** 20} MiB unread`));
    }
    return mayCatchUp();
  };

  private catchUp(): void {
    const { rib } = this.router.parts.table;
    /** The record that each writer announces. */
    const current = new Map<Backlog, { record: number; family: Family }>();
    for (let work = 0; work++ < WORK_PER_PIECE && this.nextPrefix < rib.prefixes.end; ) {
      const id = this.nextPrefix++;
      if (!rib.hasPaths(id)) continue;
      const { family, bytes, length } = rib.prefixes.prefix(id);
      for (const { peer, pathId, received, slot } of rib.entries(id)) {
        work++;
        const backlog = this.backlogs.get(peer);
        const nextHop = receivedNextHop(rib, received);
        // A stale path will be announced again, or go without a withdrawal.
        if (!backlog || !nextHop || rib.isStale(id, slot)) continue;
        const last = current.get(backlog);
        if (last?.record !== received || last.family !== family) {
          const fits = backlog.writer.announce(family, rib.attributes.block(received), nextHop);
          current.set(backlog, { record: fits ? received : 0, family });
          if (!fits) continue;
        }
        backlog.writer.add(bytes, 0, length, pathId);
      }
    }
    for (const backlog of current.keys()) forward(backlog);
    if (this.nextPrefix >= rib.prefixes.end) this.finishBacklogs();
  }

  /** RFC 7854 3.3. */
  private finishBacklogs(): void {
    for (const backlog of this.backlogs.values()) {
      for (const family of backlog.session.families) backlog.writer.endOfRib(family);
      forward(backlog);
    }
    this.backlogs.clear();
  }

  private scheduleStatistics(): Timer {
    return this.router.parts.clock.after(STATISTICS_MILLISECONDS, () => {
      for (const {
        peering,
        import: { rejected },
      } of this.router.adjacencies.values()) {
        this.encoders.get(peering)?.statistics(Date.now(), rejected.policy ?? 0, peering.peer.received);
      }
      this.timer = this.scheduleStatistics();
      this.wake();
    });
  }
}

function forward({ writer, encoder }: Backlog): void {
  const messages = writer.take();
  for (let at = 0; at < messages.length; at += messageLength(messages, at)) {
    encoder.update(UNKNOWN_TIME, messages.subarray(at, at + messageLength(messages, at)));
  }
}
