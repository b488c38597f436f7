/** Prefixes as they lie in an UPDATE (RFC 4271 4.3), each with a path id if negotiated (RFC 7911 3). */
import { ADDRESS_BYTES } from "../../base/address.js";
import { NO_BYTES, readU32 } from "./bytes.js";
import type { NlriRun } from "./types.js";

export const PATH_ID_BYTES = 4;

/** How many prefixes a run holds, or -1 when one is too long or is cut short (RFC 7606 5.3). */
export function countPrefixes({ family, addPath, bytes, start, end }: NlriRun): number {
  const maxLength = 8 * ADDRESS_BYTES[family];
  const idBytes = addPath ? PATH_ID_BYTES : 0;
  let count = 0;
  let at = start;
  for (; at + idBytes < end; count++) {
    const length = bytes[at + idBytes];
    if (length > maxLength) return -1;
    at += idBytes + 1 + ((length + 7) >>> 3);
  }
  return at === end ? count : -1;
}

/** Clears the bits past `length` in the last byte of a prefix that ends before `end`. */
export function clearTrailingBits(bytes: Uint8Array, end: number, length: number): void {
  if ((length & 7) !== 0) bytes[end - 1] &= 0xff00 >> (length & 7);
}

/** Walks a checked run without allocating. */
export class NlriCursor {
  /** 0 without add-path. */
  pathId = 0;
  length = 0;
  /** The bits past `length` are clear. */
  readonly address = new Uint8Array(ADDRESS_BYTES.ipv6);
  private bytes: Uint8Array = NO_BYTES;
  private addPath = false;
  private at = 0;
  private end = 0;

  reset(run: NlriRun): void {
    this.bytes = run.bytes;
    this.addPath = run.addPath;
    this.at = run.start;
    this.end = run.end;
    this.pathId = 0;
  }

  next(): boolean {
    const { bytes, address } = this;
    let at = this.at;
    if (at >= this.end) return false;
    if (this.addPath) {
      this.pathId = readU32(bytes, at);
      at += PATH_ID_BYTES;
    }
    const dirty = (this.length + 7) >>> 3;
    this.length = bytes[at++];
    const used = (this.length + 7) >>> 3;
    for (let index = 0; index < used; index++) address[index] = bytes[at + index];
    for (let index = used; index < dirty; index++) address[index] = 0;
    clearTrailingBits(address, used, this.length);
    this.at = at + used;
    return true;
  }
}
