import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { UserError } from "../base/errors.js";
import { printable } from "../base/printable.js";
import { describeSystemError } from "../base/system-error.js";

/** Writes the files, by name, into a directory that is made if need be. */
export function writeFiles(directory: string, files: Readonly<Record<string, string>>): void {
  try {
    mkdirSync(directory, { recursive: true });
    for (const [name, text] of Object.entries(files)) writeFileSync(join(directory, name), text);
  } catch (cause) {
    throw new UserError(
      "write-failed",
      `cannot write in ${printable(directory)}: ${describeSystemError(cause)}`,
      { cause },
    );
  }
}
