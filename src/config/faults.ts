/** A schema's complaints in the words of someone who edits the file. */
import type { z } from "zod";
import type { Shape } from "./shape.js";
import type { Path } from "./syntax.js";

type Issue = z.core.$ZodIssue;

export interface Fault {
  readonly path: Path;
  /** The fault is in this key of the mapping at `path`. */
  readonly key?: string;
  readonly cause: string;
}

const MAX_QUOTED_LENGTH = 60;
const TYPE_WORDS: Record<string, string> = {
  string: "text",
  number: "a number",
  int: "a whole number",
  boolean: "true or false",
  array: "a list",
  object: "keys and values",
};
/** What other daemons call the same thing. A hint is given only where our key is allowed. */
const FOREIGN_KEYS: Record<string, string> = {
  as: "asn",
  localas: "asn",
  peeras: "asn",
  remoteas: "asn",
  routerid: "id",
  ip: "address",
  neighboraddress: "address",
  peers: "neighbors",
  network: "originate",
  networks: "originate",
  updatesource: "source_address",
  localaddress: "source_address",
  metric: "cost",
  weight: "cost",
};

export function quote(value: unknown): string {
  if (value === null || value === undefined) return "nothing";
  if (typeof value === "object") return Array.isArray(value) ? TYPE_WORDS.array : TYPE_WORDS.object;
  if (typeof value !== "string") return String(value);
  return JSON.stringify(value.length > MAX_QUOTED_LENGTH ? `${value.slice(0, MAX_QUOTED_LENGTH)}…` : value);
}

function oneOf(values: readonly unknown[]): string {
  const words = values.map(quote);
  return [words.slice(0, -1).join(", "), ...words.slice(-1)].filter(Boolean).join(" or ");
}

/** An error map for zod. A message that the schema gives itself goes before these. */
export function wordIssue(issue: z.core.$ZodRawIssue): string | undefined {
  const found = `found ${quote(issue.input)}`;
  switch (issue.code) {
    case "invalid_type":
      return `expected ${TYPE_WORDS[issue.expected] ?? issue.expected}, ${found}`;
    case "invalid_value":
      return `expected ${oneOf(issue.values)}, ${found}`;
    case "invalid_union":
      if ("options" in issue && Array.isArray(issue.options)) {
        const written = valueAt(issue.input, [String(issue.discriminator)]);
        return `expected ${oneOf(issue.options.filter(Boolean))}, found ${quote(written)}`;
      }
      return `not a value that fits here: ${found}`;
    case "too_small":
      if (typeof issue.input !== "number") return issue.minimum === 1 ? "must not be empty" : undefined;
      return `must be ${issue.inclusive ? "at least" : "more than"} ${issue.minimum}, ${found}`;
    case "too_big":
      if (typeof issue.input === "string") return `longer than the limit of ${issue.maximum} characters`;
      if (Array.isArray(issue.input)) return `more than the limit of ${issue.maximum} entries`;
      return `must be ${issue.inclusive ? "at most" : "less than"} ${issue.maximum}, ${found}`;
    default:
      return undefined;
  }
}

export function faultsOf(issues: readonly Issue[], root: unknown, shape: Shape): Fault[] {
  const faults: Fault[] = [];
  // A misspelt key is one fault, though the schema also misses the right one.
  const suggested = new Set<string>();
  for (const issue of issues) {
    if (issue.code !== "unrecognized_keys") continue;
    const here = shape.at(issue.path);
    const known = [...here.keys.values()].filter((key) => !issue.keys.includes(key));
    for (const key of issue.keys) {
      const meant = closest(key, known);
      if (meant) suggested.add(formatPath([...issue.path, meant]));
      const advice = otherVariantHint(key, here) ?? hint(key, meant, known);
      faults.push({ path: issue.path, key, cause: `unknown key ${quote(key)}; ${advice}` });
    }
  }
  for (const { code, path, message } of issues) {
    if (code === "unrecognized_keys") continue;
    if (code === "custom" || path.length === 0 || valueAt(root, path) !== undefined) {
      faults.push({ path, cause: message });
    } else if (!suggested.has(formatPath(path))) {
      faults.push({ path: path.slice(0, -1), cause: `missing key ${quote(path.at(-1))}` });
    }
  }
  return faults;
}

/** For a key of another variant of the section. */
function otherVariantHint(key: string, shape: Shape): string | undefined {
  const selector = [...shape.keys.values()].find((each) => shape.child(each).keywords.size > 1);
  if (!selector || !shape.keys.has(key)) return undefined;
  return `it goes with ${oneOf(shape.variantsWith(key, selector).map((variant) => `${selector}: ${variant}`))}`;
}

function hint(key: string, meant: string | undefined, known: readonly string[]): string {
  if (/^\w+:\S/.test(key)) return "put a space after the colon";
  return meant ? `did you mean "${meant}"?` : `the keys here are ${known.join(", ")}`;
}

function valueAt(root: unknown, path: Path): unknown {
  return path.reduce((value, step) => (value as Record<PropertyKey, unknown> | undefined)?.[step], root);
}

/** `neighbors[1].asn` */
export function formatPath(path: Path): string {
  return path
    .map((step) => (typeof step === "number" ? `[${step}]` : `.${String(step)}`))
    .join("")
    .replace(/^\./, "");
}

function closest(written: string, known: readonly string[]): string | undefined {
  const letters = (key: string): string => key.toLowerCase().replace(/[-_ ]/g, "");
  const word = letters(written.slice(0, MAX_QUOTED_LENGTH));
  if (known.includes(FOREIGN_KEYS[word])) return FOREIGN_KEYS[word];
  let best: string | undefined;
  let bestDistance = word.length < 4 ? 2 : 3;
  for (const key of known) {
    const distance = editDistance(word, letters(key));
    if (distance < bestDistance) [best, bestDistance] = [key, distance];
  }
  return best;
}

function editDistance(a: string, b: string): number {
  let above = Array.from({ length: b.length + 1 }, (_, column) => column);
  for (let row = 0; row < a.length; row++) {
    const current = [row + 1];
    for (let column = 0; column < b.length; column++) {
      const substitution = above[column] + (a[row] === b[column] ? 0 : 1);
      current.push(Math.min(substitution, above[column + 1] + 1, current[column] + 1));
    }
    above = current;
  }
  return above[b.length];
}
