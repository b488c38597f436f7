import { describe, expect, it } from "vitest";
import { parseBorders } from "../../src/skeleton/borders.js";

const ids = ["a", "San+Jose,+CA1", "rack #2", "Zürich", "007"];
const topology = {
  nodes: [...ids.map((id) => ({ id, addresses: [] })), { id: "lan", addresses: [], network: true }],
  links: [],
};
const parse = (text) => parseBorders(text, "b.txt", topology);

describe("the borders file", () => {
  it("may have comments, blank lines, quotes and repeats", () => {
    const text = '# west\n\n  a\t# first\n"San+Jose,+CA1"\nrack #2\nZu\u0308rich\na\n007';
    expect(parse(text)).toEqual(ids);
  });

  it("gives the line and cause of each wrong id", () => {
    expect(() => parse("a\n\nA\nlan\na 007\n7\n\x1b[2J")).toThrow(
      [
        'b.txt:3: the topology has no node "A"; did you mean "a"?',
        'b.txt:4: "lan" is a broadcast network, not a router',
        'b.txt:5: the topology has no node "a 007"; write one id on each line, and nothing else',
        'b.txt:6: the topology has no node "7"',
        'b.txt:7: the topology has no node "\\u001b[2J"',
      ].join("\n"),
    );
  });

  it("is refused when it names nobody, and its faults are cut short", () => {
    expect(() => parse("# none\n")).toThrow("b.txt:1: no border router");
    expect(() => parse("x\n".repeat(25))).toThrow(/b.txt:20: .*\nb.txt: and 5 more$/);
  });
});
