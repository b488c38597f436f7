/** Finding prefixes for people: by longest match, and in address order. */
import { networkOf } from "../base/address.js";
import type { PrefixTable } from "./prefix-table.js";

const WINDOW = 65_536;
const IDS_PER_STEP = 2048;

/** The longest prefix that covers the address and passes the test, or zero. */
export function longestMatch(
  prefixes: PrefixTable,
  address: Uint8Array,
  wanted: (prefix: number) => boolean,
): number {
  for (let length = 8 * address.length; length >= 0; length--) {
    const network = networkOf(address, length);
    const prefix = prefixes.find(network.family, network.bytes, length);
    if (prefix !== 0 && wanted(prefix)) return prefix;
  }
  return 0;
}

/**
 * Yields the wanted prefixes in address order, with a zero now and then, where the caller may pause.
 * The table is a hash, so each pass over it selects the next window with a heap: memory stays constant,
 * and the table may change meanwhile. `wanted` must be false for an id that is not in use.
 */
export function* inAddressOrder(
  prefixes: PrefixTable,
  wanted: (prefix: number) => boolean,
  limit: number = Number.POSITIVE_INFINITY,
): Generator<number, void> {
  let previous: Window | undefined;
  let window: Window | undefined;
  try {
    for (let left = limit; left > 0; left -= WINDOW) {
      window = new Window(prefixes, Math.min(left, WINDOW));
      const after = previous?.last ?? 0;
      for (let prefix = 1; prefix < prefixes.end; prefix++) {
        const later = after === 0 || prefixes.compare(prefix, after) > 0;
        if (later && window.admits(prefix) && wanted(prefix)) window.add(prefix);
        if (prefix % IDS_PER_STEP === 0) yield 0;
      }
      yield* window.sorted();
      if (!window.full) return;
      previous?.release();
      previous = window;
    }
  } finally {
    previous?.release();
    window?.release();
  }
}

/** The lowest prefixes that it was given, as a heap with the highest on top. It holds their ids. */
class Window {
  private readonly ids: Uint32Array;
  private size = 0;

  constructor(
    private readonly prefixes: PrefixTable,
    capacity: number,
  ) {
    this.ids = new Uint32Array(capacity);
  }

  get full(): boolean {
    return this.size === this.ids.length;
  }

  /** The highest, once sorted. */
  get last(): number {
    return this.ids[this.size - 1];
  }

  admits(prefix: number): boolean {
    return !this.full || this.prefixes.compare(prefix, this.ids[0]) < 0;
  }

  add(prefix: number): void {
    this.prefixes.hold(prefix);
    if (this.full) {
      this.prefixes.release(this.ids[0]);
      this.sink(prefix, this.size);
      return;
    }
    let at = this.size++;
    for (; at > 0 && this.prefixes.compare(prefix, this.ids[(at - 1) >> 1]) > 0; at = (at - 1) >> 1) {
      this.ids[at] = this.ids[(at - 1) >> 1];
    }
    this.ids[at] = prefix;
  }

  *sorted(): Generator<number, void> {
    for (let end = this.size - 1; end > 0; end--) {
      const moved = this.ids[end];
      this.ids[end] = this.ids[0];
      this.sink(moved, end);
      if (end % IDS_PER_STEP === 0) yield 0;
    }
    yield* this.ids.subarray(0, this.size);
  }

  release(): void {
    while (this.size > 0) this.prefixes.release(this.ids[--this.size]);
  }

  /** Puts a prefix in place of the top of the heap's first `end` entries. */
  private sink(prefix: number, end: number): void {
    let at = 0;
    for (let child = 1; child < end; at = child, child = 2 * at + 1) {
      if (child + 1 < end && this.prefixes.compare(this.ids[child + 1], this.ids[child]) > 0) child++;
      if (this.prefixes.compare(this.ids[child], prefix) <= 0) break;
      this.ids[at] = this.ids[child];
    }
    this.ids[at] = prefix;
  }
}
