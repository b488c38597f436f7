import { describe, expect, it } from "vitest";
import { Opticd } from "../../src/lab/opticd.js";
import { labNetwork } from "../support/lab-network.js";
import { LOCAL_AS } from "../support/lab-peer.js";
import { lacks, namespaces } from "../support/needs.js";

const PREFIXES = ["198.51.100.0/24", "203.0.113.128/25", "2001:db8:1::/48"];
const ROUTES = ["a", "b"].map((gateway) => ({ gateway, prefixes: PREFIXES }));

function flaps(times, ...devices) {
  const once = ["down", "up"].flatMap((state) => devices.map((device) => `link set ${device} ${state}`));
  return Array(times).fill(once).flat();
}

async function twoGateways() {
  const network = await labNetwork({ "s-a": 10, "s-b": 20 });
  const started = await network.start(ROUTES);
  await network.untilKernelSends(PREFIXES, "a");
  return { ...network, ...started };
}

describe.skipIf(lacks("the link failures", namespaces()))("the daemon and its links", () => {
  it("has the backup in the kernel before a link fails", async () => {
    const { s, opticd, untilKernelSends } = await twoGateways();
    opticd.process.signal("SIGSTOP");
    await s.ip("link set to-a down");
    await untilKernelSends(PREFIXES, "b");
    opticd.process.signal("SIGCONT");
    await s.ip("link set to-a up");
    await untilKernelSends(PREFIXES, "a");
  });

  it("follows a loss of carrier", async () => {
    const { others, untilKernelSends } = await twoGateways();
    await others.ip("link set at-a down");
    await untilKernelSends(PREFIXES, "b");
    await others.ip("link set at-a up");
    await untilKernelSends(PREFIXES, "a");
  });

  it("recovers from flaps, however quick", async () => {
    const { s, opticd, untilKernelSends } = await twoGateways();
    for (const burst of [
      flaps(1, "to-a"),
      flaps(20, "to-a"),
      flaps(1, "to-a", "to-b"),
      flaps(20, "to-a", "to-b"),
    ]) {
      await s.ip(...burst);
      await untilKernelSends(PREFIXES, "a");
    }
    opticd.process.signal("SIGSTOP");
    await s.ip(...flaps(1, "to-a", "to-b"));
    await untilKernelSends(PREFIXES, null);
    opticd.process.signal("SIGCONT");
    await untilKernelSends(PREFIXES, "a");
  });

  it("recovers after every link has been down", async () => {
    const { lab, s, opticd, untilKernelSends } = await twoGateways();
    await s.ip("link set to-a down", "link set to-b down");
    await lab.until("opticd knows of no exit", async () => {
      expect((await opticd.show("routes")).map((route) => route.exit)).toEqual([null, null, null]);
      expect((await opticd.status()).settled).toBe(true);
    });
    await untilKernelSends(PREFIXES, null);
    await s.ip("link set to-b up");
    await untilKernelSends(PREFIXES, "b");
    await s.ip("link set to-a up");
    await untilKernelSends(PREFIXES, "a");
  });

  it("leaves the gateway of a BGP session that closes", async () => {
    const { sessions, untilKernelSends } = await twoGateways();
    await sessions.get("a").close();
    await untilKernelSends(PREFIXES, "b");
    await sessions.get("b").close();
    await untilKernelSends(PREFIXES, null);
  });

  it("takes its costs from the kernel's routes", async () => {
    const { s, addresses, firstHops, start, untilKernelSends } = await labNetwork({ "s-a": 1, "s-b": 1 });
    // The BGP sessions keep their own link, by a rule, when the routes to the peers move.
    await s.ip("route add 10.255.0.0/24 via 10.9.0.2 table 9", "rule add from 10.9.0.1 table 9");
    await s.ip("route delete 10.255.0.0/24");
    const routes = (verb, node, metric) =>
      Object.values(addresses(node)).map(
        (address, family) => `route ${verb} ${address} via ${firstHops(node)[family]} metric ${metric}`,
      );
    await s.ip(...routes("add", "a", 10), ...routes("add", "b", 20));
    await start(ROUTES, { igp: { source: "kernel" } });
    await untilKernelSends(PREFIXES, "a");
    await s.ip(...routes("add", "a", 30), ...routes("delete", "a", 10));
    await untilKernelSends(PREFIXES, "b");
    await s.ip("link set to-b down");
    await untilKernelSends(PREFIXES, "a");
  });
});

it.skipIf(lacks("a connected eBGP peer", namespaces()))(
  "ends a connected eBGP session with its link, and no other",
  async () => {
    const { lab, s, others, firstHops, start } = await labNetwork({ "s-a": 1 });
    const peers = [
      { address: firstHops("a")[0], asn: 65001 },
      { address: "10.9.0.2", asn: 65001 },
    ];
    const { opticd } = await start([], { neighbors: peers.map((peer) => ({ ...peer, passive: true })) });
    await Opticd.start(lab, others, {
      router: { asn: 65001, id: "10.9.0.2" },
      neighbors: ["10.0.1.1", "10.9.0.1"].map((address) => ({ address, asn: LOCAL_AS, connect_retry: 1 })),
      fib: { kernel: false },
    });
    const states = async () =>
      (await opticd.show("neighbors")).map(({ state, last_error }) => [state, last_error]);
    const established = ["established", null];
    await lab.until("both are up", async () => expect(await states()).toEqual([established, established]));
    await s.ip("link set to-a down");
    await lab.until("one is down", async () =>
      expect(await states()).toEqual([["active", "link to-a is down"], established]),
    );
  },
);
