import { expect, it } from "vitest";
import { UserError } from "../../src/base/errors.js";
import { StreamState } from "../../src/igp/feeds/stream-events.js";
import { FUZZ_TIMEOUT, fuzz, mutate } from "../support/fuzz.js";
import { expectSound } from "./feed-ways.js";

const IDS = ["s", "a", "b", "c"];

function randomEvent(random) {
  const [id, from, to] = [0, 1, 2].map(() => random.pick(IDS));
  return random.pick([
    { type: random.pick(["begin", "commit", "commit"]) },
    { type: random.pick(["self", "node", "node_down"]), id },
    {
      type: "node",
      id,
      network: random.below(4) === 0,
      addresses: ["10.0.0.1", { prefix: "fd00::/64", cost: 2 }],
    },
    { type: "link", from, to, cost: random.below(9), via: ["10.0.1.2", "fe80::1%e1"] },
    { type: "link", id: "second", from, to, cost: 1, reverse_cost: 2, family: "ipv6" },
    { type: "link_down", from, to },
  ]);
}

it("makes a sound topology of any stream, or refuses a line", { timeout: FUZZ_TIMEOUT }, async () => {
  const seen = { topologies: 0, refusals: 0 };
  await fuzz(150, (random) => {
    const state = new StreamState();
    for (const id of IDS) for (const type of ["node", "self"]) state.take(JSON.stringify({ type, id }));
    for (let count = 0; count < 20; count++) {
      const line = Buffer.from(JSON.stringify(randomEvent(random)));
      try {
        const topology = state.take((random.below(3) === 0 ? mutate(random, line) : line).toString());
        if (!topology) continue;
        expectSound(topology);
        seen.topologies++;
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
        seen.refusals++;
      }
    }
  });
  expect(Math.min(seen.topologies, seen.refusals)).toBeGreaterThan(100);
});
