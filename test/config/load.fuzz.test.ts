import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parse, stringify } from "yaml";
import { UserError } from "../../src/base/errors.js";
import { printable } from "../../src/base/printable.js";
import { parseConfig } from "../../src/config/load.js";
import { FUZZ_TIMEOUT, fuzz, mutate } from "../support/fuzz.js";

const read = (name) => readFileSync(new URL(`../../config/${name}.yaml`, import.meta.url), "utf8");
const YAML = ["border", "unprivileged"].map((name) => read(name).replace(/#.*/g, ""));
const SAMPLES = [...YAML, ...YAML.map((text) => JSON.stringify(parse(text, { merge: true })))];
const TOKENS = [
  "&a ",
  "*a",
  "*reflector",
  "<<: ",
  "? ",
  "!!set ",
  "!x ",
  "---\n",
  "%YAML 1.1\n---\n",
  "|\n",
  "[",
  "{",
  "~",
  ": ",
];
const VALUES = [
  null,
  true,
  -1,
  0,
  1.5,
  1e99,
  Number.NaN,
  "",
  "::",
  "fe80::%",
  "::/0",
  "\x1b",
  [],
  [null],
  [[]],
  {},
  { a: {} },
];

/** A config comes out, or faults that each have a place and are safe to print. */
function check(text) {
  try {
    parseConfig(text, "f");
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    for (const line of error.message.split("\n")) {
      expect(line).toMatch(/^f:\d+:\d+: \S|^and \d+ more$/);
      expect(line).not.toMatch(/Invalid input|\[object /);
      expect(line).toBe(printable(line));
    }
  }
}

function placesIn(value) {
  if (typeof value !== "object" || value === null) return [];
  return Object.keys(value).flatMap((key) => [[value, key], ...placesIn(value[key])]);
}

test("damaged text", { timeout: FUZZ_TIMEOUT }, () =>
  fuzz(500, (random) => {
    const text = mutate(random, random.pick(SAMPLES)).toString();
    const at = random.below(2) * random.below(text.length);
    check(text.slice(0, at) + (random.below(2) ? random.pick(TOKENS) : "") + text.slice(at));
  }),
);

test("values of the wrong kind", { timeout: FUZZ_TIMEOUT }, () =>
  fuzz(300, (random) => {
    const config = parse(random.pick(SAMPLES), { merge: true });
    for (let edits = random.between(1, 3); edits > 0; edits--) {
      const [holder, key] = random.pick(placesIn(config));
      holder[key] = structuredClone(random.pick(VALUES));
    }
    check(random.below(2) ? JSON.stringify(config) : stringify(config));
  }),
);
