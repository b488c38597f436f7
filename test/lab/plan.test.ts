import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { Bird } from "../../src/lab/bird.js";
import { Frr } from "../../src/lab/frr.js";
import { Opticd } from "../../src/lab/opticd.js";
import { birdOspfConfig, FRR_OSPF_DAEMONS, frrOspfConfig } from "../../src/lab/ospf.js";
import { opticctl } from "../cli/process.js";
import { labForTest } from "../support/lab.js";
import { ROUTER_ADDRESS } from "../support/lab-peer.js";
import { lacks, namespaces, program } from "../support/needs.js";

const missing = lacks(
  "the lab of an iBGP plan",
  namespaces(),
  program("ospfd", "frr"),
  program("bird", "bird2"),
);

/** A ring of borders o, f and b (opticd, FRR, BIRD) and an inner router i, whose long link to f is for backup. */
const ROUTERS = ["o", "f", "b", "i"];
const LINKS = [
  { from: "f", to: "o", cost: 10 },
  { from: "o", to: "b", cost: 20 },
  { from: "b", to: "i", cost: 10 },
  { from: "i", to: "f", cost: 100 },
];
/** By prefix: the borders that learn it over eBGP. */
const ANNOUNCED = { "198.18.0.0/24": "o", "198.18.1.0/24": "f", "198.18.2.0/24": "b", "198.18.3.0/24": "fb" };
const OUTSIDE = "10.9.0.2";
const loopback = (id) => `10.255.0.${ROUTERS.indexOf(id) + 1}`;

describe.skipIf(missing)("a protected plan, run from its configs", () => {
  it("gives opticd, FRR and BIRD their nearest exits, before and after a link fails", async () => {
    const lab = await labForTest();
    const at = {};
    for (const id of ROUTERS) at[id] = await lab.namespace(id, [`${loopback(id)}/32`]);
    for (const [index, { from, to }] of LINKS.entries()) {
      await lab.link(
        { namespace: at[from], device: `to-${to}`, addresses: [`10.0.${index}.1/24`] },
        { namespace: at[to], device: `to-${from}`, addresses: [`10.0.${index}.2/24`] },
      );
    }
    const planned = await opticctl(
      ...["plan", "ibgp", "--protect", "--loopbacks", "10.255.0.0/24", "--configs", at.o.path("plan")],
      ...[
        "--topology",
        at.o.write("map.json", JSON.stringify({ nodes: ROUTERS.map((id) => ({ id })), links: LINKS })),
      ],
      ...["--borders", at.o.write("borders", "o\nf\nb\n")],
    );
    expect(planned).toMatchObject({ code: 0 });
    const generated = (name) => readFileSync(at.o.path(`plan/${name}`), "utf8");
    const ospf = (id) => ({
      id: loopback(id),
      loopbacks: [`${loopback(id)}/32`],
      interfaces: LINKS.filter(({ from, to }) => from === id || to === id).map(({ from, to, cost }) => ({
        name: `to-${from === id ? to : from}`,
        cost,
      })),
    });

    // The link to each eBGP peer is not in the IGP, so a route is usable only if its border sets the next hop.
    const outside = {};
    for (const id of "ofb") {
      outside[id] = await lab.namespace(`outside-${id}`);
      await lab.link(
        { namespace: at[id], device: "out", addresses: [`${ROUTER_ADDRESS}/24`] },
        { namespace: outside[id], device: "in", addresses: [`${OUTSIDE}/24`] },
      );
    }
    const startOutside = (id) => {
      const routes = Object.keys(ANNOUNCED).filter((prefix) => ANNOUNCED[prefix].includes(id));
      const config = `router id ${OUTSIDE}; protocol device {}
        protocol static { ipv4; ${routes.map((prefix) => `route ${prefix} blackhole;`).join(" ")} }
        protocol bgp { local as 64500; neighbor ${ROUTER_ADDRESS} as 65000; connect delay time 1;
          connect retry time 1; error wait time 1, 2; ipv4 { import none; export all; }; }`;
      return Bird.start(lab, outside[id], config);
    };
    const startFrr = (id, more = "") =>
      Frr.start(
        lab,
        at[id],
        [...FRR_OSPF_DAEMONS, "bgpd"],
        [frrOspfConfig(ospf(id)), generated(`${id}.frr.conf`), more].join("\n"),
      );
    const birdEbgp = `protocol bgp { local as 65000; neighbor ${OUTSIDE} as 64500; ipv4 { import all; export none; }; }`;
    const [f, i, b] = await Promise.all([
      startFrr("f", `router bgp 65000\n no bgp ebgp-requires-policy\n neighbor ${OUTSIDE} remote-as 64500`),
      startFrr("i"),
      Bird.start(
        lab,
        at.b,
        [birdOspfConfig(ospf("b"), ["ipv4"]), generated("b.bird.conf"), birdEbgp].join("\n"),
      ),
      Frr.start(lab, at.o, FRR_OSPF_DAEMONS, frrOspfConfig(ospf("o"))),
      ...[..."ofb"].map(startOutside),
    ]);
    const config = parse(generated("o.opticd.yaml"));
    config.neighbors.push({ address: OUTSIDE, asn: 64500, import: "all" });
    await Opticd.start(lab, at.o, { ...config, igp: { source: "frr-ospf" } });

    const frrNextHop = (frr) => async (prefix) => {
      const { paths } = JSON.parse(await frr.vtysh(`show bgp ipv4 unicast ${prefix} json`));
      return paths.find(({ bestpath }) => bestpath?.overall).nexthops[0].ip;
    };
    const nextHops = {
      f: frrNextHop(f),
      b: async (prefix) => /next_hop: (\S+)/.exec(await b.birdc(`show route ${prefix} primary all`))[1],
      i: frrNextHop(i),
    };
    /** For each prefix in turn: the exit, or for opticd the neighbor to which its kernel sends. */
    async function exits() {
      const found = { o: "", f: "", b: "", i: "" };
      for (const prefix of Object.keys(ANNOUNCED)) {
        found.o += (await at.o.lookup(prefix.split("/")[0])).dev.replace("to-", "").replace("out", "o");
        for (const [id, nextHopOf] of Object.entries(nextHops)) {
          const nextHop = await nextHopOf(prefix);
          found[id] += nextHop === OUTSIDE ? id : ROUTERS.find((each) => loopback(each) === nextHop);
        }
      }
      return found;
    }
    const untilExits = (expected) =>
      lab.until(
        "every router has its nearest exit",
        async () => expect(await exits()).toEqual(expected),
        60_000,
      );

    await untilExits({ o: "ofbf", f: "ofbf", b: "ofbb", i: "ofbb" });
    await at.b.ip("link set to-i down");
    await untilExits({ o: "ofbf", f: "ofbf", b: "ofbb", i: "ofbf" });
  }, 180_000);
});
