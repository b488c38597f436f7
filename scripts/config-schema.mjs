// Writes config/opticd.schema.json from the loader's schema: `node scripts/config-schema.mjs`, after a
// build. With --check it only says, by its exit code, whether the file is current.
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { toJSONSchema } from "zod";
import { configSchema } from "../dist/config/schema.js";
import { ROOT } from "./project.mjs";

const FILE = join(ROOT, "config", "opticd.schema.json");

/** The other spellings that `conform` in src/config/shape.ts takes for each type. */
const QUOTED_NUMBER = { type: "string", pattern: "^-?\\d+(\\.\\d+)?$" };
const SPELLINGS = {
  boolean: [{ type: "string", pattern: "^(true|false|yes|no|on|off)$" }],
  integer: [QUOTED_NUMBER],
  number: [QUOTED_NUMBER],
  string: [{ type: "number" }],
};

const isScalar = (schema) => (schema.anyOf ? schema.anyOf.every(isScalar) : schema.type !== "object");

function forgiving({ description, default: fallback, needsValue, oneOf, ...schema }, mayBeEmpty = false) {
  const { anyOf = oneOf, items, properties, required = [], additionalProperties } = schema;
  const forms = anyOf ? anyOf.map((each) => forgiving(each)) : [schema];
  if (items) {
    schema.items = forgiving(items);
    if (isScalar(items)) forms.push(schema.items);
  }
  if (properties) {
    const entries = Object.entries(properties);
    schema.properties = Object.fromEntries(
      entries.map(([key, value]) => [key, forgiving(value, !required.includes(key))]),
    );
  }
  if (additionalProperties) schema.additionalProperties = forgiving(additionalProperties);
  if (!schema.enum && schema.const === undefined) forms.push(...(SPELLINGS[schema.type] ?? []));
  if (mayBeEmpty && !needsValue) forms.push({ type: "null" });
  return { description, default: fallback, ...(forms.length > 1 ? { anyOf: forms } : forms[0]) };
}

const strict = toJSONSchema(configSchema, { io: "input", unrepresentable: "any", target: "draft-7" });
const current = JSON.stringify({ title: "The config of opticd", ...forgiving(strict) });
if (!process.argv.includes("--check")) {
  writeFileSync(FILE, current);
  execFileSync(join(ROOT, "node_modules", ".bin", "biome"), ["format", "--write", FILE], { cwd: ROOT });
} else if (!isDeepStrictEqual(JSON.parse(current), JSON.parse(readFileSync(FILE, "utf8")))) {
  console.error("config/opticd.schema.json is out of date: run node scripts/config-schema.mjs");
  process.exitCode = 1;
}
