/** What a schema expects at each place, read from its JSON Schema, and values bent to fit that. */
import { toJSONSchema, type ZodType, type z } from "zod";
import { MAX_DEPTH, type Path, Spelled, SyntaxFault } from "./syntax.js";

type JsonSchema = z.core.JSONSchema.JSONSchema;

/** Aliases let a small file stand for a huge one. */
const MAX_VALUES = 5_000_000;
const BOOLEAN_WORDS = new Map([
  ...["true", "yes", "on"].map((word) => [word, true] as const),
  ...["false", "no", "off"].map((word) => [word, false] as const),
]);

/** All the alternatives of one place, merged. */
export class Shape {
  static readonly #roots = new WeakMap<ZodType, Shape>();
  readonly types = new Set<string>();
  /** By their lower case. */
  readonly keys = new Map<string, string>();
  readonly keywords = new Map<string, string>();
  readonly #alternatives: JsonSchema[] = [];
  readonly #children = new Map<string | number | undefined, Shape>();

  static of(schema: ZodType): Shape {
    const shape =
      Shape.#roots.get(schema) ?? new Shape([toJSONSchema(schema, { io: "input", unrepresentable: "any" })]);
    Shape.#roots.set(schema, shape);
    return shape;
  }

  private constructor(schemas: unknown[]) {
    for (const candidate of schemas) {
      if (typeof candidate !== "object" || candidate === null) continue;
      const schema = candidate as JsonSchema;
      schemas.push(...(schema.anyOf ?? []), ...(schema.oneOf ?? []), ...(schema.allOf ?? []));
      this.#alternatives.push(schema);
      for (const type of [schema.type ?? []].flat()) this.types.add(type === "integer" ? "number" : type);
      for (const key of Object.keys(schema.properties ?? {})) this.keys.set(key.toLowerCase(), key);
      for (const word of schema.enum ?? [schema.const]) {
        if (typeof word === "string") this.keywords.set(word.toLowerCase(), word);
      }
    }
  }

  /** Leaving such a key out would widen a rule, so one with nothing after it is a fault. */
  get needsValue(): boolean {
    return this.#alternatives.some((schema) => schema.needsValue === true);
  }

  get wantsListOfScalars(): boolean {
    return this.types.size === 1 && this.types.has("array") && !this.child(0).types.has("object");
  }

  child(step: PropertyKey): Shape {
    const key = typeof step === "number" ? 0 : this.keys.get(String(step).toLowerCase());
    let child = this.#children.get(key);
    if (!child) {
      const within = (schema: JsonSchema): unknown => {
        if (key === undefined) return schema.additionalProperties;
        return typeof key === "number" ? schema.items : schema.properties?.[key];
      };
      child = new Shape(this.#alternatives.map(within));
      this.#children.set(key, child);
    }
    return child;
  }

  /** The values of `selector` in the alternatives that have the key. */
  variantsWith(key: string, selector: string): string[] {
    const having = this.#alternatives.filter(({ properties }) => properties?.[key] !== undefined);
    return [...new Shape(having).child(selector).keywords.values()];
  }

  at(path: Path): Shape {
    return path.reduce<Shape>((shape, step) => shape.child(step), this);
  }
}

/**
 * Forgives what can mean only one thing: letter case in keys and keywords, a quoted number, an unquoted
 * text that looks like a number, yes and no, and a key with nothing after it.
 */
export function conform(root: unknown, rootShape: Shape, onRepeatedKey: (path: Path) => void): unknown {
  const path: PropertyKey[] = [];
  let values = 0;

  function conformChild(value: unknown, shape: Shape, step: PropertyKey): unknown {
    if (path.push(step) > MAX_DEPTH || ++values > MAX_VALUES) {
      throw new SyntaxFault(0, `expands past the limit of ${MAX_DEPTH} levels or ${MAX_VALUES} values`);
    }
    const result = conformValue(value, shape.child(step));
    path.pop();
    return result;
  }

  function conformValue(value: unknown, shape: Shape): unknown {
    // One entry stands for a list of one.
    if (value !== null && !Array.isArray(value) && shape.wantsListOfScalars)
      return [conformChild(value, shape, 0)];
    if (Array.isArray(value)) return value.map((item, index) => conformChild(item, shape, index));
    if (typeof value !== "object" || value === null || value instanceof Spelled) {
      return conformScalar(value, shape);
    }
    const entries = new Map<string, unknown>();
    for (const [written, child] of Object.entries(value)) {
      const known = shape.keys.get(written.trim().toLowerCase());
      if (known && child === null && !shape.child(known).needsValue) continue;
      const key = known ?? written;
      if (entries.has(key)) onRepeatedKey([...path, written]);
      entries.set(key, conformChild(child, shape, key));
    }
    return Object.fromEntries(entries);
  }

  return conformValue(root, rootShape);
}

function conformScalar(scalar: unknown, { types, keywords }: Shape): unknown {
  if (typeof scalar === "string") {
    const word = scalar.trim().toLowerCase();
    if (keywords.has(word)) return keywords.get(word);
    if (types.has("boolean") && BOOLEAN_WORDS.has(word)) return BOOLEAN_WORDS.get(word);
    const wantsNumber = types.has("number") && !types.has("string");
    return wantsNumber && /^-?\d+(\.\d+)?$/.test(word) ? Number(word) : scalar;
  }
  if (scalar === null) return null;
  const value = scalar instanceof Spelled ? scalar.value : scalar;
  if (!types.has("string")) return value;
  if (scalar instanceof Spelled)
    return types.has("boolean") && typeof value === "boolean" ? value : scalar.text;
  return types.has(typeof value) && typeof value === "boolean" ? value : numberOrText(value, types);
}

function numberOrText(value: unknown, types: ReadonlySet<string>): unknown {
  return Number.isInteger(value) && types.has("number") ? value : String(value);
}
