/** Appends received UPDATEs and state changes to MRT files. What the disk does not take is counted and lost. */

import type { Timer } from "../base/clock.js";
import type { Log } from "../base/log.js";
import { describeSystemError } from "../base/system-error.js";
import { appendRecords } from "../mrt/write.js";
import type { Peering, PeeringObserver } from "../router/peering.js";
import type { Router } from "../router/router.js";
import { ByteWriter } from "../wire/byte-writer.js";
import { Bgp4mpEncoder } from "../wire/mrt/bgp4mp-encoder.js";
import { fileNameAt } from "./file-name.js";

export const MAX_UNWRITTEN_BYTES = 16 * 1024 * 1024;
const BATCH_BYTES = 256 * 1024;
const BATCH_MILLISECONDS = 1000;

export class UpdateFiles implements PeeringObserver {
  private readonly encoders = new Map<Peering, Bgp4mpEncoder>();
  private readonly batch = new ByteWriter();
  private batchRecords = 0;
  /** The start of the interval to which the batch belongs. */
  private batchTime = 0;
  private timer: Timer | undefined;
  private unwrittenBytes = 0;
  /** Records, since the last write that succeeded. */
  private lost = 0;

  /** `written` is what an earlier writer, which may have had the same file, has yet to finish. */
  constructor(
    private readonly router: Router,
    private readonly pattern: string,
    private readonly seconds: number,
    private readonly log: Log,
    private written: Promise<unknown>,
  ) {
    for (const { peering } of router.adjacencies.values()) this.follow(peering);
    router.observers.add(this);
  }

  established(peering: Peering): void {
    this.follow(peering);
    this.record(peering, true);
  }

  update(peering: Peering, message: Uint8Array): void {
    this.record(peering, message);
  }

  closed(peering: Peering): void {
    this.record(peering, false);
    this.encoders.delete(peering);
  }

  async stop(): Promise<void> {
    this.router.observers.delete(this);
    // A router that stops ends its BGP sessions without a word to its observers.
    for (const peering of this.encoders.keys())
      if (!this.router.adjacencies.has(peering.session.id)) this.closed(peering);
    this.flush();
    await this.written;
  }

  private follow(peering: Peering): void {
    this.encoders.set(peering, new Bgp4mpEncoder(peering.session, peering.router.localAs));
  }

  /** An UPDATE, or whether the BGP session is now up. */
  private record(peering: Peering, event: Uint8Array | boolean): void {
    const now = Date.now();
    const intervalStart = now - (now % (this.seconds * 1000));
    if (intervalStart !== this.batchTime) this.flush();
    this.batchTime = intervalStart;
    const encoder = this.encoders.get(peering);
    if (typeof event === "boolean") encoder?.stateChange(now, event, this.batch);
    else encoder?.update(now, event, this.batch);
    this.batchRecords++;
    if (this.batch.size >= BATCH_BYTES) this.flush();
    else this.timer ??= this.router.parts.clock.after(BATCH_MILLISECONDS, () => this.flush());
  }

  private flush(): void {
    this.timer?.cancel();
    this.timer = undefined;
    if (this.batch.size === 0) return;
    const [file, bytes, records] = [
      fileNameAt(this.pattern, this.batchTime),
      this.batch.take(),
      this.batchRecords,
    ];
    this.batchRecords = 0;
    if (this.unwrittenBytes + bytes.length > MAX_UNWRITTEN_BYTES) {
      this.lose(file, records, "the disk is too slow");
      return;
    }
    this.unwrittenBytes += bytes.length;
    this.written = this.written.then(() => this.write(file, bytes, records));
  }

  private async write(file: string, bytes: Uint8Array, records: number): Promise<void> {
    try {
      await appendRecords(file, bytes);
      if (this.lost > 0 && this.unwrittenBytes < MAX_UNWRITTEN_BYTES / 2) {
        this.log.warn({ file, lost: this.lost }, "recording updates again");
        this.lost = 0;
      }
    } catch (error) {
      this.lose(file, records, describeSystemError(error));
    }
    this.unwrittenBytes -= bytes.length;
  }

  private lose(file: string, records: number, cause: string): void {
    if (this.lost === 0) this.log.error({ file, cause }, "cannot record updates");
    this.lost += records;
  }
}
