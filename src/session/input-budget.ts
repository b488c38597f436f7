/** Bounds the UPDATEs that were handed over and not yet consumed, per BGP session and in all. */

export const SESSION_INPUT_BYTES = 1 << 20;
export const TOTAL_INPUT_BYTES = 4 << 20;
/** This much always passes, so that a withdrawal never waits for other peers' tables. */
export const RESERVED_INPUT_BYTES = 4096;

export interface Reader {
  resume(): void;
}

export class InputBudget {
  private total = 0;
  private readonly backlogs = new Map<Reader, number>();
  /** A reader keeps its place until it is admitted, so readers take turns. */
  private readonly waiting = new Set<Reader>();

  /** After false the reader pauses, and asks again when it is resumed. */
  admits(reader: Reader, bytes: number): boolean {
    const backlog = this.backlogOf(reader);
    const admitted =
      backlog + bytes <= RESERVED_INPUT_BYTES ||
      (backlog < SESSION_INPUT_BYTES && this.total < TOTAL_INPUT_BYTES);
    if (admitted) this.waiting.delete(reader);
    else this.waiting.add(reader);
    return admitted;
  }

  charge(reader: Reader, bytes: number): void {
    this.backlogs.set(reader, this.backlogOf(reader) + bytes);
    this.total += bytes;
  }

  /**
   * Readers resume at half of each bound, to read in long stretches. One without a backlog resumes as soon as
   * there is room, since a few table loads can keep the total above half for as long as they last.
   */
  release(reader: Reader, bytes: number): void {
    this.charge(reader, -Math.min(bytes, this.backlogOf(reader)));
    for (const each of this.waiting) {
      const backlog = this.backlogOf(each);
      const hasRoom =
        backlog === 0
          ? this.total < TOTAL_INPUT_BYTES || each === reader
          : this.total <= TOTAL_INPUT_BYTES / 2 && backlog <= SESSION_INPUT_BYTES / 2;
      if (hasRoom) each.resume();
    }
  }

  forget(reader: Reader): void {
    this.waiting.delete(reader);
    this.release(reader, this.backlogOf(reader));
    this.backlogs.delete(reader);
  }

  private backlogOf(reader: Reader): number {
    return this.backlogs.get(reader) ?? 0;
  }
}
