import { once } from "node:events";

/** NO_COLOR counts when it is set and not empty (no-color.org). */
export function wantsColor(stream: { isTTY?: boolean }, environment = process.env): boolean {
  return stream.isTTY === true && !environment.NO_COLOR && environment.TERM !== "dumb";
}

/** Writes no faster than standard output is read. */
export async function print(pieces: Iterable<string> | AsyncIterable<string>): Promise<void> {
  for await (const piece of pieces) if (!process.stdout.write(piece)) await once(process.stdout, "drain");
}
