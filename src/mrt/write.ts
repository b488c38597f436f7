/** Puts MRT records on disk, compressed if the name ends in `.gz`. A failed write leaves no part behind. */

import { randomUUID } from "node:crypto";
import { constants, open, realpath, rename, rm, stat } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { pipeline } from "node:stream/promises";
import { promisify } from "node:util";
import { createGzip, gzip } from "node:zlib";

const { O_WRONLY, O_APPEND, O_CREAT, O_NONBLOCK } = constants;

/** Takes chunks no faster than the disk does. The file gets its name only when it is whole. */
export async function writeWhole(
  path: string,
  chunks: AsyncIterable<Uint8Array>,
  signal: AbortSignal,
): Promise<number> {
  const target = await realpath(path).catch(() => path);
  // The rename would put a plain file in the place of a device or a pipe.
  if ((await stat(target).catch(() => undefined))?.isFile() === false)
    throw new Error("it is not a regular file");
  const partial = join(dirname(target), `.${basename(target)}.${randomUUID().slice(0, 8)}`);
  const file = (await open(partial, "wx")).createWriteStream({ flush: true });
  try {
    if (path.endsWith(".gz")) await pipeline(chunks, createGzip(), file, { signal });
    else await pipeline(chunks, file, { signal });
    await rename(partial, target);
    return file.bytesWritten;
  } catch (error) {
    await rm(partial, { force: true });
    throw error;
  }
}

/** The file is opened each time, so it may be moved away. Each call adds one gzip member (RFC 1952 2.2). */
export async function appendRecords(path: string, records: Uint8Array): Promise<void> {
  const bytes = path.endsWith(".gz") ? await promisify(gzip)(records) : records;
  const file = await open(path, O_WRONLY | O_APPEND | O_CREAT | O_NONBLOCK);
  try {
    const before = await file.stat();
    await file.appendFile(bytes).catch(async (error: unknown) => {
      // Half a record would make all that follows it unreadable.
      if (before.isFile()) await file.truncate(before.size);
      throw error;
    });
  } finally {
    await file.close();
  }
}
