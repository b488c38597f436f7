import { expect, test } from "vitest";
import { DaemonInspector } from "../../src/daemon/inspector.js";
import { watchRecoveries } from "../../src/daemon/recoveries.js";
import { A, B, ibgp, manyPrefixes, P, P6, Q, Rig } from "../support/rig.js";

async function twoPeers() {
  const rig = await Rig.start({ neighbors: [ibgp(A), ibgp(B)] });
  return { rig, a: rig.open(A), b: rig.open(B) };
}

const censusOf = (table) => new DaemonInspector({ table }).census();

test("prefixes are counted by what one failure would do to them", async () => {
  const { rig, a, b } = await twoPeers();
  a.announce([P, Q]);
  b.announce(P);
  b.announce(P6, { nextHop: "2001:db8:dead::1" });
  await rig.settle();
  // Both gateways are behind the rig's one interface.
  expect(await censusOf(rig.table)).toEqual({
    sizes: { 1: 2, 2: 1 },
    prefixes: {
      ipv4: { protected: 0, unprotected: 2, unreachable: 0 },
      ipv6: { protected: 0, unprotected: 0, unreachable: 1 },
    },
  });
});

test("a census of many sets lets the event loop turn", async () => {
  const { rig, a } = await twoPeers();
  a.announce(P);
  await rig.settle();
  const [set] = rig.table.sets;
  let turned = false;
  setImmediate(() => {
    turned = true;
  });
  const census = await censusOf({ outlook: rig.table.outlook, sets: new Array(60_000).fill(set) });
  expect(census.sizes).toEqual({ 1: 60_000 });
  expect(turned).toBe(true);
});

test("a recovery is reported only when the review has ended and the FIB has settled", async () => {
  const { rig, a, b } = await twoPeers();
  for (const peer of [a, b]) peer.announce(manyPrefixes(20_000));
  expect(rig.router.adjacencyOf(A).import.queuedBytes).toBeGreaterThan(20_000 * 4);
  await rig.settle();
  expect(rig.router.adjacencyOf(A).import.queuedBytes).toBe(0);
  const recovered = new Promise((resolve) =>
    watchRecoveries(rig.table, rig.fib, ({ cause }) =>
      resolve({
        cause,
        paths: rig.table.rib.pathCount,
        reviewing: rig.table.review.running,
        queued: rig.fib.counters().queued,
      }),
    ),
  );
  a.close();
  expect(await recovered).toEqual({ cause: "session", paths: 20_000, reviewing: false, queued: 0 });
});
