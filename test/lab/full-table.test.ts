// The route-views.jinx table, replayed over TCP into the real kernel.

import { expect, it } from "vitest";
import { addressAfter } from "../../src/base/address.js";
import { OPTICCTL, Opticd } from "../../src/lab/opticd.js";
import { RouteMonitor } from "../../src/lab/route-monitor.js";
import { labForTest } from "../support/lab.js";
import { data, dataPath, lacks, namespaces, program } from "../support/needs.js";

const JINX = dataPath("mrt/rib/routeviews.route-views.jinx.ribs.1401487200.bz2");
const PEERS = 14;
const LOAD_PATIENCE_MS = 100_000;

const missing = lacks("the full table", namespaces(), data(), program("bgpdump"), program("bzip2"));

it.skipIf(missing)(
  "holds a full table, and moves it without writing a route",
  { timeout: 240_000 },
  async () => {
    const lab = await labForTest();
    const [s, others] = [await lab.namespace("s"), await lab.namespace("others")];
    const peers = Array.from({ length: PEERS }, (_, index) => addressAfter("10.9.0.10", index));
    for (const [device, network, far] of [
      ["bgp", 9, peers],
      ["left", 1, ["10.1.0.2"]],
      ["right", 2, ["10.2.0.2"]],
    ]) {
      await lab.link(
        { namespace: s, device, addresses: [`10.${network}.0.1/24`, `fd00:${network}::1/64`] },
        { namespace: others, device, addresses: far.map((address) => `${address}/24`) },
      );
    }
    // Each peer's gateway is behind both links. Those of even peers are nearer over the left one.
    const writeTopology = (leftCost) => {
      const gateways = peers.map((_, index) => ({
        id: `g${index}`,
        addresses: [addressAfter("10.255.0.1", index), addressAfter("fd00:ff::1", index)],
      }));
      const links = [
        { from: "s", to: "left", cost: leftCost, via: ["10.1.0.2", "fd00:1::2"] },
        { from: "s", to: "right", cost: 50, via: ["10.2.0.2", "fd00:2::2"] },
        ...gateways.flatMap(({ id }, index) => [
          { from: "left", to: id, cost: 1 + index },
          { from: "right", to: id, cost: 1 + PEERS - index },
        ]),
      ];
      const nodes = [{ id: "s" }, { id: "left" }, { id: "right" }, ...gateways];
      s.write("topology.json", JSON.stringify({ self: "s", nodes, links }));
    };
    writeTopology(10);
    const opticd = await Opticd.start(lab, s, {
      router: { asn: 64999, id: "10.9.0.1" },
      neighbors: peers.map((address) => ({ address, asn: 64999, passive: true })),
      igp: { source: "file", path: "topology.json" },
    });

    const plain = others.path("jinx.mrt");
    const replay = await others
      .run(["sh", "-c", `bzcat "$0" > "$1"`, JINX, plain])
      .then(() =>
        others.spawn([
          ...[...OPTICCTL, "replay", plain, "--to", "10.9.0.1", "--source", peers[0], "--asn", "64999"],
          ...["--next-hop", "10.255.0.1", "--next-hop", "fd00:ff::1"],
        ]),
      );
    const dumped = await others.run(["sh", "-c", `bgpdump -m "$0" 2>/dev/null | cut -d'|' -f6,7`, plain]);
    const paths = dumped.trimEnd().split("\n");
    // RFC 9774 and RFC 4271 9.1.2: the table has paths with an AS_SET, and some through this private AS.
    const sound = paths.filter((path) => !/\{|\b64999\b/.test(path));
    await lab.until("the table is sent", () => replay.output.includes("Sent 503,590"), LOAD_PATIENCE_MS);
    await lab.until(
      "the table is in",
      async () => expect(await opticd.status()).toMatchObject({ paths: paths.length, settled: true }),
      LOAD_PATIENCE_MS,
    );

    const rejected = (await opticd.show("neighbors")).flatMap((neighbor) =>
      Object.entries(neighbor.rejected),
    );
    expect(new Set(rejected.map(([reason]) => reason))).toEqual(new Set(["as_set", "as_loop"]));
    expect(rejected.reduce((sum, [, count]) => sum + count, 0)).toBe(paths.length - sound.length);
    const listed = await s.run([
      "sh",
      "-c",
      "(ip route show proto 201 | sed s,default,0.0.0.0/0,; ip -6 route show proto 201 | sed s,default,::/0,) | cut -d' ' -f1",
    ]);
    const installed = new Set(
      listed
        .trimEnd()
        .split("\n")
        .map((text) => (text.includes("/") ? text : `${text}/32`)),
    );
    const wanted = new Set(sound.map((path) => path.split("|")[0]));
    expect([...wanted].filter((prefix) => !installed.has(prefix))).toEqual([]);
    expect(installed.size).toBe(wanted.size);
    expect(installed.size).toBeGreaterThan(497_000);

    // A prefix whose best tier has several gateways changes its exit. The others change only their first hop.
    const sets = (await opticd.show("sets")).filter(({ prefixes }) => prefixes > 0);
    const probes = [...wanted].filter((prefix, index) => prefix.endsWith("/24") && index % 20_000 === 0);
    const devices = async () =>
      new Set(await Promise.all(probes.map(async (prefix) => (await s.lookup(prefix.split("/")[0])).dev)));
    expect(await devices()).toEqual(new Set(["left"]));
    const monitor = await RouteMonitor.start(lab, s);
    const before = (await opticd.status()).fib;

    writeTopology(100);
    const [repair] = await lab.until("the repair is done", async () => {
      const events = await opticd.show("events");
      return events.length > 0 && (await opticd.status()).settled && events;
    });
    expect(await devices()).toEqual(new Set(["right"]));
    expect(await monitor.takeWrites()).toEqual([]);
    const after = (await opticd.status()).fib;
    expect(after.route_writes).toBe(before.route_writes);
    expect(repair).toMatchObject({
      prefixes_moved: installed.size,
      sets_touched: expect.toSatisfy((count) => count >= sets.length),
    });
    expect(repair.nexthop_writes).toBeLessThan(1000);
    for (const { rows, exit } of (await opticd.show("sets")).filter(({ prefixes }) => prefixes > 0)) {
      const best = rows.filter(({ tier }) => tier === 1);
      // MED can hold a gateway back only where two peers are in one neighbor AS.
      if (best.length === 1) expect(exit).toBe(best[0].gateway);
    }
  },
);
