// Figure 14 of Luttringer's thesis, and three cases that break a naive set, in the real kernel.
import { describe, expect, it } from "vitest";
import { RouteMonitor } from "../../src/lab/route-monitor.js";
import { labNetwork } from "../support/lab-network.js";
import { lacks, namespaces } from "../support/needs.js";

const PREFIXES = ["198.51.100.0/24", "2001:db8:1::/48"];

// Each failure is [what changes in the topology, the exit, the adjacent node on the way to it], and then
// "new set" if the prefixes must move to another set, in the background, to be protected again.
const CASES = [
  {
    name: "the thesis's example",
    links: { "s-e": 1, "e-f": 1, "e-g": 2, "g-f": 3, "s-h": 4, "e-i": 5 },
    routes: [{ gateway: "f" }, { gateway: "g" }, { gateway: "h", tier: 2 }, { gateway: "i", tier: 3 }],
    set: ["f", "g", "h"],
    normal: ["f", "e"],
    failures: [
      [{ "e-f": null }, "g", "e"],
      [{ "s-e": null }, "h", "h", "new set"],
    ],
  },
  {
    name: "a failed router takes its BGP sessions along",
    links: { "s-r1": 2, "s-r2": 1, "s-g": 1, "s-h": 1 },
    routes: [
      { gateway: "g", peer: "r1" },
      { gateway: "r1", peer: "r2" },
      { gateway: "h", tier: 2 },
    ],
    set: ["g", "r1", "h"],
    normal: ["g", "g"],
    failures: [[{ r1: null }, "h", "h"]],
  },
  {
    name: "independent of the best gateway is not enough",
    links: { "s-x": 1, "x-g": 1, "x-a": 1, "s-a": 10, "s-b": 5 },
    routes: [{ gateway: "g" }, { gateway: "a", tier: 2 }, { gateway: "b", tier: 2 }],
    set: ["g", "a", "b"],
    normal: ["g", "x"],
    failures: [[{ x: null }, "b", "b"]],
  },
  {
    name: "a loser can decide the winner",
    links: { "s-A": 30, "s-B": 10, "s-C": 20, "s-D": 25 },
    routes: [
      { gateway: "A", asPath: [1], med: 0 },
      { gateway: "B", asPath: [1], med: 1 },
      { gateway: "C", asPath: [2] },
      { gateway: "D", asPath: [3] },
    ],
    set: ["A", "B", "C", "D"],
    normal: ["C", "C"],
    failures: [
      [{ A: null }, "B", "B"],
      [{ C: null }, "D", "D"],
    ],
  },
];

describe.skipIf(lacks("the exits in the kernel", namespaces()))("exits in the kernel", () => {
  it.for(CASES)("$name", async ({ links, routes, set, normal, failures }) => {
    const network = await labNetwork(links);
    const { lab, addresses } = network;
    const monitor = await RouteMonitor.start(lab, network.s);
    const { opticd } = await network.start(routes.map((route) => ({ ...route, prefixes: PREFIXES })));

    async function untilExit(exit, adjacent) {
      await lab.until(`the exit is ${exit}`, async () => {
        const exits = (await opticd.show("routes")).map((route) => route.exit);
        expect(exits).toEqual(Object.values(addresses(exit)));
        expect((await opticd.status()).settled).toBe(true);
      });
      await network.untilKernelSends(PREFIXES, adjacent);
    }

    await untilExit(...normal);
    const used = (await opticd.show("sets")).filter(({ prefixes }) => prefixes > 0);
    expect(used).toHaveLength(2);
    for (const { family, rows } of used) {
      expect(rows.map((row) => row.gateway).sort()).toEqual(
        set.map((node) => addresses(node)[family]).sort(),
      );
    }
    expect((await monitor.takeWrites()).join()).toContain(PREFIXES[0]);

    for (const [failure, exit, adjacent, newSet] of failures) {
      const writes = newSet ? PREFIXES.length : 0;
      network.change(failure);
      await untilExit(exit, adjacent);
      expect(await monitor.takeWrites()).toHaveLength(writes);
      network.change({});
      await untilExit(...normal);
      expect(await monitor.takeWrites()).toHaveLength(writes);
    }
  });
});
