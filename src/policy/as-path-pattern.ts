/**
 * Regular expressions whose letters are whole AS numbers. A pattern becomes a Thompson automaton, all of whose
 * states advance together, so a match takes the path's length times the pattern's at most.
 */

import type { AsPathSegment } from "../wire/bgp/types.js";
import { PatternError } from "./types.js";

const MAX_PATTERN_CHARACTERS = 4096;
const MAX_STATES = 4096;
const MAX_NESTING = 32;
const MAX_ASN = 0xffff_ffff;
const ASN = String.raw`\d+(?:\.\d+)?`;
const TOKEN = new RegExp(String.raw`[\s_,]+|${ASN}(?:-${ASN})?|\{\d+(?:,\d*)?\}|\[\^?|.`, "gs");

type Range = readonly [low: number, high: number];
type Letter = { readonly kind: "as"; readonly ranges: readonly Range[]; readonly negated: boolean };
type Anchor = { readonly kind: "start" | "end" };

type Syntax =
  | Letter
  | Anchor
  | { readonly kind: "sequence" | "choice"; readonly parts: readonly Syntax[] }
  | { readonly kind: "repeat"; readonly part: Syntax; readonly least: number; readonly most: number };

type State = (Letter | Anchor | { readonly kind: "fork" | "match" }) & { readonly next: number[] };

export interface AsPathPattern {
  /** The first is the match. */
  readonly states: readonly State[];
  readonly start: number;
}

export function compileAsPathPattern(text: string): AsPathPattern {
  if (text.length > MAX_PATTERN_CHARACTERS)
    throw new PatternError(`the limit is ${MAX_PATTERN_CHARACTERS} characters`);
  const states: State[] = [{ kind: "match", next: [] }];
  let steps = 0;
  const add = (state: State): number => states.push(state) - 1;
  /** Gives the state from which `syntax` leads to `next`. */
  const build = (syntax: Syntax, next: number): number => {
    if (++steps > MAX_STATES)
      throw new PatternError(`with its repeats written out it passes the limit of ${MAX_STATES} parts`);
    if ("parts" in syntax) {
      if (syntax.kind === "sequence")
        return syntax.parts.reduceRight((after, part) => build(part, after), next);
      return add({ kind: "fork", next: syntax.parts.map((part) => build(part, next)) });
    }
    if (syntax.kind !== "repeat") return add({ ...syntax, next: [next] });
    let entry = next;
    if (syntax.most === Infinity) {
      entry = add({ kind: "fork", next: [next] });
      states[entry].next.push(build(syntax.part, entry));
    } else {
      for (let left = syntax.most - syntax.least; left > 0; left--)
        entry = add({ kind: "fork", next: [build(syntax.part, entry), next] });
    }
    for (let left = syntax.least; left > 0; left--) entry = build(syntax.part, entry);
    return entry;
  };
  return { start: build(new Parser(text).parse(), 0), states };
}

/** Anywhere in the path, unless the pattern is anchored. An AS_SET is one letter, which any of its members is. */
export function matchesAsPath({ states, start }: AsPathPattern, asPath: readonly AsPathSegment[]): boolean {
  const letters = asPath.flatMap(({ kind, asns }) =>
    kind.endsWith("set") ? [asns] : asns.map((asn) => [asn]),
  );
  let current = new Set<number>();
  for (let position = 0; position <= letters.length; position++) {
    const following = new Set<number>();
    for (const index of current.add(start)) {
      const state = states[index];
      if (state.kind === "match") return true;
      if (state.kind === "as") {
        const fits = (asn: number): boolean =>
          state.ranges.some(([low, high]) => low <= asn && asn <= high) !== state.negated;
        if (letters[position]?.some(fits)) following.add(state.next[0]);
      } else if (state.kind === "fork" || position === (state.kind === "start" ? 0 : letters.length)) {
        for (const next of state.next) current.add(next);
      }
    }
    current = following;
  }
  return false;
}

class Parser {
  private readonly tokens: string[];
  private at = 0;

  constructor(text: string) {
    // In FRR a pattern works on digits, so that "650." or "6[0-9]" would mean something else there.
    if (/\d(\.(?!\d)|\[)|(?<!\d)\.\d|\]\d/.test(text)) {
      throw new PatternError(
        'a pattern matches whole AS numbers: write a range as "65000-65009", or put a space between them',
      );
    }
    this.tokens = (text.match(TOKEN) ?? []).filter((token) => !/^[\s_,]/.test(token));
  }

  parse(): Syntax {
    if (this.tokens.length === 0) throw new PatternError('it is empty; "^$" is the empty path, and ".*" any');
    const syntax = this.choice(0);
    if (this.at < this.tokens.length) throw this.unexpected();
    return syntax;
  }

  private choice(depth: number): Syntax {
    if (depth > MAX_NESTING) throw new PatternError(`the limit is ${MAX_NESTING} levels of parentheses`);
    const parts: Syntax[] = [];
    do {
      const sequence: Syntax[] = [];
      while (![undefined, "|", ")"].includes(this.tokens[this.at]))
        sequence.push(this.repeated(this.atom(depth)));
      parts.push({ kind: "sequence", parts: sequence });
    } while (this.take("|"));
    return { kind: "choice", parts };
  }

  private repeated(part: Syntax): Syntax {
    const token = this.tokens[this.at] ?? "";
    const bounds = /^\{(\d+)(,(\d*))?\}$/.exec({ "*": "{0,}", "+": "{1,}", "?": "{0,1}" }[token] ?? token);
    if (!bounds) return part;
    this.at++;
    const [least, most] = [Number(bounds[1]), bounds[2] ? Number(bounds[3] || Infinity) : Number(bounds[1])];
    if (most < least) throw new PatternError(`${token} runs backwards`);
    return { kind: "repeat", part, least, most };
  }

  private atom(depth: number): Syntax {
    if (this.take("^")) return { kind: "start" };
    if (this.take("$")) return { kind: "end" };
    if (this.take(".")) return { kind: "as", ranges: [], negated: true };
    if (this.take("(")) {
      const inner = this.choice(depth + 1);
      if (!this.take(")")) throw this.unexpected();
      return inner;
    }
    const negated = this.take("[^");
    if (!negated && !this.take("[")) return { kind: "as", ranges: [this.range()], negated };
    const ranges = [this.range()];
    while (!this.take("]")) ranges.push(this.range());
    return { kind: "as", ranges, negated };
  }

  private range(): Range {
    const token = this.tokens[this.at];
    if (!/^\d/.test(token ?? "")) throw this.unexpected();
    this.at++;
    const [low, high = low] = token
      .split("-")
      .map((asn) => asn.split(".").reduce((value, half) => value * 0x1_0000 + Number(half), 0));
    if (low === 0)
      throw new PatternError('there is no AS 0; a pattern matches whole AS numbers, and "." is any of them');
    if (low > high || high > MAX_ASN) throw new PatternError(`${token} is no AS number or range of them`);
    return [low, high];
  }

  private take(token: string): boolean {
    const found = this.tokens[this.at] === token;
    if (found) this.at++;
    return found;
  }

  private unexpected(): PatternError {
    const token = this.tokens[this.at];
    return new PatternError(
      token === undefined ? "a bracket is not closed" : `did not expect ${JSON.stringify(token)}`,
    );
  }
}
