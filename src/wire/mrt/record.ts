/** The MRT common header (RFC 6396 section 2), and the cutting of a byte stream into records. */
import { NO_BYTES, readU16, readU32 } from "../bgp/bytes.js";

export const MRT_HEADER_BYTES = 12;
/** The largest real records, a prefix with the paths of a thousand peers, are a hundred times smaller. */
export const MAX_RECORD_BYTES = 16 * 1024 * 1024;

/** RFC 6396 section 4. */
export const MrtType = { tableDump: 12, tableDumpV2: 13, bgp4mp: 16, bgp4mpEt: 17 } as const;

const TYPE_NAMES: Readonly<Record<number, string | undefined>> = {
  5: "BGP",
  9: "BGP4PLUS",
  10: "BGP4PLUS_01",
  11: "OSPFv2",
  12: "TABLE_DUMP",
  13: "TABLE_DUMP_V2",
  16: "BGP4MP",
  17: "BGP4MP_ET",
  32: "ISIS",
  33: "ISIS_ET",
  48: "OSPFv3",
  49: "OSPFv3_ET",
};

export interface MrtRecord {
  /** Where its header lies in the uncompressed stream. */
  readonly offset: number;
  /** Seconds since 1970, with the microseconds of a BGP4MP_ET record as the fraction. */
  readonly time: number;
  readonly type: number;
  readonly subtype: number;
  /** The body is `bytes` from `start` to `end`, after any microseconds. */
  readonly bytes: Uint8Array;
  readonly start: number;
  readonly end: number;
}

export class MrtError extends Error {
  override readonly name: string = "MrtError";
}

/** `BGP4MP subtype 2`. */
export function recordKind(record: MrtRecord): string {
  const name = TYPE_NAMES[record.type];
  return name ? `${name} subtype ${record.subtype}` : `type ${record.type}`;
}

export class RecordSplitter {
  /** Where the next record starts in the stream. */
  offset = 0;
  /** The start of a record that did not end in its chunk. */
  private partial: Uint8Array = new Uint8Array(MRT_HEADER_BYTES);
  private partialBytes = 0;

  get midRecord(): boolean {
    return this.partialBytes > 0;
  }

  get midHeader(): boolean {
    return this.midRecord && this.partialBytes < MRT_HEADER_BYTES;
  }

  /** Adds the records that end in this chunk. After an `MrtError`, the rest of the stream has no meaning. */
  split(chunk: Uint8Array, records: MrtRecord[]): void {
    let at = 0;
    while (at < chunk.length) {
      const left = chunk.length - at;
      const size = !this.midRecord && left >= MRT_HEADER_BYTES ? this.sizeAt(chunk, at) : Infinity;
      if (size <= left) {
        records.push(this.recordAt(chunk, at, size));
        at += size;
      } else {
        at += this.collect(chunk.subarray(at), records);
      }
    }
  }

  /** Fills `partial`, first with a header and then with the whole record. Returns the bytes taken. */
  private collect(bytes: Uint8Array, records: MrtRecord[]): number {
    const taken = Math.min(bytes.length, this.partial.length - this.partialBytes);
    this.partial.set(bytes.subarray(0, taken), this.partialBytes);
    this.partialBytes += taken;
    if (this.partialBytes < this.partial.length) return taken;
    const size = this.sizeAt(this.partial, 0);
    if (size > this.partialBytes) {
      const header = this.partial;
      this.partial = new Uint8Array(size);
      this.partial.set(header);
    } else {
      records.push(this.recordAt(this.partial, 0, size));
      this.partial = new Uint8Array(MRT_HEADER_BYTES);
      this.partialBytes = 0;
    }
    return taken;
  }

  private sizeAt(bytes: Uint8Array, at: number): number {
    // MRT has no magic number. A first record of a type that exists is the best sign there is.
    if (this.offset === 0 && !TYPE_NAMES[readU16(bytes, at + 4)]) {
      throw new MrtError("it does not start with an MRT header");
    }
    const length = readU32(bytes, at + 8);
    if (length > MAX_RECORD_BYTES) {
      throw new MrtError(
        `the record at byte ${this.offset} claims ${length} bytes, and the limit is ${MAX_RECORD_BYTES}`,
      );
    }
    return MRT_HEADER_BYTES + length;
  }

  private recordAt(bytes: Uint8Array, at: number, size: number): MrtRecord {
    const offset = this.offset;
    this.offset += size;
    const type = readU16(bytes, at + 4);
    const end = at + size;
    let start = at + MRT_HEADER_BYTES;
    let time = readU32(bytes, at);
    // RFC 6396 section 3.
    if (type === MrtType.bgp4mpEt && start + 4 <= end) {
      time += readU32(bytes, start) / 1e6;
      start += 4;
    }
    return { offset, time, type, subtype: readU16(bytes, at + 6), bytes, start, end };
  }
}

/** Reads the fields of one record in turn, and never past its end. */
export class FieldReader {
  bytes: Uint8Array = NO_BYTES;
  at = 0;
  end = 0;

  reset(record: MrtRecord): void {
    this.bytes = record.bytes;
    this.at = record.start;
    this.end = record.end;
  }

  /** Steps over a field, and returns where it starts. */
  skip(size: number): number {
    if (this.at + size > this.end) throw new MrtError("a field runs past the end of the record");
    this.at += size;
    return this.at - size;
  }

  uint8(): number {
    return this.bytes[this.skip(1)];
  }

  uint16(): number {
    return readU16(this.bytes, this.skip(2));
  }

  uint32(): number {
    return readU32(this.bytes, this.skip(4));
  }
}
