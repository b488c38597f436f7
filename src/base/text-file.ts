/** The one place where a text file becomes a string, however its editor saved it. */
import { closeSync, openSync, readSync } from "node:fs";
import { UserError } from "./errors.js";
import { printable } from "./printable.js";
import { describeSystemError } from "./system-error.js";

const CHUNK_BYTES = 64 * 1024;
const SNIFFED_BYTES = 512;

export function readTextFile(path: string, maxBytes: number): string {
  let bytes: Buffer;
  try {
    bytes = readPast(path, maxBytes);
  } catch (cause) {
    const message = `${printable(path)}: cannot read it: ${describeSystemError(cause)}`;
    throw new UserError("file-unreadable", message, { cause });
  }
  if (bytes.length > maxBytes) {
    throw new UserError("file-too-large", `${printable(path)}: larger than the limit of ${maxBytes} bytes`);
  }
  return decodeText(bytes, path);
}

/** Reads to the end or to just past the limit. A pipe has no size to ask for beforehand. */
function readPast(path: string, maxBytes: number): Buffer {
  const descriptor = openSync(path, "r");
  try {
    const chunks: Buffer[] = [];
    const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
    for (let total = 0; total <= maxBytes; ) {
      const length = readSync(descriptor, buffer);
      if (length === 0) break;
      chunks.push(Buffer.from(buffer.subarray(0, length)));
      total += length;
    }
    return Buffer.concat(chunks);
  } finally {
    closeSync(descriptor);
  }
}

/** UTF-8 or UTF-16, with or without a byte-order mark. Every line end becomes `\n`. */
export function decodeText(bytes: Uint8Array, name: string): string {
  const encoding = detectEncoding(bytes);
  const refuse = (place: string, cause: string): UserError =>
    new UserError("file-encoding", `${printable(name)}${place}: ${cause}; save the file as UTF-8`);
  if (encoding === "utf-32") throw refuse("", "the text is UTF-32");

  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const lines = new TextDecoder(encoding)
      .decode(bytes)
      .split("\ufffd", 1)[0]
      .split(/\r\n?|\n/);
    const place = `:${lines.length}:${lines[lines.length - 1].length + 1}`;
    throw refuse(place, `not valid ${encoding.toUpperCase()} (a legacy code page, or not text at all)`);
  }
  if (text.includes("\0")) throw refuse("", "not text: it holds NUL bytes");
  // Files that were joined with `cat` have a mark at the start of each part.
  return text.replace(/\r\r\n|\r\n?/g, "\n").replace(/^\ufeff+/gm, "");
}

function detectEncoding(bytes: Uint8Array): "utf-8" | "utf-16le" | "utf-16be" | "utf-32" {
  const mark = Buffer.from(bytes.subarray(0, 4)).toString("hex");
  if (mark === "fffe0000" || mark === "0000feff") return "utf-32";
  if (mark.startsWith("fffe")) return "utf-16le";
  if (mark.startsWith("feff")) return "utf-16be";

  // Without a mark, UTF-16 shows by the zero high byte of each ASCII character.
  const head = bytes.subarray(0, SNIFFED_BYTES);
  const zeros = [0, 0];
  for (const [index, byte] of head.entries()) if (byte === 0) zeros[index % 2]++;
  if (Math.abs(zeros[0] - zeros[1]) <= head.length / 8) return "utf-8";
  return zeros[1] > zeros[0] ? "utf-16le" : "utf-16be";
}
