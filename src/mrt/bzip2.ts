/**
 * bzip2, one block at a time. The block decoder is unbzip2-stream's; its stream wrapper is left aside, as
 * it is several times slower, ignores back-pressure and cannot tell a short file from a damaged one.
 */
import { createRequire } from "node:module";

type ReadBits = (count: number | null) => number;

interface BlockDecoder {
  /** Returns the block size, in units of 100,000 bytes. */
  header(bits: ReadBits): number;
  /** Returns the stream's checksum so far, or null at the end of the stream. */
  decompress(
    bits: ReadBits,
    emit: (byte: number) => void,
    work: Int32Array,
    blockBytes: number,
    checksum: number,
  ): number | null;
}

const decoder: BlockDecoder = createRequire(import.meta.url)("unbzip2-stream/lib/bzip2.js");

const BLOCK_UNIT_BYTES = 100_000;
const MAX_BLOCK_BYTES = 9 * BLOCK_UNIT_BYTES;
/** The decoder cannot wait for input, so a whole block must be at hand: 20 bits a symbol, and its tables. */
const MAX_PACKED_BLOCK_BYTES = 2_400_000;
const PIECE_BYTES = 64 * 1024;

export class EndOfInput extends Error {}

export function isBzip2(head: Uint8Array): boolean {
  // A block or the end of the stream must follow: "BZh" alone is also an MRT timestamp of April 2005.
  return /^425a683[1-9](314159265359|177245385090)/.test(Buffer.from(head.subarray(0, 10)).toString("hex"));
}

/** Reads every stream of the input. Throws `EndOfInput` when one is cut short. */
export async function* bunzip2(source: AsyncIterator<Uint8Array>): AsyncGenerator<Uint8Array> {
  const input = new BitInput(source);
  const output = new ByteOutput();
  const work = new Int32Array(MAX_BLOCK_BYTES);
  await input.fill();
  // Like bzip2 itself, ignore what follows the last stream, unless it starts like another.
  while (input.startsWith("BZh")) {
    const blockBytes = decoder.header(input.read) * BLOCK_UNIT_BYTES;
    for (let checksum: number | null = 0; checksum !== null; ) {
      checksum = decoder.decompress(input.read, output.emit, work, blockBytes, checksum);
      yield* output.take();
      await input.fill();
    }
  }
}

class BitInput {
  private bytes: Buffer = Buffer.alloc(0);
  private at = 0;
  private held = 0;
  private heldBits = 0;

  constructor(private readonly source: AsyncIterator<Uint8Array>) {}

  async fill(): Promise<void> {
    let size = this.bytes.length - this.at;
    if (size >= MAX_PACKED_BLOCK_BYTES) return;
    const pieces: Uint8Array[] = [this.bytes.subarray(this.at)];
    while (size < 2 * MAX_PACKED_BLOCK_BYTES) {
      const next = await this.source.next();
      if (next.done) break;
      pieces.push(next.value);
      size += next.value.length;
    }
    if (pieces.length === 1) return;
    this.bytes = Buffer.concat(pieces);
    this.at = 0;
  }

  /** Also true when the input ends inside the text. */
  startsWith(text: string): boolean {
    const ahead = this.bytes.toString("latin1", this.at, this.at + text.length);
    return ahead !== "" && text.startsWith(ahead);
  }

  /** Null moves on to the next whole byte. */
  readonly read: ReadBits = (count: number | null): number => {
    if (count === null) {
      this.heldBits = 0;
      return 0;
    }
    if (count > 24) return (this.read(count - 16) << 16) | this.read(16);
    while (this.heldBits < count) {
      if (this.at === this.bytes.length) throw new EndOfInput();
      this.held = (this.held << 8) | this.bytes[this.at++];
      this.heldBits += 8;
    }
    this.heldBits -= count;
    return (this.held >>> this.heldBits) & ((1 << count) - 1);
  };
}

/** Holds a block until its checksum has been verified. */
class ByteOutput {
  private readonly full: Uint8Array[] = [];
  private piece: Uint8Array = new Uint8Array(PIECE_BYTES);
  private size = 0;

  readonly emit = (byte: number): void => {
    this.piece[this.size++] = byte;
    if (this.size === PIECE_BYTES) this.endPiece();
  };

  take(): Uint8Array[] {
    if (this.size > 0) this.endPiece();
    return this.full.splice(0);
  }

  private endPiece(): void {
    this.full.push(this.piece.subarray(0, this.size));
    this.piece = new Uint8Array(PIECE_BYTES);
    this.size = 0;
  }
}
