import { describe, expect, it } from "vitest";
import { FAMILIES } from "../../src/base/address.js";
import { NEXTHOP_ID_BASE } from "../../src/fib/backend.js";
import { OPTICD_PROTOCOL } from "../../src/linux/rtnetlink.js";
import { labNetwork } from "../support/lab-network.js";
import { lacks, namespaces } from "../support/needs.js";

const PREFIXES = ["198.51.100.0/24", "203.0.113.128/25", "2001:db8:1::/48"];
const ROUTES = ["a", "b"].map((gateway) => ({ gateway, prefixes: PREFIXES }));
const METRIC = 200 * 2 ** 24;
const OURS = `protocol ${OPTICD_PROTOCOL}`;

async function started(links = { "s-a": 10, "s-b": 20 }, routes = ROUTES) {
  const network = await labNetwork(links);
  return { ...network, ...(await network.start(routes)) };
}

/** The kernel drops news for a daemon that does not run. */
async function whileStopped(opticd, action) {
  opticd.process.signal("SIGSTOP");
  await action();
  opticd.process.signal("SIGCONT");
}

/** Waits until the buckets of each prefix's group lead to just these nodes, and nothing is left over. */
function untilShared({ lab, s, opticd }, nodes) {
  return lab.until(`${nodes} share the traffic`, async () => {
    const nexthops = await s.ipJson(`nexthop show ${OURS}`);
    for (const prefix of PREFIXES) {
      const [route] = await s.ipJson(`-${prefix.includes(":") ? 6 : 4} route show ${prefix}`);
      const buckets = await s.ipJson(`nexthop bucket show id ${route.nhid}`);
      const devices = buckets.map(({ bucket }) => nexthops.find(({ id }) => id === bucket.nhid).dev);
      expect(new Set(devices), prefix).toEqual(new Set(nodes.map((node) => `to-${node}`)));
    }
    const { fib, settled } = await opticd.status();
    expect([settled, nexthops.length]).toEqual([true, fib.groups + fib.members]);
  });
}

/** The `kernel` feed. `prepare` gets a function that makes a command for each family. */
async function fromKernel(prepare, routes = ROUTES) {
  const network = await labNetwork({ "s-a": 1, "s-b": 1, "s-c": 1 });
  const { s, addresses, firstHops } = network;
  // The BGP sessions keep their own link, by a rule, when the routes to the peers move.
  await s.ip("route add 10.255.0.0/24 via 10.9.0.2 table 9", "rule add from 10.9.0.1 table 9");
  await s.ip("route delete 10.255.0.0/24");
  /** Runs each command for both families. `@a` is a's address, `>a` the hop to a, `#1` a nexthop id. */
  const both = (...commands) =>
    s.ip(
      ...commands.flatMap((command) =>
        FAMILIES.map((family, index) =>
          command
            .replace(/@(\w)/g, (_, node) => addresses(node)[family])
            .replace(/>(\w)/g, (_, node) => `via ${firstHops(node)[index]} dev to-${node}`)
            .replaceAll("#", `${index + 1}`),
        ),
      ),
    );
  await both(...prepare);
  return { ...network, both, ...(await network.start(routes, { igp: { source: "kernel" } })) };
}

describe.skipIf(lacks("the kernel's FIB", namespaces()))("the daemon and the kernel", () => {
  it("brings equal-cost members back after flaps that it did not see", async () => {
    const network = await started({ "s-a": 1, "s-b": 1, "a-g": 1, "b-g": 1 }, [
      { gateway: "g", prefixes: PREFIXES },
    ]);
    const { s, opticd } = network;
    await untilShared(network, ["a", "b"]);
    for (const devices of [["to-a"], ["to-b"], ["to-a", "to-b"]]) {
      const flap = ["down", "up"].flatMap((state) => devices.map((device) => `link set ${device} ${state}`));
      await whileStopped(opticd, () => s.ip(...flap));
      await untilShared(network, ["a", "b"]);
      await s.ip(...Array(10).fill(flap).flat());
      await untilShared(network, ["a", "b"]);
    }
  });

  it("counts, logs and repeats a refused write, and leaves what is in its way", async () => {
    const { lab, s, start, untilKernelSends } = await labNetwork({ "s-a": 10, "s-b": 20 });
    const { opticd, sessions } = await start(ROUTES);
    await s.ip(`route add 192.0.2.0/24 via 10.0.2.2 metric ${METRIC}`);
    sessions
      .get("a")
      .announce(["192.0.2.0/24"], { ipv4: "10.255.0.1" }, { origin: 0, asPath: [], localPref: 1 });
    await lab.until("the write is refused twice", async () => (await opticd.status()).fib.errors >= 2);
    expect(opticd.process.output).toMatch(
      /refused a write.*192\.0\.2\.0\/24|192\.0\.2\.0\/24.*refused a write/s,
    );
    await untilKernelSends(["192.0.2.0/24"], "b");
    await s.ip(`route delete 192.0.2.0/24 metric ${METRIC}`);
    await untilKernelSends(["192.0.2.0/24"], "a");
  });

  it("passes over nexthop ids that are taken", async () => {
    const { s, start, untilKernelSends } = await labNetwork({ "s-a": 10, "s-b": 20 });
    const taken = [1, 3].map((offset) => NEXTHOP_ID_BASE + offset);
    await s.ip(...taken.map((id) => `nexthop add id ${id} blackhole`));
    const { opticd } = await start(ROUTES);
    await untilKernelSends(PREFIXES, "a");
    await opticd.process.stop();
    expect((await s.ipJson("nexthop show")).map(({ id }) => id)).toEqual(taken);
  });

  it("undoes what is done to its routes and nexthops by hand", async () => {
    const network = await started();
    const { s, opticd } = network;
    const ids = async (wanted) => (await s.ipJson(`nexthop show ${OURS}`)).filter(wanted).map(({ id }) => id);
    const deletes = async (wanted) => (await ids(wanted)).map((id) => `nexthop delete id ${id}`);
    for (const commands of [
      () => PREFIXES.map((prefix) => `route delete ${prefix}`),
      () =>
        PREFIXES.flatMap((prefix) => [
          `route replace blackhole ${prefix} metric ${METRIC}`,
          `route delete ${prefix}`,
        ]),
      () => deletes(({ dev }) => dev === "to-a"),
      () => deletes(({ group }) => group),
      () => deletes(({ dev }) => dev),
      async () =>
        (await ids(({ gateway }) => gateway === "10.0.1.2")).map(
          (id) => `nexthop replace id ${id} via 10.0.2.2 dev to-b`,
        ),
    ]) {
      const batch = await commands();
      expect(batch).not.toEqual([]);
      await whileStopped(opticd, () => s.ip(...batch));
      await untilShared(network, ["a"]);
    }
  });

  it("reads and writes everything again after a netlink overflow", async () => {
    const network = await fromKernel(["route add @a >a metric 10", "route add @b >b metric 20"]);
    const { s, both, opticd } = network;
    await untilShared(network, ["a"]);
    await whileStopped(opticd, async () => {
      const noise = ["nexthop add id 9 blackhole", "nexthop delete id 9"];
      await s.ip(...Array(10_000).fill(noise).flat());
      await both("route add @a >a metric 30", "route delete @a metric 10");
      await s.ip(...PREFIXES.map((prefix) => `route delete ${prefix}`));
    });
    await untilShared(network, ["b"]);
    expect(opticd.process.output).toContain("reading its interfaces and routes again");
    expect(opticd.process.output).toContain("writing the FIB again");
  });

  it("resolves no gateway and no first hop through a BGP route", async () => {
    const gateway = ["10.255.0.1/32", "fd00:ff::1/128"];
    const covering = [...gateway, "10.255.0.0/24", "fd00:ff::/64", "10.0.1.2/32", "fd00:1::2/128"];
    const network = await fromKernel(
      ["route add @a >a metric 10", "route add @b >b metric 20"],
      [...ROUTES, { gateway: "b", prefixes: covering }],
    );
    const { s, both, opticd, untilKernelSends } = network;
    await untilShared(network, ["a"]);
    await untilKernelSends(gateway, "a");
    await untilKernelSends(["10.255.0.77", "fd00:ff::77"], "b");
    // The members on that link must now be written with the covering routes in place.
    await whileStopped(opticd, async () => {
      await s.ip("link set to-a down", "link set to-a up");
      await both("route add @a >a metric 10");
    });
    await untilShared(network, ["a"]);
    await both("route delete @a metric 10");
    await untilShared(network, ["b"]);
  });

  it("follows routes that use nexthop objects", async () => {
    const network = await fromKernel([
      "nexthop add id #1 >a",
      "nexthop add id #2 >c",
      "nexthop add id #3 group #1/#2",
      "route add @a nhid #3 metric 10",
      "route add @b >b metric 20",
    ]);
    const { both, others } = network;
    await untilShared(network, ["a", "c"]);
    await both("nexthop replace id #3 group #2");
    await untilShared(network, ["c"]);
    await both("nexthop replace id #2 >a");
    await untilShared(network, ["a"]);
    // The objects and their routes go without a word, and stay away.
    await others.ip("link set at-a down");
    await untilShared(network, ["b"]);
    await others.ip("link set at-a up");
    await both("nexthop add id #4 >c", "route add @a nhid #4 metric 10");
    await untilShared(network, ["c"]);
    await both("nexthop delete id #4");
    await untilShared(network, ["b"]);
  });

  it("follows multipath routes", async () => {
    const network = await fromKernel([
      "route add @a metric 10 nexthop >a nexthop >c",
      "route add @b >b metric 20",
    ]);
    const { s, both } = network;
    await untilShared(network, ["a", "c"]);
    await s.ip("link set to-a down");
    await untilShared(network, ["c"]);
    await s.ip("link set to-a up");
    await untilShared(network, ["a", "c"]);
    await s.ip("route replace 10.255.0.1 via 10.0.1.2 metric 10", "route delete fd00:ff::1 via fd00:3::2");
    await untilShared(network, ["a"]);
    await s.ip(
      "route replace 10.255.0.1 metric 10 nexthop via 10.0.1.2 nexthop via 10.0.3.2",
      "route append fd00:ff::1 via fd00:3::2 metric 10",
    );
    await untilShared(network, ["a", "c"]);
    await both("route add blackhole @a metric 5");
    await untilShared(network, ["b"]);
  });

  it("knows that IPv4 routes went with an address that is already back", async () => {
    const { s, opticd, untilKernelSends } = await fromKernel([
      "route add @a >a metric 10",
      "route add @b >b metric 20",
    ]);
    await untilKernelSends(PREFIXES, "a");
    await whileStopped(opticd, () =>
      s.ip("address delete 10.0.1.1/24 dev to-a", "address add 10.0.1.1/24 dev to-a"),
    );
    // The IPv6 prefix moves too, because the way to its peer was over IPv4.
    await untilKernelSends(PREFIXES, "b");
  });

  it("takes no route that holds for some packets only", async () => {
    const network = await fromKernel(["route add @a >a metric 10", "route add @b >b metric 20"]);
    await network.s.ip(
      "route add 10.255.0.1 tos 0x10 via 10.0.1.2 metric 1",
      "route add fd00:ff::1 from fd00:77::/64 via fd00:1::2 metric 1",
    );
    await network.both("route delete @a metric 10");
    await untilShared(network, ["b"]);
  });
});
