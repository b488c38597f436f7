import { expect, test } from "vitest";
import { formatAge, grouped } from "../../src/cli/format.js";
import { formatTable, streamTable } from "../../src/cli/table.js";
import { wantsColor } from "../../src/cli/terminal.js";

const COLUMNS = [
  { title: "A", cell: ([name]) => name },
  { title: "N", align: "right", cell: ([, count]) => count },
];

test("a stream is printed before it ends, and a column widens when it has to", async () => {
  function* batches() {
    yield Array(2000).fill(["ab", 1]);
    yield [["abcd", 1000]];
    throw new Error("read too far");
  }
  const pieces = streamTable(COLUMNS, batches());
  expect((await pieces.next()).value).toBe(`A   N\n${"ab  1\n".repeat(2000)}`);
  expect((await pieces.next()).value).toBe("abcd  1,000\n");
});

test("one huge cell does not pad the other rows", () => {
  const huge = "x".repeat(500);
  expect(
    formatTable(COLUMNS, [
      [huge, 1],
      ["y", null],
    ]),
  ).toBe(`A  N\n${huge}  1\ny  -\n`);
});

test("color is for terminals without NO_COLOR", () => {
  expect(formatTable(COLUMNS, [], { color: true })).toBe("\x1b[1mA  N\x1b[22m\n");
  expect(wantsColor({ isTTY: true }, { NO_COLOR: "" })).toBe(true);
  expect(wantsColor({ isTTY: true }, { NO_COLOR: "1" })).toBe(false);
  expect(wantsColor({ isTTY: true }, { TERM: "dumb" })).toBe(false);
  expect(wantsColor({}, {})).toBe(false);
});

test("counts and ages", () => {
  expect([0, 999, 1000, 1234567].map(grouped)).toEqual(["0", "999", "1,000", "1,234,567"]);
  expect([-1, 59.9, 60, 3599, 3600, 97_200].map(formatAge)).toEqual([
    "0s",
    "59s",
    "1m00s",
    "59m59s",
    "1h00m",
    "1d03h",
  ]);
});
