/** The queries and answers of one connection to a cache (RFC 8210 section 8), without its socket or timers. */

import { printable } from "../base/printable.js";
import type { CachePdu, Roa, RtrIntervals } from "../wire/rtr/pdu.js";
import {
  decodeCachePdu,
  encodeErrorReport,
  encodeResetQuery,
  encodeSerialQuery,
  formatRoa,
  RtrError,
  RtrErrorCode,
  rtrErrorName,
  wholePduLength,
} from "../wire/rtr/pdu.js";
import type { RoaTable, Share } from "./roa-table.js";

export const MAX_ROAS_PER_CACHE = 4_000_000;
const PDUS_PER_PIECE = 128;
/** Of a faulty PDU, what goes back in the error report: all of any that has a fixed length. */
const CULPRIT_BYTES = 32;
const MAX_QUOTED_CHARACTERS = 200;

export interface ExchangeEvents {
  send(pdu: Buffer): void;
  /** An update has just taken effect. */
  updated(serial: number, intervals: RtrIntervals | undefined): void;
  /** The cache has nothing to give yet. The connection stays. */
  noData(message: string): void;
}

/** Why the connection must end, and what is to follow. */
export interface Ending {
  readonly message: string;
  readonly next?: "downgrade" | "flush";
}

class SessionChanged extends RtrError {}

export class Exchange {
  private state: "idle" | "asked" | "receiving" = "idle";
  private negotiated = false;
  private session: number | undefined;
  /** Undefined while the next answer is to be the whole table. */
  private serial: number | undefined;
  /** The serial of a Serial Notify that came during a query. */
  private notified: number | undefined;
  private unread: Buffer = Buffer.alloc(0);

  constructor(
    private version: number,
    private readonly table: RoaTable,
    private readonly share: Share,
    private readonly events: ExchangeEvents,
  ) {}

  /** Whether the cache owes an answer. */
  get waiting(): boolean {
    return this.state !== "idle";
  }

  /** The first is a Reset Query: a serial from before a cache's restart would cost all its data (section 5.1). */
  query(): void {
    if (this.waiting) return;
    const { version, session, serial } = this;
    this.state = "asked";
    this.notified = undefined;
    const whole = session === undefined || serial === undefined;
    this.events.send(whole ? encodeResetQuery(version) : encodeSerialQuery(version, session, serial));
  }

  *receive(chunk: Buffer): Generator<void, Ending | undefined> {
    const bytes = Buffer.concat([this.unread, chunk]);
    let at = 0;
    let length: number | undefined;
    try {
      for (let count = 1; ; count++, at += length) {
        length = undefined;
        length = wholePduLength(bytes, at);
        if (length === undefined) break;
        const pdu = decodeCachePdu(bytes.subarray(at, at + length));
        if (pdu.type === "error-report") {
          const ending = yield* this.reported(pdu.version, pdu.code, pdu.text);
          if (ending) return ending;
        } else if (pdu.type === "prefix" && pdu.version === this.version && this.state === "receiving") {
          this.draft(pdu.roa, pdu.announce);
        } else {
          yield* this.handle(pdu);
        }
        if (count % PDUS_PER_PIECE === 0) yield;
      }
    } catch (error) {
      if (!(error instanceof RtrError)) throw error;
      const culprit = bytes.subarray(at, at + Math.min(length ?? 8, CULPRIT_BYTES));
      const report = encodeErrorReport(this.version, error, culprit);
      if (report) this.events.send(report);
      const message = `${rtrErrorName(error.code)}: ${error.message}`;
      return { message, next: error instanceof SessionChanged ? "flush" : undefined };
    }
    this.unread = bytes.subarray(at);
    return undefined;
  }

  private *handle(pdu: CachePdu): Generator<void, void> {
    // Section 7: until the version is agreed a Serial Notify is ignored, and the cache may answer in a lower one.
    if (!this.negotiated && pdu.type === "serial-notify") return;
    if (!this.negotiated) this.version = Math.min(this.version, pdu.version);
    this.negotiated = true;
    if (pdu.version !== this.version) {
      const code = this.version === 0 ? RtrErrorCode.unsupportedVersion : RtrErrorCode.unexpectedVersion;
      throw new RtrError(code, `a PDU has version ${pdu.version} in a session of version ${this.version}`);
    }
    if ("session" in pdu && this.session !== undefined && pdu.session !== this.session) {
      throw new SessionChanged(RtrErrorCode.corruptData, `session ${this.session} has become ${pdu.session}`);
    }

    if (pdu.type === "serial-notify") {
      this.notified = pdu.serial;
    } else if (pdu.type === "cache-response" && this.state === "asked") {
      this.state = "receiving";
      this.session = pdu.session;
      if (this.serial === undefined) yield* this.table.clearDraft(this.share);
    } else if (pdu.type === "cache-reset" && this.state === "asked" && this.serial !== undefined) {
      this.startOver();
      this.query();
    } else if (pdu.type === "end-of-data" && this.state === "receiving") {
      yield* this.table.commit(this.share, () => this.events.updated(pdu.serial, pdu.intervals));
      this.state = "idle";
      this.serial = pdu.serial;
    } else if (pdu.type !== "router-key" || this.state !== "receiving") {
      throw new RtrError(RtrErrorCode.corruptData, `a ${pdu.type} PDU came out of turn`);
    }
    if (this.notified !== undefined && this.notified !== this.serial) this.query();
  }

  private draft(roa: Roa, announce: boolean): void {
    const { share } = this;
    if (!this.table.draft(share, roa, announce)) {
      const code = announce ? RtrErrorCode.duplicateAnnouncement : RtrErrorCode.unknownWithdrawal;
      throw new RtrError(code, formatRoa(roa));
    }
    if (share.draftSize > MAX_ROAS_PER_CACHE || share.touched.size > 2 * MAX_ROAS_PER_CACHE) {
      throw new RtrError(
        RtrErrorCode.internalError,
        `the limit is ${MAX_ROAS_PER_CACHE} ROAs from one cache`,
      );
    }
  }

  /** Section 12: every error but No Data Available is fatal. */
  private *reported(version: number, code: number, text: string): Generator<void, Ending | undefined> {
    const quoted = text && `: ${printable(text.slice(0, MAX_QUOTED_CHARACTERS))}`;
    const message = `the cache reports ${rtrErrorName(code)}${quoted}`;
    if (code !== RtrErrorCode.noDataAvailable) {
      const tooNew = version < this.version || code === RtrErrorCode.unsupportedVersion;
      return { message, next: tooNew && !this.negotiated && this.version > 0 ? "downgrade" : undefined };
    }
    yield* this.table.revert(this.share);
    this.startOver();
    this.events.noData(message);
    return undefined;
  }

  private startOver(): void {
    this.state = "idle";
    this.session = undefined;
    this.serial = undefined;
    this.notified = undefined;
  }
}
