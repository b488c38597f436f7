/**
 * opticd on router s of an OSPF network that has one of everything. The other routers run BIRD.
 *
 *   area 0   s = a (numbered, unnumbered, and a dearer third)   a - g, b - g, c - g
 *            s, b and c on a LAN; c is a stub router
 *   area 1   s - d - b, so the cheap way to d, through b, leaves the area
 *   area 2   g - e; both announce externals
 */

import { expect } from "vitest";
import { Bird } from "../../src/lab/bird.js";
import { Opticd } from "../../src/lab/opticd.js";
import { birdOspfConfig } from "../../src/lab/ospf.js";
import { labForTest } from "./lab.js";
import { LOCAL_AS, ROUTER_ADDRESS, scriptedPeer } from "./lab-peer.js";

const NUMBER = { s: 1, a: 2, b: 3, c: 4, d: 5, g: 6, e: 7 };
const LINKS = [
  ["s", "a", 10],
  ["s", "a", 10, { unnumbered: true }],
  ["s", "a", 30],
  ["a", "g", 10],
  ["b", "g", 10],
  ["c", "g", 1],
  ["s", "d", 50, { area: 1 }],
  ["d", "b", 5, { area: 1 }],
  ["g", "e", 7, { area: 2 }],
];
const gateway = (number) => ({ ipv4: `10.255.0.${number}`, ipv6: `fd00:ff::${number}` });
const hosts = (number) => [`${gateway(number).ipv4}/32`, `${gateway(number).ipv6}/128`];
const external = (number, type, metric) => hosts(number).map((prefix) => ({ prefix, type, metric }));
const EXTERNALS = {
  // The lower type 2 metric wins however far it is, and type 1 wins over type 2.
  a: [...external(21, 2, 200), ...external(22, 2, 1)],
  e: [...external(21, 2, 100), ...external(22, 1, 500)],
  g: external(23, 1, 3),
};
const GATEWAYS = [2, 3, 4, 5, 6, 7, 21, 22, 23].map(gateway);

/** `startIgp(lab, s, router)` gives `{ config, routes() }`, where routes are `{ [address]: { cost, hops } }`. */
export async function ospfNetwork(families, startIgp, { peerAddressed }) {
  const lab = await labForTest();
  const names = Object.keys(NUMBER);
  const at = Object.fromEntries(
    await Promise.all(names.map(async (name) => [name, await lab.namespace(name, hosts(NUMBER[name]))])),
  );
  const hub = await lab.namespace("hub");
  const id = (name) => gateway(NUMBER[name]).ipv4;
  const routers = Object.fromEntries(
    names.map((name) => [
      name,
      {
        id: id(name),
        loopbacks: hosts(NUMBER[name]),
        interfaces: [],
        stubRouter: name === "c",
        externals: EXTERNALS[name],
      },
    ]),
  );
  const { s } = at;
  await hub.ip("link add lan type bridge", "link set lan up");
  await Promise.all([
    ...LINKS.map(([from, to, cost, { area, unnumbered } = {}], index) => {
      const end = (name, other) => {
        routers[name].interfaces.push({ name: `${other}${index}`, cost, area });
        const borrowed =
          name === "s" && !peerAddressed ? `${id(name)}/32` : `${id(name)} peer ${id(other)}/32`;
        return {
          namespace: at[name],
          device: `${other}${index}`,
          addresses: [unnumbered ? borrowed : `10.0.${index}.${NUMBER[name]}/24`],
        };
      };
      return lab.link(end(from, to), end(to, from));
    }),
    ...["s", "b", "c"].map(async (name) => {
      routers[name].interfaces.push({
        name: "lan",
        cost: 10,
        broadcast: true,
        priority: name === "c" ? 1 : 0,
      });
      await lab.link(
        { namespace: at[name], device: "lan", addresses: [`10.1.0.${NUMBER[name]}/24`] },
        { namespace: hub, device: `port-${name}` },
      );
      await hub.ip(`link set port-${name} master lan`);
    }),
    lab.link(
      { namespace: s, device: "bgp", addresses: [`${ROUTER_ADDRESS}/24`] },
      { namespace: hub, device: "bgp", addresses: ["10.9.0.2/24"] },
    ),
  ]);
  const [igp] = await Promise.all([
    startIgp(lab, s, routers.s),
    ...names.slice(1).map((name) => Bird.start(lab, at[name], birdOspfConfig(routers[name], families))),
  ]);
  const opticd = await Opticd.start(lab, s, {
    router: { asn: LOCAL_AS, id: ROUTER_ADDRESS },
    neighbors: [{ address: "10.9.0.2", asn: LOCAL_AS, passive: true }],
    igp: { ...igp.config, settle: 60 },
  });
  const peer = scriptedPeer(hub, "10.9.0.2");
  GATEWAYS.forEach((addresses, index) => {
    const prefixes = { ipv4: `100.64.${index}.0/24`, ipv6: `2001:db8:${index + 1}::/48` };
    peer.announce(
      families.map((family) => prefixes[family]),
      addresses,
      { origin: 0, asPath: [], localPref: 100 },
    );
  });
  const addresses = GATEWAYS.flatMap((each) => families.map((family) => each[family]));

  async function view() {
    const reports = (await opticd.show("gateways")).filter(({ reachable }) => reachable);
    return Object.fromEntries(
      reports.map(({ address, cost, first_hops }) => [
        address,
        { cost, hops: first_hops.map((hop) => `${hop.address} ${hop.interface}`).sort() },
      ]),
    );
  }

  /** Waits until the IGP reaches these routers by these interfaces, and opticd agrees with it on every gateway. */
  function untilAgreed(devicesByRouter) {
    return lab.until(
      "opticd agrees with the IGP",
      async () => {
        const routes = await igp.routes();
        for (const [name, devices] of Object.entries(devicesByRouter))
          for (const family of families)
            expect(
              routes[gateway(NUMBER[name])[family]]?.hops.map((hop) => hop.split(" ")[1]).sort(),
              `${name} ${family}`,
            ).toEqual(devices);
        const expected = Object.fromEntries(
          addresses.map((address) => [address, routes[address] ?? "a route"]),
        );
        // To opticd the peer address of an interface is connected, and costs nothing.
        if (peerAddressed) expected[id("a")] = { cost: 0, hops: [`${id("a")} a1`] };
        const seen = await view();
        expect(seen).toEqual(expected);
        expect((await opticd.status()).feed.up).toBe(true);
        return seen;
      },
      60_000,
    );
  }

  const untilWhole = () =>
    untilAgreed({ g: ["a0", "a1", "lan"], e: ["a0", "a1", "lan"], b: ["lan"], d: ["d6"] });

  /** A failure that only the IGP can tell of, one of a link of s, and their recovery. */
  async function failAndRecover() {
    await at.b.ip("link set g4 down");
    await s.ip("link set a0 down", "link set d6 down");
    await untilAgreed({ g: ["a1"], d: ["lan"] });
    await at.b.ip("link set g4 up");
    await s.ip("link set a0 up", "link set d6 up");
    return untilWhole();
  }

  /** Both daemons' routes are in the kernel and work, and opticd has had to write none of its own again. */
  async function expectRoutesUndisturbed() {
    expect(await s.run(["cat", "/proc/sys/net/ipv4/nexthop_compat_mode"])).toBe("0\n");
    await lab.until("the kernel follows both daemons", async () => {
      // Not over a link that has flapped: zebra 8.4 may leave that next hop inactive, with or without opticd.
      expect(await s.lookup("10.255.0.3")).toMatchObject({ dev: "lan" });
      expect(await s.lookup("100.64.3.1")).toMatchObject({ dev: "d6" });
      expect(await s.ipJson("route show protocol 201")).toHaveLength(GATEWAYS.length);
    });
    return (await opticd.status()).fib;
  }

  /** The IGP daemon stops and starts, and opticd stops. */
  async function restartBoth(signal) {
    const before = await view();
    const { route_writes } = await expectRoutesUndisturbed();
    await igp.stop(signal);
    await lab.until("the feed is down", async () =>
      expect((await opticd.status()).feed).toMatchObject({
        up: false,
        fault: expect.stringMatching(/ospfd|BIRD/),
      }),
    );
    expect(await view()).toEqual(before);
    await igp.start();
    expect(await untilWhole()).toEqual(before);
    expect(await expectRoutesUndisturbed()).toMatchObject({ route_writes, errors: 0 });

    await opticd.process.stop();
    expect(await s.ipJson("route show protocol 201")).toEqual([]);
    expect(await s.lookup("10.255.0.3")).toMatchObject({ dev: "lan" });
  }

  return { lab, at, opticd, untilWhole, failAndRecover, restartBoth };
}
