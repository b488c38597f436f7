/**
 * An MRT file on disk, read as a stream.
 *
 *     const file = await openMrt("rib.bz2");
 *     const { warnings } = await file.readRoutes({ announce(route, block, nextHop) { … } });
 */
import { stat } from "node:fs/promises";
import { UserError } from "../base/errors.js";
import { printable } from "../base/printable.js";
import { type RecordCounts, RouteDecoder } from "../wire/mrt/decoder.js";
import { MrtError, type MrtRecord, RecordSplitter } from "../wire/mrt/record.js";
import type { RouteVisitor } from "../wire/mrt/types.js";
import { DecompressedFile, unreadable } from "./decompress.js";

export interface MrtSummary extends Readonly<RecordCounts> {
  readonly cutShort: boolean;
  /** One printable line for each way in which the routes delivered are less than the whole file. */
  readonly warnings: readonly string[];
}

export async function openMrt(path: string): Promise<MrtFile> {
  const status = await stat(path).catch((error: unknown) => Promise.reject(unreadable(path, error)));
  return new MrtFile(path, status.isFile() || status.isDirectory() ? status.size : undefined);
}

/** Each reading starts again from the top. */
export class MrtFile {
  private source: DecompressedFile;
  private cutShort = false;

  constructor(
    readonly path: string,
    /** Undefined for a pipe, which can be read only once. */
    readonly size: number | undefined,
  ) {
    this.source = new DecompressedFile(path);
  }

  /** How much of `size` has been read. */
  get position(): number {
    return this.source.position;
  }

  /** `afterBatch` runs every 64 KiB or so; reading waits for it, and ends if it throws. */
  async readRoutes(visitor: RouteVisitor, afterBatch?: () => void | Promise<void>): Promise<MrtSummary> {
    const decoder = new RouteDecoder(visitor);
    for await (const batch of this.batches()) {
      for (const record of batch) decoder.decode(record);
      await afterBatch?.();
    }
    return { ...decoder.counts, cutShort: this.cutShort, warnings: this.warnings(decoder.counts) };
  }

  /** The records, in batches, since a promise for each would cost more than reading it. */
  async *batches(): AsyncGenerator<readonly MrtRecord[]> {
    const splitter = new RecordSplitter();
    this.source = new DecompressedFile(this.path);
    for await (const chunk of this.source.chunks()) {
      const batch: MrtRecord[] = [];
      try {
        splitter.split(chunk, batch);
      } catch (error) {
        if (!(error instanceof MrtError)) throw error;
        yield batch;
        throw this.refusal(splitter.offset, error.message);
      }
      yield batch;
      // One bzip2 block gives many chunks without any I/O, during which timers and sockets would starve.
      await new Promise(setImmediate);
    }
    if (splitter.offset === 0 && splitter.midHeader && !this.source.cutShort) {
      throw this.refusal(0, "it is shorter than an MRT header");
    }
    this.cutShort = this.source.cutShort || splitter.midRecord;
  }

  private refusal(offset: number, reason: string): UserError {
    const name = printable(this.path);
    return offset === 0
      ? new UserError("mrt-invalid", `${name} is not an MRT file (plain, gzip or bzip2): ${reason}`)
      : new UserError("mrt-damaged", `${name} is damaged: ${reason}`);
  }

  /** For a reading that has ended. */
  warnings({ records, skipped, malformed, firstFault }: RecordCounts): string[] {
    const lines: string[] = [];
    if (this.cutShort) lines.push(`the file is cut short after ${count(records)} whole records`);
    else if (records === 0) lines.push("the file is empty");
    if (skipped.size > 0) {
      const kinds = [...skipped].map(([kind, times]) => `${count(times)} of ${kind}`);
      lines.push(`skipped records that hold no unicast routes in a supported form: ${kinds.join(", ")}`);
    }
    if (firstFault) {
      const first = `the first in the record at byte ${firstFault.offset}: ${firstFault.reason}`;
      lines.push(`malformed records or unusable paths: ${count(malformed)}, ${first}`);
    }
    return lines.map((line) => printable(`${this.path}: ${line}`));
  }
}

function count(value: number): string {
  return value.toLocaleString("en-US");
}
