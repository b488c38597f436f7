// s ── core ── g. The core has no BGP route, so only a packet in a tunnel gets through it.

import { expect, it } from "vitest";
import { Opticd } from "../../src/lab/opticd.js";
import { labForTest } from "../support/lab.js";
import { LOCAL_AS, ROUTER_ADDRESS, scriptedPeer } from "../support/lab-peer.js";
import { lacks, namespaces, program } from "../support/needs.js";

const PREFIXES = ["198.51.100.0/24", "2001:db8:1::/48"];
const GATEWAY = { ipv4: "10.255.0.1", ipv6: "fd00:ff::1" };
const PEER = "10.9.0.2";

const TUNNELS = {
  "a VXLAN device": { device: "id 7 remote 10.0.2.2", encapsulation: "" },
  "an encapsulation on an external VXLAN device": {
    device: "external",
    encapsulation: "encap ip id 7 dst 10.0.2.2",
  },
};
const CASES = Object.keys(TUNNELS).flatMap((tunnel) => ["file", "kernel"].map((source) => [tunnel, source]));

it.skipIf(lacks("the tunnels", namespaces(), program("ping", "iputils-ping"))).for(CASES)(
  "sends through %s with the %s feed",
  async ([tunnel, source]) => {
    const lab = await labForTest();
    const [s, core] = [await lab.namespace("s"), await lab.namespace("core")];
    const g = await lab.namespace("g", ["198.51.100.1/32", "2001:db8:1::1/128"]);
    await lab.link(
      { namespace: s, device: "core", addresses: ["10.0.1.1/24", "fd00:1::1/64", "10.9.0.1/24"] },
      { namespace: core, device: "s", addresses: ["10.0.1.2/24", "fd00:1::2/64", `${PEER}/24`] },
    );
    await lab.link(
      { namespace: core, device: "g", addresses: ["10.0.2.1/24"] },
      { namespace: g, device: "core", addresses: ["10.0.2.2/24"] },
    );
    const { device, encapsulation } = TUNNELS[tunnel];
    const mac = "02:00:00:00:00:07";
    await g.ip(
      "route add default via 10.0.2.1",
      `link add overlay address ${mac} up type vxlan id 7 remote 10.0.1.1 dstport 4789`,
      ...["10.7.0.2/24", "fd07::2/64"].map((address) => `address add ${address} dev overlay`),
      `neighbor add fd07::1 lladdr 02:00:00:00:00:01 dev overlay`,
      `neighbor add 10.7.0.1 lladdr 02:00:00:00:00:01 dev overlay`,
    );
    await s.ip(
      "route add 10.0.2.0/24 via 10.0.1.2",
      `link add overlay address 02:00:00:00:00:01 up type vxlan ${device} dstport 4789`,
      ...["10.7.0.1/24", "fd07::1/64"].map((address) => `address add ${address} dev overlay`),
      ...["10.7.0.2", "fd07::2"].map((address) => `neighbor add ${address} lladdr ${mac} dev overlay`),
    );
    s.write(
      "topology.json",
      JSON.stringify({
        self: "s",
        nodes: [{ id: "s" }, { id: "core" }, { id: "g", addresses: Object.values(GATEWAY) }],
        links: [
          { from: "s", to: "core", cost: 1, via: ["10.0.1.2", "fd00:1::2"] },
          { from: "core", to: "g", cost: 1 },
        ],
      }),
    );
    await Opticd.start(lab, s, {
      router: { asn: LOCAL_AS, id: ROUTER_ADDRESS },
      neighbors: [{ address: PEER, asn: LOCAL_AS, passive: true }],
      igp: source === "file" ? { source, path: "topology.json" } : { source },
    });
    await s.ip(
      `route add ${GATEWAY.ipv4} via 10.0.1.2 metric 20`,
      `route add ${GATEWAY.ipv6} via fd00:1::2 metric 20`,
    );
    scriptedPeer(core, PEER).announce(PREFIXES, GATEWAY, { origin: 0, asPath: [], localPref: 100 });
    const ping = (address) => s.run(["ping", "-c1", "-W0.3", address]);
    await lab.until(
      "the route leads into the core",
      async () => (await s.lookup("198.51.100.1"))?.dev === "core",
    );
    await expect(ping("198.51.100.1")).rejects.toThrow();

    await s.ip(
      `route add ${GATEWAY.ipv4} ${encapsulation} via 10.7.0.2 dev overlay metric 10`,
      `route add ${GATEWAY.ipv6} ${encapsulation} via fd07::2 dev overlay metric 10`,
    );
    for (const address of ["198.51.100.1", "2001:db8:1::1"])
      await lab.until(`${address} answers`, () => ping(address));
  },
);
