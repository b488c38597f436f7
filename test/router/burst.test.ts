import { expect, it } from "vitest";
import { Random } from "../../src/base/random.js";
import { ibgp, manyPrefixes, Rig } from "../support/rig.js";

// More peers than there are marks in the RIB, so that some share one.
const PEERS = Array.from({ length: 40 }, (_, index) => `10.9.1.${index + 1}`);
const PREFIXES = manyPrefixes(30);

it.for([1, 2, 3])("ends on the best of each peer's latest word, in a burst (seed %i)", async (seed) => {
  const random = new Random(seed);
  const rig = await Rig.start({ neighbors: PEERS.map((address) => ibgp(address)) });
  const sessions = PEERS.map((address) => rig.open(address));
  const latest = new Map(PREFIXES.map((prefix) => [prefix, new Map()]));
  const preferences = random.shuffle(Uint32Array.from({ length: 4000 }, (_, index) => index));
  for (const [step, localPref] of preferences.entries()) {
    const [peer, prefix] = [random.below(PEERS.length), PREFIXES[random.below(PREFIXES.length)]];
    if (random.next() < 0.2) {
      sessions[peer].withdraw(prefix);
      latest.get(prefix).delete(PEERS[peer]);
    } else {
      sessions[peer].announce(prefix, { localPref });
      latest.get(prefix).set(PEERS[peer], localPref);
    }
    if (step % 500 === 0) await rig.settle();
  }
  const routes = await rig.routes();
  expect(routes).toHaveLength(PREFIXES.length);
  for (const { prefix, paths } of routes) {
    const [[best]] = [...latest.get(prefix)].sort(([, a], [, b]) => b - a);
    expect(paths).toHaveLength(latest.get(prefix).size);
    expect(rig.fib.lookup(prefix.replace("/24", "")).address).toBe(best);
  }
});
