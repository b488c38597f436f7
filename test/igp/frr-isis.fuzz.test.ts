import { expect, it } from "vitest";
import { UserError } from "../../src/base/errors.js";
import { isisTopology } from "../../src/igp/feeds/frr-isis-graph.js";
import { readDigest, readIsis } from "../../src/igp/feeds/frr-isis-read.js";
import { FUZZ_TIMEOUT, fuzz, mutate } from "../support/fuzz.js";
import { expectSound } from "./feed-ways.js";
import { isisdAnswers } from "./isisd-answers.js";

it("makes a sound topology of any answers of isisd, or refuses them", { timeout: FUZZ_TIMEOUT }, async () => {
  const answers = isisdAnswers();
  let linked = 0;
  await fuzz(1500, async (random) => {
    const ask = async (command) => {
      expect(command).toMatch(/^show isis [a-z\d .-]+$/);
      const answer = answers[command] ?? "";
      return random.below(3) === 0 ? mutate(random, Buffer.from(answer)).toString("latin1") : answer;
    };
    try {
      await readDigest(ask);
      const state = await readIsis(ask);
      const topology = state && isisTopology(state);
      if (topology) expectSound(topology);
      if (topology?.links.length > 0) linked++;
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
    }
  });
  expect(linked).toBeGreaterThan(300);
});
