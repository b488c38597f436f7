import { writeU16, writeU32 } from "./bgp/bytes.js";

/** Collects big-endian fields in a buffer that grows as needed. */
export class ByteWriter {
  size = 0;
  private buffer = new Uint8Array(1024);

  uint8(value: number): this {
    const at = this.skip(1);
    this.buffer[at] = value;
    return this;
  }

  uint16(value: number): this {
    return this.setUint16(this.skip(2), value);
  }

  uint32(value: number): this {
    return this.setUint32(this.skip(4), value);
  }

  uint64(value: number): this {
    return this.uint32(Math.floor(value / 2 ** 32)).uint32(value % 2 ** 32);
  }

  bytes(bytes: Uint8Array): this {
    const at = this.skip(bytes.length);
    this.buffer.set(bytes, at);
    return this;
  }

  /** Seconds since 1970, and microseconds. */
  timestamp(milliseconds: number): this {
    return this.uint32(Math.floor(milliseconds / 1000)).uint32((milliseconds % 1000) * 1000);
  }

  /** Leaves room for a field that is set later, and returns where it starts. */
  skip(size: number): number {
    if (this.size + size > this.buffer.length) {
      const larger = new Uint8Array(2 * (this.size + size));
      larger.set(this.buffer);
      this.buffer = larger;
    }
    this.size += size;
    return this.size - size;
  }

  setUint16(at: number, value: number): this {
    writeU16(this.buffer, at, value);
    return this;
  }

  setUint32(at: number, value: number): this {
    writeU32(this.buffer, at, value);
    return this;
  }

  /** All that was written, in memory of its own. The writer is then empty. */
  take(): Uint8Array {
    const bytes = this.buffer.slice(0, this.size);
    this.size = 0;
    return bytes;
  }
}
