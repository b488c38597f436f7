/** JSON output. `printable` escapes as JSON does, so the text is safe on a terminal and reads back the same. */
import { printable } from "../base/printable.js";

export function formatJson(value: unknown): string {
  return `${JSON.stringify(value, undefined, 2).split("\n").map(printable).join("\n")}\n`;
}

/** One array, with an item on each line. Nothing is written for a listing that fails at its start. */
export async function* streamJson(
  batches: AsyncIterable<readonly unknown[]> | Iterable<readonly unknown[]>,
): AsyncGenerator<string> {
  let begun = false;
  for await (const batch of batches) {
    if (batch.length === 0) continue;
    yield (begun ? ",\n" : "[\n") + batch.map((item) => printable(JSON.stringify(item))).join(",\n");
    begun = true;
  }
  yield begun ? "\n]\n" : "[]\n";
}

/** Prints a result as JSON or for people, as the options say. */
export function printResult<T>(result: T, { json }: { json?: boolean }, format: (result: T) => string): void {
  process.stdout.write(json ? formatJson(result) : format(result));
}
