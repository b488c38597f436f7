import { appendFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { silentLog } from "../../src/base/log.js";
import { FileFeed, POLL_MILLISECONDS, SETTLE_MILLISECONDS } from "../../src/igp/file-feed.js";
import { scratchDirectory } from "../control/scratch.js";
import { FakeClock } from "../support/clock.js";

const text = (cost) => `self: s\nnodes: [{ id: s }, { id: a }]\nlinks: [{ from: s, to: a, cost: ${cost} }]\n`;

function watched() {
  const path = join(scratchDirectory(), "topology.yaml");
  writeFileSync(path, text(1));
  const clock = new FakeClock();
  const [costs, warnings] = [[], []];
  const feed = new FileFeed(path, clock, { ...silentLog, warn: ({ cause }) => warnings.push(cause) });
  onTestFinished(() => feed.close());
  feed.watch(() => costs.push(feed.topology.links[0]?.cost));
  const replace = (content) => {
    writeFileSync(`${path}.new`, content);
    renameSync(`${path}.new`, path);
  };
  /** Until the feed has a timer beside that of its poll. */
  const noticed = () => expect.poll(() => clock.timers.size).toBe(2);
  return { path, clock, feed, costs, warnings, replace, noticed };
}

test("a file that arrives by a rename is read with no delay, each time", async () => {
  const { costs, replace } = watched();
  for (const cost of [2, 3]) {
    replace(text(cost));
    await expect.poll(() => costs.at(-1)).toBe(cost);
  }
});

test("the first half of a file that is being written is not taken", async () => {
  const { path, clock, costs, noticed } = watched();
  const [head, links] = text(2).split(/(?=links)/);
  writeFileSync(path, head);
  await noticed();
  appendFileSync(path, links);
  clock.advance(SETTLE_MILLISECONDS);
  expect(costs).toEqual([]);
  clock.advance(SETTLE_MILLISECONDS);
  expect(costs).toEqual([2]);
});

test("a bad or missing file leaves the last good one, and is logged once", async () => {
  const { path, clock, feed, costs, warnings, replace, noticed } = watched();
  replace(text("much"));
  await expect.poll(() => warnings).toEqual([`${path}:3:33: links[0].cost: expected a number, found "much"`]);
  rmSync(path);
  await noticed();
  clock.advance(3 * POLL_MILLISECONDS);
  expect(warnings.slice(1)).toEqual([expect.stringContaining("cannot read it")]);
  expect([costs, feed.topology.links[0].cost]).toEqual([[], 1]);
  replace(text(4));
  await noticed();
  clock.advance(SETTLE_MILLISECONDS);
  expect(costs).toEqual([4]);
});

test("a change whose event does not come is found by polling", () => {
  const { clock, costs, replace } = watched();
  replace(text(2));
  clock.advance(POLL_MILLISECONDS + SETTLE_MILLISECONDS);
  expect(costs).toEqual([2]);
});
