/** Memory for small records of varying size, outside the garbage collector's sight. */

const PAGE_BITS = 18;
const PAGE_WORDS = 1 << PAGE_BITS;

/** A record's id is its place, counted in 32-bit words. Ids are even, and never zero. */
export class Arena {
  private readonly wordPages: Uint32Array[] = [];
  private readonly bytePages: Uint8Array[] = [];
  /** By rounded size: the first free record, whose first word links to the next. */
  private readonly freeLists = new Map<number, number>();
  private top = 2;

  allocate(words: number): number {
    const size = roundedSize(words);
    const free = this.freeLists.get(size);
    if (free) {
      this.freeLists.set(size, this.words(free)[offsetOf(free)]);
      return free;
    }
    if (this.top + size > this.wordPages.length * PAGE_WORDS) {
      this.top = Math.max(this.top, this.wordPages.length * PAGE_WORDS);
      const page = new Uint32Array(PAGE_WORDS);
      this.wordPages.push(page);
      this.bytePages.push(new Uint8Array(page.buffer));
    }
    this.top += size;
    return this.top - size;
  }

  free(id: number, words: number): void {
    const size = roundedSize(words);
    this.words(id)[offsetOf(id)] = this.freeLists.get(size) ?? 0;
    this.freeLists.set(size, id);
  }

  /** The page that holds a record, in which it starts at word `offsetOf(id)`. */
  words(id: number): Uint32Array {
    return this.wordPages[id >>> PAGE_BITS];
  }

  bytes(id: number): Uint8Array {
    return this.bytePages[id >>> PAGE_BITS];
  }
}

export function offsetOf(id: number): number {
  return id & (PAGE_WORDS - 1);
}

/** Eight sizes per doubling: few enough that freed records are used again, and an eighth wasted at most. */
function roundedSize(words: number): number {
  const step = 1 << Math.max(1, 28 - Math.clz32(words));
  return (words + step - 1) & -step;
}
