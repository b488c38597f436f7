/** Helpers for tables that keep one typed array per field, indexed by a small integer id. */

type Column = Uint8Array | Uint16Array | Uint32Array | Int32Array | Float64Array;

/** The column itself if it has `length` elements, or else a longer copy. Unwritten pages cost no memory. */
export function grown<T extends Column>(column: T, length: number): T {
  if (length <= column.length) return column;
  const longer = new (column.constructor as new (length: number) => T)(Math.max(length, column.length * 2));
  longer.set(column);
  return longer;
}

/** Hands out ids from 1, reusing those that come back. Zero always means "none". */
export class IdPool {
  private free: Uint32Array = new Uint32Array(16);
  private freeCount = 0;
  /** One past the highest id ever taken. */
  end = 1;

  get size(): number {
    return this.end - 1 - this.freeCount;
  }

  take(): number {
    return this.freeCount > 0 ? this.free[--this.freeCount] : this.end++;
  }

  give(id: number): void {
    this.free = grown(this.free, this.freeCount + 1);
    this.free[this.freeCount++] = id;
  }
}
