/** Text to plain values, and from a path in those values back to a place in the text. */
import {
  Composer,
  type CST,
  type Document,
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  Lexer,
  Parser,
  visit,
  type YAMLError,
  type YAMLMap,
} from "yaml";
import { messageOf } from "../base/errors.js";

export const MAX_DEPTH = 64;
export const MAX_ALIASES = 10_000;

export type Path = readonly PropertyKey[];

export class SyntaxFault extends Error {
  constructor(
    readonly offset: number,
    message: string,
  ) {
    super(message);
  }
}

/** A number or a boolean whose spelling may matter: the AS number 1.10 is not 1.1. */
export class Spelled {
  constructor(
    readonly value: number | boolean,
    readonly text: string,
  ) {}
}

/** Throws a `SyntaxFault`. */
export function parseValues(text: string): unknown {
  return parseJson(text) ?? valuesOf(parseYaml(text));
}

/** Many times faster than YAML. Undefined when the text is not JSON or `JSON.parse` would lose something. */
function parseJson(text: string): unknown {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    return undefined;
  }
  const unquoted = text.replace(/\\./g, "").replace(/"[^"]*"/g, "");
  for (const [number] of unquoted.matchAll(/-?\d[\d.eE+-]*/g)) {
    if (String(Number(number)) !== number) return undefined;
  }
  // Each key has one colon, so a key that was given twice leaves a colon over.
  return countKeys(value, 0) === unquoted.split(":").length - 1 ? value : undefined;
}

function countKeys(value: unknown, depth: number): number {
  if (typeof value !== "object" || value === null) return 0;
  if (depth > MAX_DEPTH) return Number.NaN;
  const children = Object.values(value);
  let keys = Array.isArray(value) ? 0 : children.length;
  for (const child of children) keys += countKeys(child, depth + 1);
  return keys;
}

export function parseYaml(text: string): Document {
  // The library's check for repeated keys is quadratic; `checkKeys` does it instead.
  const composer = new Composer({
    merge: true,
    uniqueKeys: false,
    resolveKnownTags: false,
    logLevel: "silent",
  });
  const [document, ...others] = composer.compose(tokensOf(text), true, text.length);
  const problem = document.errors[0] ?? document.warnings[0];
  if (problem) throw pastingFault(text, problem.pos[0]) ?? new SyntaxFault(problem.pos[0], explain(problem));
  const second = others.find(({ contents }) => !isScalar(contents) || contents.value !== null);
  if (second) throw new SyntaxFault(second.range[0], "a second document begins here; a file holds one");
  return document;
}

/** What comes along when text is copied from a web page, and that the parser only sees as bad indentation. */
function pastingFault(text: string, offset: number): SyntaxFault | undefined {
  const start = text.slice(0, offset).lastIndexOf("\n") + 1;
  const [line] = text.slice(start).split("\n", 1);
  if (line.startsWith("```")) return new SyntaxFault(start, "this line is a Markdown fence; remove it");
  const space = line.search(/(?<=^ *-?|:)\u00a0/);
  return space < 0 ? undefined : new SyntaxFault(start + space, "this is a no-break space; type a plain one");
}

function explain(problem: YAMLError): string {
  if (problem.code === "TAB_AS_INDENT") return "YAML is indented with spaces, not tabs";
  if (problem.code === "BLOCK_AS_IMPLICIT_KEY" || problem.code === "MULTILINE_IMPLICIT_KEY") {
    return 'not valid YAML: check the indentation around here, and that each key is followed by ": "';
  }
  return `not valid YAML: ${problem.message}`;
}

/** Drives the parser by hand, so as to stop at a limit instead of after the whole text. */
function* tokensOf(text: string): Generator<CST.Token> {
  const parser = new Parser();
  let aliases = 0;
  for (const lexeme of new Lexer().lex(text)) {
    yield* parser.next(lexeme);
    if (parser.stack.length > MAX_DEPTH) {
      throw new SyntaxFault(parser.offset, `nested deeper than the limit of ${MAX_DEPTH} levels`);
    }
    if ((lexeme[0] === "*" || lexeme[0] === "&") && ++aliases > MAX_ALIASES) {
      throw new SyntaxFault(parser.offset, `more than the limit of ${MAX_ALIASES} anchors and aliases`);
    }
  }
  yield* parser.end();
}

function valuesOf(document: Document): unknown {
  const anchors = new Set<string | undefined>();
  visit(document, (role, node) => {
    if (isAlias(node)) {
      if (anchors.has(node.source)) return;
      throw new SyntaxFault(startOf(node) ?? 0, `no anchor &${node.source} comes before this alias`);
    }
    if (isNode(node)) anchors.add(node.anchor);
    if (isMap(node)) checkKeys(node);
    if (isScalar(node) && role !== "key") {
      const { value, source } = node;
      const typed = typeof value === "number" || typeof value === "boolean";
      if (typed && source && source !== String(value)) node.value = new Spelled(value, source);
    }
  });
  try {
    return document.toJS({ maxAliasCount: MAX_ALIASES });
  } catch (error) {
    throw new SyntaxFault(0, `cannot expand the aliases: ${messageOf(error)}`);
  }
}

function checkKeys(map: YAMLMap): void {
  const seen = new Set<string>();
  for (const { key } of map.items) {
    const offset = startOf(key) ?? startOf(map) ?? 0;
    if (!isScalar(key)) throw new SyntaxFault(offset, "a key must be plain text");
    const name = String(key.value);
    if (seen.has(name)) throw new SyntaxFault(offset, `the key "${key.source}" is given twice`);
    seen.add(name);
  }
}

function startOf(node: unknown): number | undefined {
  return isNode(node) ? node.range?.[0] : undefined;
}

/** Where the value at a path, or its key, begins. For one that is absent, where its nearest parent does. */
export function offsetOf(document: Document, path: Path, part: "key" | "value"): number {
  let node: unknown = document.contents;
  let offset = startOf(node) ?? 0;
  for (const step of path) {
    if (isAlias(node)) node = node.resolve(document);
    if (isSeq(node)) {
      node = node.items[Number(step)];
      offset = startOf(node) ?? offset;
      continue;
    }
    if (!isMap(node)) return offset;
    const name = String(step);
    const pair =
      node.items.find(({ key }) => String(key) === name) ??
      node.items.find(({ key }) => String(key).trim().toLowerCase() === name);
    if (!pair) return offset;
    node = pair.value;
    offset = startOf(pair.key) ?? offset;
  }
  return part === "value" && isScalar(node) ? (startOf(node) ?? offset) : offset;
}
