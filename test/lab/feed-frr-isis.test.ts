import { describe, expect, it } from "vitest";
import { formatPrefix, parsePrefix } from "../../src/base/address.js";
import { Frr } from "../../src/lab/frr.js";
import { labForTest } from "../support/lab.js";
import { startWithFeed } from "../support/lab-feed.js";
import { lacks, namespaces, program } from "../support/needs.js";

/**
 *      p1 (10), p2 (10)
 *   s ======================== a ---- d     d is in level 2 only, and its LSP has several fragments.
 *   |                               / |     c is overloaded, and would else be the best way to d.
 *   +-- LAN -- b ------------------+  |     a and b have hostnames that isisd prints alike.
 *        +---- c ---------------------+     p2 is unnumbered.
 *
 * The parallel links cost the same: after a restart, isisd 8.4 may give one of them the metric of another.
 */
const NUMBERS = { s: 1, a: 2, b: 3, c: 4, d: 5 };
const HOSTNAMES = { s: "s", a: "one-long-hostname-a", b: "one-long-hostname-b", c: "c", d: "d" };
const WIRES = [
  ["p1", "s", "a", 10],
  ["p2", "s", "a", 10],
  ["ad", "a", "d", 20],
  ["bd", "b", "d", 40],
  ["cd", "c", "d", 1],
];
const loopbacks = (name) => [`10.255.0.${NUMBERS[name]}`, `fd00::${NUMBERS[name]}`];
const FILLER = Array.from({ length: 60 }, (_, index) => `fd02::${index + 1}`);
const GATEWAYS = [...["a", "b", "c", "d"].flatMap(loopbacks), FILLER[0], FILLER.at(-1)];

/** In two steps: a router that gets its address first waits the default 30 s before its next LSP. */
const timers = (name) => `router isis lab
  lsp-gen-interval 1
  spf-interval 1
  lsp-mtu 512
  ${{ c: "set-overload-bit", d: "is-type level-2-only\nno hostname dynamic" }[name] ?? ""}`;

function circuits(name) {
  const circuit = (device, ...lines) =>
    [`interface ${device}`, "ip router isis lab", "ipv6 router isis lab", ...lines].join("\n");
  const fast = [
    "isis hello-interval 1",
    "isis hello-multiplier 5",
    "isis csnp-interval 1",
    "isis psnp-interval 1",
  ];
  return [
    `router isis lab\nnet 49.0001.0000.0000.000${NUMBERS[name]}.00`,
    circuit("lo", "isis passive"),
    ...("sbc".includes(name)
      ? [circuit("lan", ...fast, "isis metric 7", `isis priority ${name === "b" ? 99 : 1}`)]
      : []),
    ...WIRES.filter((wire) => wire.includes(name)).map(([device, , , cost]) =>
      circuit(device, "isis network point-to-point", ...fast, `isis metric ${cost}`),
    ),
  ].join("\n");
}

async function configure(frr, name) {
  await frr.vtysh("configure", `hostname ${HOSTNAMES[name]}`);
  await frr.configure(timers(name));
  await frr.configure(circuits(name));
}

async function build(lab) {
  const at = {};
  for (const name of Object.keys(NUMBERS))
    at[name] = await lab.namespace(name, [...loopbacks(name), ...(name === "d" ? FILLER : [])]);
  const end = (name, device, subnet) => ({
    namespace: at[name],
    device,
    addresses: [device === "p2" ? loopbacks(name)[0] : `10.0.${subnet}.${NUMBERS[name]}/24`],
  });
  const hub = await lab.namespace("hub");
  at.hub = hub;
  await hub.ip("link add name bridge type bridge", "link set dev bridge up");
  await Promise.all([
    ...WIRES.map(([device, from, to], index) =>
      lab.link(end(from, device, index + 1), end(to, device, index + 1)),
    ),
    ...[..."sbc"].map(async (name) => {
      await lab.link(end(name, "lan", 9), { namespace: hub, device: `to-${name}` });
      await hub.ip(`link set dev to-${name} master bridge`);
    }),
  ]);
  const frr = {};
  await Promise.all(
    Object.keys(NUMBERS).map(async (name) => {
      frr[name] = await Frr.start(lab, at[name], ["isisd"], "");
      await configure(frr[name], name);
    }),
  );
  return { at, frr };
}

/** What isisd gave zebra, in the shape of `ways`. Its `show isis route` keeps level 1 routes that it has dropped. */
async function waysOfIsisd(frr) {
  const tables = await Promise.all(["ip", "ipv6"].map((word) => frr.vtysh(`show ${word} route isis json`)));
  const routes = Object.assign({}, ...tables.map((table) => JSON.parse(table)));
  const wayOf = ([{ metric, nexthops }]) =>
    [metric, ...nexthops.map(({ ip, interfaceName }) => `${ip}%${interfaceName}`).sort()].join(" ");
  return Object.fromEntries(
    GATEWAYS.map((gateway) => {
      const route = routes[formatPrefix(parsePrefix(gateway))];
      return [gateway, route ? wayOf(route) : "unreachable"];
    }),
  );
}

describe.skipIf(lacks("the IS-IS lab", namespaces(), program("isisd", "frr")))("the frr-isis feed", () => {
  it("agrees with isisd through failures, multi-topology and a restart", { timeout: 240_000 }, async () => {
    const lab = await labForTest();
    const { at, frr } = await build(lab);
    const igp = { source: "frr-isis", socket: at.s.path("isisd.vty") };
    const { ways, untilFeed } = await startWithFeed(lab, at.s, { igp, gateways: GATEWAYS });
    /** `costs` are those of a, b, c and d, and say that isisd has converged. */
    const agree = (what, costs, ipv6Costs = costs) =>
      lab.until(
        what,
        async () => {
          const expected = await waysOfIsisd(frr.s);
          const wanted = [
            ...costs.flatMap((cost, index) => [cost, ipv6Costs[index]]),
            ipv6Costs[3],
            ipv6Costs[3],
          ];
          expect(Object.values(expected).map((way) => Number(way.split(" ")[0]) || null)).toEqual(wanted);
          expect(await ways()).toEqual(expected);
          return expected;
        },
        60_000,
      );

    const whole = await agree("the network is up", [20, 17, 17, 40]);
    expect(whole["10.255.0.5"]).toBe("40 10.0.1.2%p1 10.255.0.2%p2");
    expect(await frr.s.vtysh("show isis database")).toContain("0000.0000.0005.00-02");

    await at.a.ip("link set dev ad down");
    await agree("a far link has failed", [20, 17, 17, 57]);
    await at.a.ip("link set dev ad up");
    // Not by its interface: isisd 8.4 may crash when that of a designated router goes down.
    await at.hub.ip("link set dev to-b nomaster");
    await agree("the link is back, and the LAN has lost its designated router", [20, 80, 17, 40]);

    const ipv6Apart = "router isis lab\ntopology ipv6-unicast";
    await Promise.all([..."sacd"].map((name) => frr[name].configure(ipv6Apart)));
    const before = await agree("IPv6 has a topology of its own", [20, 80, 17, 40], [20, null, 17, 18]);

    const isisd = frr.s.processes.get("isisd");
    await isisd.stop();
    await untilFeed({ up: false, fault: expect.stringContaining("isisd.vty") });
    expect(await ways()).toEqual(before);
    const { spawnargs } = isisd.child;
    at.s.spawn(spawnargs.slice(spawnargs.indexOf("unshare")), "isisd again");
    await untilFeed({ up: false, fault: expect.stringContaining("is IS-IS configured?") });
    expect(await ways()).toEqual(before);
    await configure(frr.s, "s");
    await frr.s.configure(ipv6Apart);
    await untilFeed({ up: true, fault: null });
    await agree("isisd is back", [20, 80, 17, 40], [20, null, 17, 18]);
  });
});
