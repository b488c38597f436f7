import { describe, expect, it } from "vitest";
import { covers, formatPrefix, networkOf } from "../../src/base/address.js";
import { compileAsPathPattern, matchesAsPath } from "../../src/policy/as-path-pattern.js";
import {
  hasCommunity,
  parseCommunity,
  parseCommunityPattern,
  withCommunities,
} from "../../src/policy/communities.js";
import { buildPrefixList, listsPrefix, parsePrefixRange } from "../../src/policy/prefix-list.js";
import { PatternError } from "../../src/policy/types.js";
import {
  formatCommunity,
  formatExtendedCommunity,
  formatLargeCommunity,
} from "../../src/wire/bgp/attribute-text.js";
import { FUZZ_TIMEOUT, fuzz } from "../support/fuzz.js";

const pathOf = (text) =>
  (text.match(/\{[^}]*\}|\d+/g) ?? []).map((part) => ({
    kind: part[0] === "{" ? "set" : "sequence",
    asns: part.match(/\d+/g).map(Number),
  }));
const matches = (pattern, path) => matchesAsPath(compileAsPathPattern(pattern), pathOf(path));

describe("AS path patterns", () => {
  it.for([
    ["^$", [""], ["1"]],
    [".*", ["", "1 2"], []],
    ["^1_", ["1", "1 2"], ["12", "2 1"]],
    ["_2$", ["2", "1 2", "1 {2,3}"], ["2 1", "1 22"]],
    ["_(2|3)_", ["1 3 4"], ["1 23"]],
    ["^1+ 2?$", ["1 1 1", "1 2"], ["1 2 2", "2"]],
    ["[64512-65534 1.10]", ["1 65000", "65546"], ["65535"]],
    ["^[^1 2] .{2,3}$", ["3 1 1", "3 1 1 1"], ["1 1 1", "3 1", "3 1 1 1 1"]],
  ])("%s", ([pattern, yes, no]) => {
    expect([...yes, ...no].filter((path) => matches(pattern, path))).toEqual(yes);
  });

  it.for([
    ["^[0-9]+$", "whole AS numbers"],
    ["^650..$", "whole AS numbers"],
    ["6[1-9]", "whole AS numbers"],
    ["(1", "not closed"],
    ["1**", 'did not expect "*"'],
    ["4294967296", "no AS number"],
    ["((.{99}){99}){99}", "limit"],
    ["(){999999999}", "limit"],
    [`${"(".repeat(40)}1`, "levels"],
  ])("refuses %s", ([pattern, cause]) => expect(() => compileAsPathPattern(pattern)).toThrow(cause));

  it("gets through what would keep a backtracking matcher busy for ever", () => {
    expect(matches("^((1*)*|(1+)+)* 2$", "1 ".repeat(1000))).toBe(false);
  });

  it("agrees with RegExp, or refuses with a cause", { timeout: FUZZ_TIMEOUT }, () =>
    fuzz(20_000, (random) => {
      const tokens = Array.from({ length: random.between(1, 7) }, () =>
        random.pick("1 2 3 1 2 . * + ? ( ) | ^ $ [12] [^1] {2} {1,2}".split(" ")),
      );
      const path = Array.from({ length: random.below(5) }, () => random.between(1, 3));
      try {
        const ours = matches(
          tokens.join(" ").replace("[12]", "[1 2]").replaceAll("[12]", "[1-2]"),
          path.join(" "),
        );
        // JavaScript does not let an anchor repeat.
        const theirs = new RegExp(
          tokens.map((token) => (token === "^" || token === "$" ? `(?:${token})` : token)).join(""),
        );
        expect(ours, tokens.join(" ")).toBe(theirs.test(path.join("")));
      } catch (error) {
        if (!(error instanceof PatternError)) throw error;
      }
    }),
  );
});

describe("prefix lists", () => {
  it("agree with a plain search", { timeout: FUZZ_TIMEOUT }, () =>
    fuzz(300, (random) => {
      const size = random.pick([4, 16]);
      const draw = () =>
        networkOf(
          Uint8Array.from({ length: size }, () => random.pick([0, 128, 255])),
          random.below(8 * size + 1),
        );
      const entries = Array.from({ length: 20 }, draw).map((prefix) => {
        const shortest = random.between(prefix.length, 8 * size);
        return parsePrefixRange(
          `${formatPrefix(prefix)} GE ${shortest} le ${random.between(shortest, 8 * size)}`,
        );
      });
      const list = buildPrefixList(entries);
      for (const { family, bytes, length } of Array.from({ length: 50 }, draw)) {
        const listed = entries.some(
          ({ prefix, shortest, longest }) => covers(prefix, bytes) && shortest <= length && length <= longest,
        );
        expect(listsPrefix(list, family, bytes, length)).toBe(listed);
      }
    }),
  );

  it.for([
    ["10.0.0.1/8", "did you mean"],
    ["10.0.0.0/8 le 7", "between 8 and 32"],
    ["10.0.0.0/8+", "expected a prefix"],
  ])("refuse %s", ([text, cause]) => expect(() => parsePrefixRange(text)).toThrow(cause));
});

describe("communities", () => {
  const edit = (attributes, removed, added) =>
    withCommunities(attributes, removed.map(parseCommunityPattern), added.map(parseCommunity));
  const textOf = ({ communities, largeCommunities, extendedCommunities }) => [
    ...communities.map(formatCommunity),
    ...largeCommunities.map(formatLargeCommunity),
    ...extendedCommunities.map(formatExtendedCommunity),
  ];
  const ALL = ["1:2", "65535:65281", "1:2:3", "rt:1:70000", "rt:70000:1", "ro:192.0.2.1:7"];

  it("are written as they are shown, and added once", () => {
    expect(textOf(edit(edit({}, [], ALL), [], ["NO_EXPORT"]))).toEqual(ALL);
  });

  it.for([
    ["1:*", ["1:2"]],
    ["*:1-9:*", ["1:2:3"]],
    ["rt:*:*", ["rt:1:70000", "rt:70000:1"]],
    ["soo:192.0.2.1:7", ["ro:192.0.2.1:7"]],
    ["2:2", []],
  ])("%s matches and removes its own", ([pattern, matched]) => {
    const attributes = edit({}, [], ALL);
    expect(hasCommunity(attributes, [parseCommunityPattern(pattern)])).toBe(matched.length > 0);
    expect(textOf(edit(attributes, [pattern], []))).toEqual(ALL.filter((each) => !matched.includes(each)));
  });

  it.for(["65536:1", "1", "rt:70000:70000", "1:2:3:4", "1:*", "constructor:1:1"])(
    "refuse to add %s",
    (text) => expect(() => parseCommunity(text)).toThrow(PatternError),
  );
});
