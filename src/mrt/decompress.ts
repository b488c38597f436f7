/** Streams the contents of any file, plain, gzip or bzip2, in bounded memory. The first bytes tell which. */
import { type FileHandle, open } from "node:fs/promises";
import { createGunzip } from "node:zlib";
import { UserError } from "../base/errors.js";
import { printable } from "../base/printable.js";
import { describeSystemError, errorCode } from "../base/system-error.js";
import { bunzip2, EndOfInput, isBzip2 } from "./bzip2.js";

export type Compression = "none" | "gzip" | "bzip2";

const READ_BYTES = 64 * 1024;
/** Deflate expands at most a thousandfold, so this bounds what one step can produce. */
const INFLATE_STEP_BYTES = 16 * 1024;
const GZIP_MAGIC = "1f8b08";
const UNSUPPORTED_MAGIC = { xz: "fd377a585a00", zstd: "28b52ffd", zip: "504b0304" } as const;

export class DecompressedFile {
  compression: Compression = "none";
  /** How many bytes of the file itself have been read. */
  position = 0;
  /** The compressed stream ended early; all that could be recovered was delivered. */
  cutShort = false;

  constructor(readonly path: string) {}

  /** The chunks are the caller's to keep. */
  async *chunks(): AsyncGenerator<Uint8Array> {
    const handle = await open(this.path).catch((error: unknown) => this.failToRead(error));
    try {
      const head = await this.readChunk(handle);
      this.compression = this.compressionOf(head);
      const raw = this.rawChunks(handle, head);
      yield* this.compression === "none" ? raw : this.compression === "gzip" ? gunzip(raw) : bunzip2(raw);
    } catch (error) {
      if (error instanceof UserError) throw error;
      if (!(error instanceof EndOfInput) && errorCode(error) !== "Z_BUF_ERROR") {
        const fault = `the ${this.compression} data is damaged; fetch the file again`;
        throw new UserError("file-damaged", `${printable(this.path)}: ${fault}`, { cause: error });
      }
      this.cutShort = true;
    } finally {
      await handle.close();
    }
  }

  private compressionOf(head: Buffer): Compression {
    const magic = head.toString("hex", 0, 8);
    for (const [format, start] of Object.entries(UNSUPPORTED_MAGIC)) {
      // The zip magic is also an MRT timestamp, but there the high byte of the type follows: zero.
      if (!magic.startsWith(start) || head[4] === 0) continue;
      const fault = `is compressed with ${format}; unpack it first, or use gzip or bzip2`;
      throw new UserError("file-compression", `${printable(this.path)} ${fault}`);
    }
    if (magic.startsWith(GZIP_MAGIC)) return "gzip";
    return isBzip2(head) ? "bzip2" : "none";
  }

  private async *rawChunks(handle: FileHandle, head: Buffer): AsyncGenerator<Uint8Array> {
    for (let chunk = head; chunk.length > 0; chunk = await this.readChunk(handle)) yield chunk;
  }

  /** A full chunk unless the file ends, even from a pipe. */
  private async readChunk(handle: FileHandle): Promise<Buffer> {
    const chunk = Buffer.allocUnsafe(READ_BYTES);
    let size = 0;
    while (size < READ_BYTES) {
      const { bytesRead } = await handle
        .read(chunk, size, READ_BYTES - size, null)
        .catch((error: unknown) => this.failToRead(error));
      if (bytesRead === 0) break;
      size += bytesRead;
    }
    this.position += size;
    return chunk.subarray(0, size);
  }

  private failToRead(error: unknown): never {
    throw unreadable(this.path, error);
  }
}

export function unreadable(path: string, cause: unknown): UserError {
  const reason = errorCode(cause) === "EISDIR" ? "it is a directory" : describeSystemError(cause);
  return new UserError("file-unreadable", `cannot read ${printable(path)}: ${reason}`, { cause });
}

/** Driven step by step, because a piped stream that fails drops the output that it still holds. */
async function* gunzip(source: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const output: Uint8Array[] = [];
  let failure: Error | undefined;
  let wake = (): void => {};
  const inflater = createGunzip({ chunkSize: READ_BYTES })
    .on("data", (chunk: Buffer) => output.push(chunk))
    .on("error", (error: Error) => {
      failure = error;
    })
    .on("close", () => wake());

  async function* step(input: Uint8Array | undefined): AsyncGenerator<Uint8Array> {
    await new Promise<void>((resolve) => {
      wake = resolve;
      if (inflater.closed) resolve();
      else if (input) inflater.write(input, () => resolve());
      else inflater.end();
    });
    while (output.length > 0) yield* output.splice(0);
    if (failure) throw failure;
  }

  try {
    for await (const chunk of source) {
      for (let at = 0; at < chunk.length; at += INFLATE_STEP_BYTES) {
        yield* step(chunk.subarray(at, at + INFLATE_STEP_BYTES));
      }
    }
    yield* step(undefined);
  } finally {
    inflater.destroy();
  }
}
