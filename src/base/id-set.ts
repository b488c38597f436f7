import { grown } from "./columns.js";

/**
 * A set of ids as a two-level bitmap, for work queues: an id added twice is there once, so the queue is
 * bounded by the table at one bit an entry. `take` goes round in order, so no id waits for ever.
 */
export class IdSet {
  private words: Int32Array = new Int32Array(32);
  /** One bit per word that is not zero. */
  private summary: Int32Array = new Int32Array(1);
  private cursor = 0;
  size = 0;

  has(id: number): boolean {
    return id >>> 5 < this.words.length && (this.words[id >>> 5] & (1 << id)) !== 0;
  }

  add(id: number): void {
    const word = id >>> 5;
    if (word >= this.words.length) {
      this.words = grown(this.words, word + 1);
      this.summary = grown(this.summary, (this.words.length + 31) >>> 5);
    }
    if ((this.words[word] & (1 << id)) !== 0) return;
    this.words[word] |= 1 << id;
    this.summary[word >>> 5] |= 1 << word;
    this.size++;
  }

  delete(id: number): void {
    if (!this.has(id)) return;
    const word = id >>> 5;
    this.words[word] &= ~(1 << id);
    if (this.words[word] === 0) this.summary[word >>> 5] &= ~(1 << word);
    this.size--;
  }

  /** Removes and returns the next id, or 0 when the set is empty. */
  take(): number {
    if (this.size === 0) return 0;
    const id = this.next(this.cursor) || this.next(0);
    this.delete(id);
    this.cursor = id + 1;
    return id;
  }

  private next(from: number): number {
    const first = from >>> 5;
    if (first >= this.words.length) return 0;
    const rest = this.words[first] & (-1 << from);
    if (rest !== 0) return first * 32 + lowestBit(rest);
    let mask = -1 << (first + 1);
    for (let index = (first + 1) >>> 5; index < this.summary.length; index++, mask = -1) {
      const occupied = this.summary[index] & mask;
      if (occupied === 0) continue;
      const word = index * 32 + lowestBit(occupied);
      return word * 32 + lowestBit(this.words[word]);
    }
    return 0;
  }
}

function lowestBit(word: number): number {
  return 31 - Math.clz32(word & -word);
}
