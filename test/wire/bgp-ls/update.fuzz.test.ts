import { expect, it } from "vitest";
import { bgpLsTopology, nodesCalled } from "../../../src/igp/feeds/bgp-ls-graph.js";
import { BgpError } from "../../../src/wire/bgp/notification.js";
import { decodeLsUpdate } from "../../../src/wire/bgp-ls/update.js";
import { expectSound } from "../../igp/feed-ways.js";
import { lsAnnounce, lsRoutes, lsWithdraw, SQUARE } from "../../support/bgp-ls.js";
import { FUZZ_TIMEOUT, fuzz, mutate } from "../../support/fuzz.js";

it("makes a sound topology of any BGP-LS UPDATEs, or resets the session", {
  timeout: FUZZ_TIMEOUT,
}, async () => {
  const messages = [
    ...SQUARE,
    lsRoutes({ protocol: 6, area: 1, topology: 2 }).prefix("0aff0001", "fd00::/64", 1, 4),
  ].map(lsAnnounce);
  const seen = { faults: 0, resets: 0, links: 0 };
  await fuzz(600, (random) => {
    const routes = [];
    for (const message of [...messages, lsWithdraw(SQUARE[0])]) {
      try {
        const { announced, attribute, faults } = decodeLsUpdate(
          random.below(3) === 0 ? mutate(random, message) : message,
        );
        routes.push(...announced.map(({ nlri }) => ({ nlri, attribute })));
        seen.faults += faults.length;
      } catch (error) {
        if (!(error instanceof BgpError)) throw error;
        seen.resets++;
      }
    }
    for (const self of nodesCalled("10.255.0.1", routes)) {
      const topology = bgpLsTopology(self, routes);
      expectSound(topology);
      seen.links += topology.links.length;
    }
  });
  expect(Math.min(...Object.values(seen))).toBeGreaterThan(50);
});
