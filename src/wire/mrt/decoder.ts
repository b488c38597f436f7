/** Turns MRT records into routes. A record that cannot be used is counted, and the next one is read. */
import { BgpError } from "../bgp/notification.js";
import { Bgp4mpDecoder } from "./bgp4mp.js";
import { PeerDirectory } from "./peers.js";
import { MrtError, type MrtRecord, MrtType, recordKind } from "./record.js";
import { TableDumpDecoder } from "./table-dump.js";
import type { Omissions, RouteVisitor } from "./types.js";

/** Further kinds are counted together. */
const MAX_SKIPPED_KINDS = 16;

export interface RecordCounts {
  records: number;
  /** By kind: `BGP4MP subtype 2`, `AFI 1 SAFI 128`. */
  readonly skipped: Map<string, number>;
  /** Records and table entries that were dropped, or handled as RFC 7606 says. */
  malformed: number;
  firstFault?: { readonly offset: number; readonly reason: string };
}

export class RouteDecoder {
  readonly counts: RecordCounts = { records: 0, skipped: new Map(), malformed: 0 };
  private readonly tables: TableDumpDecoder;
  private readonly messages: Bgp4mpDecoder;
  private record!: MrtRecord;

  constructor(visitor: RouteVisitor) {
    const peers = new PeerDirectory();
    const omissions: Omissions = {
      skipped: (kind?: string): void => this.countSkipped(kind),
      malformed: (reason: string): void => this.countMalformed(reason),
    };
    this.tables = new TableDumpDecoder(peers, visitor, omissions);
    this.messages = new Bgp4mpDecoder(peers, visitor, omissions);
  }

  /** Records must come in the file's order. */
  decode(record: MrtRecord): void {
    this.record = record;
    this.counts.records++;
    try {
      if (record.type === MrtType.tableDumpV2) this.tables.decodeV2(record);
      else if (record.type === MrtType.tableDump) this.tables.decodeV1(record);
      else if (holdsMessages(record)) this.messages.decode(record);
      else this.countSkipped();
    } catch (error) {
      if (!(error instanceof MrtError || error instanceof BgpError)) throw error;
      this.countMalformed(error.message);
    }
  }

  private countSkipped(kind: string = recordKind(this.record)): void {
    const { skipped } = this.counts;
    const name = skipped.has(kind) || skipped.size < MAX_SKIPPED_KINDS ? kind : "other kinds";
    skipped.set(name, (skipped.get(name) ?? 0) + 1);
  }

  private countMalformed(reason: string): void {
    this.counts.malformed++;
    this.counts.firstFault ??= { offset: this.record.offset, reason };
  }
}

export function holdsMessages({ type }: MrtRecord): boolean {
  return type === MrtType.bgp4mp || type === MrtType.bgp4mpEt;
}
