/**
 * A YAML or JSON document, checked against a schema. Values are parsed without their places, which are
 * looked up only for a file that has faults.
 */
import type { ZodType } from "zod";
import { UserError } from "../base/errors.js";
import { printable } from "../base/printable.js";
import { type Fault, faultsOf, formatPath, quote, wordIssue } from "./faults.js";
import { conform, Shape } from "./shape.js";
import { offsetOf, parseValues, parseYaml, SyntaxFault } from "./syntax.js";

const MAX_FAULTS_SHOWN = 20;

/** Throws a `UserError` with one line of `name:line:column: path: cause` for each fault. */
export function parseDocument<T>(text: string, name: string, schema: ZodType<T>): T {
  const line = (offset: number, cause: string): string =>
    printable(`${name}:${placeOf(text, offset)}: ${cause}`);
  try {
    const outcome = check(parseValues(text), schema);
    if ("data" in outcome) return outcome.data;

    const document = parseYaml(text);
    const lines = outcome.faults
      .slice(0, MAX_FAULTS_SHOWN)
      .map(({ path, key, cause }) => ({
        offset:
          key === undefined ? offsetOf(document, path, "value") : offsetOf(document, [...path, key], "key"),
        cause: path.length > 0 ? `${formatPath(path)}: ${cause}` : cause,
      }))
      .sort((a, b) => a.offset - b.offset)
      .map(({ offset, cause }) => line(offset, cause));
    const hidden = outcome.faults.length - lines.length;
    if (hidden > 0) lines.push(`and ${hidden} more`);
    throw new UserError("config-invalid", lines.join("\n"));
  } catch (error) {
    if (error instanceof SyntaxFault)
      throw new UserError("config-invalid", line(error.offset, error.message));
    throw error;
  }
}

function check<T>(written: unknown, schema: ZodType<T>): { data: T } | { faults: Fault[] } {
  if (written === null) return { faults: [{ path: [], cause: "the file is empty" }] };
  const shape = Shape.of(schema);
  const repeated: Fault[] = [];
  const value = conform(written, shape, (path) => {
    const key = String(path.at(-1));
    repeated.push({ path: path.slice(0, -1), key, cause: `the key ${quote(key)} is given twice` });
  });
  if (repeated.length > 0) return { faults: repeated };
  const result = schema.safeParse(value, { error: wordIssue });
  return result.success ? { data: result.data } : { faults: faultsOf(result.error.issues, value, shape) };
}

function placeOf(text: string, offset: number): string {
  const lines = text.slice(0, offset).split("\n");
  return `${lines.length}:${lines[lines.length - 1].length + 1}`;
}
