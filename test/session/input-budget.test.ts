import { expect, it } from "vitest";
import { InputBudget, RESERVED_INPUT_BYTES, TOTAL_INPUT_BYTES } from "../../src/session/input-budget.js";

const CHUNK = 64 << 10;

it("a peer that waits for room gets its turn while others keep the budget more than half full", () => {
  const budget = new InputBudget();
  const queue = [];
  const awake = new Set();
  const readers = Array.from({ length: 5 }, () => ({
    chunks: 0,
    resume() {
      awake.add(this);
    },
  }));
  for (const reader of readers) reader.resume();
  for (let round = 0; round < 1000; round++) {
    for (const reader of awake) {
      for (; budget.admits(reader, CHUNK); reader.chunks++) {
        budget.charge(reader, CHUNK);
        queue.push(reader);
      }
    }
    awake.clear();
    expect(queue.length * CHUNK).toBeLessThanOrEqual(TOTAL_INPUT_BYTES);
    budget.release(queue.shift(), CHUNK);
  }
  const passesThroughQueue = Math.floor((1000 * CHUNK) / TOTAL_INPUT_BYTES);
  expect(Math.min(...readers.map(({ chunks }) => chunks))).toBeGreaterThanOrEqual(passesThroughQueue);
});

it("a small read passes when the budget is spent", () => {
  const budget = new InputBudget();
  budget.charge({}, TOTAL_INPUT_BYTES);
  expect([CHUNK, RESERVED_INPUT_BYTES].map((bytes) => budget.admits({}, bytes))).toEqual([false, true]);
});
