// The introductory example of the R-BGP paper, an opticd for each AS. Lines join a provider to a customer,
// but for the two peers at the top.
//
//      att ═══ sprint        frr is a customer of att, and knows nothing of R-BGP.
//     /   \       │
//   joe    │      │
//     \   /       │
//      bob ────  mit

import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { Frr } from "../../src/lab/frr.js";
import { Opticd } from "../../src/lab/opticd.js";
import { labForTest } from "../support/lab.js";
import { lacks, namespaces, program } from "../support/needs.js";

const ASN = { mit: 1, bob: 2, joe: 3, att: 4, sprint: 5, frr: 6 };
const LINKS = [
  ["bob", "mit", "provider"],
  ["sprint", "mit", "provider"],
  ["att", "bob", "provider"],
  ["joe", "bob", "provider"],
  ["att", "joe", "provider"],
  ["att", "sprint", "peer"],
  ["att", "frr", "provider"],
];
const PREFIX = "198.51.100.0/24";
const MRAI_SECONDS = 6;
const PACKET_MS = 10;
const SOURCES = ["bob", "joe", "att"];

const SEND = `let n = 0; const socket = dgram.createSocket("udp4");
setInterval(() => socket.send(process.argv[1] + " " + n++, 9179, "198.51.100.1", () => {}), ${PACKET_MS});`;
const RECEIVE = `dgram.createSocket("udp4").on("message", (text) => console.log(String(text))).bind(9179);`;

async function paperNetwork(rbgp) {
  const lab = await labForTest();
  const at = {};
  for (const name of Object.keys(ASN))
    at[name] = await lab.namespace(name, name === "mit" ? ["198.51.100.1/32"] : []);
  const neighbors = Object.fromEntries(Object.keys(ASN).map((name) => [name, []]));
  for (const [index, [a, b, role]] of LINKS.entries()) {
    for (const [prefix, block] of [
      ["to", 0],
      ["fo", 1],
    ]) {
      await lab.link(
        { namespace: at[a], device: `${prefix}-${b}`, addresses: [`10.${block}.${index}.1/24`] },
        { namespace: at[b], device: `${prefix}-${a}`, addresses: [`10.${block}.${index}.2/24`] },
      );
    }
    for (const [near, far, host, own] of [
      [a, b, 2, role],
      [b, a, 1, role === "peer" ? role : "customer"],
    ]) {
      neighbors[near].push({
        ...{
          address: `10.0.${index}.${host}`,
          asn: ASN[far],
          role: own,
          import: own,
          export: "all",
          mrai: MRAI_SECONDS,
          connect_retry: 1,
        },
        ...(rbgp && { rbgp: { interface: `fo-${far}` } }),
      });
    }
  }
  // Each policy is named for this router's role: paths from customers come first, and from providers last.
  const prefer = (local_pref) => [{ set: { local_pref } }];
  const policies = { provider: prefer(300), peer: prefer(200), customer: prefer(100) };
  const names = Object.keys(ASN).filter((name) => name !== "frr");
  const start = async (name) => {
    const config = {
      router: { asn: ASN[name], id: `10.9.0.${ASN[name]}` },
      policies,
      neighbors: neighbors[name],
    };
    return [
      name,
      await Opticd.start(lab, at[name], { ...config, originate: name === "mit" ? [PREFIX] : [] }),
    ];
  };
  const daemons = Object.fromEntries(await Promise.all(names.map(start)));
  const frr = await Frr.start(
    lab,
    at.frr,
    ["bgpd"],
    "router bgp 6\nno bgp ebgp-requires-policy\nneighbor 10.0.6.1 remote-as 4\nneighbor 10.0.6.1 timers connect 1",
  );

  const state = async () => {
    const read = async (name) => [
      name,
      (await daemons[name].show("routes")).flatMap(({ paths }) => paths.map(({ as_path }) => as_path)),
    ];
    const { paths = [] } = JSON.parse(await frr.vtysh(`show bgp ipv4 unicast ${PREFIX} json`));
    return {
      ...Object.fromEntries(await Promise.all(SOURCES.map(read))),
      frr: paths.map(({ aspath }) => aspath.string),
    };
  };
  return { lab, at, daemons, frr, state };
}

/** Cuts bob's link to mit under traffic, and gives the longest run of packets that each source lost. */
async function cutUnderTraffic(rbgp) {
  const network = await paperNetwork(rbgp);
  const { lab, at, state } = network;
  const before = {
    bob: rbgp ? ["1", "4 5 1"] : ["1"],
    joe: ["2 1", "4 2 1"],
    att: ["2 1", "3 2 1", "5 1"],
    frr: ["4 2 1"],
  };
  await lab.until("BGP has converged", async () => expect(await state()).toMatchObject(before), 60_000);
  const receiver = at.mit.spawn([process.execPath, "-e", RECEIVE]);
  for (const name of SOURCES) at[name].spawn([process.execPath, "-e", SEND, name]);
  const arrived = (name) =>
    [...receiver.output.matchAll(new RegExp(`^${name} (\\d+)\n`, "gm"))].map((match) => Number(match[1]));
  await lab.until("packets flow", () => SOURCES.every((name) => arrived(name).length > 20));

  // Any announcement starts the MRAI timers, which on the Internet are hardly ever at rest.
  const file = at.att.path("opticd.yaml");
  at.att.write(
    "opticd.yaml",
    JSON.stringify({ ...JSON.parse(readFileSync(file, "utf8")), originate: ["203.0.113.0/24"] }),
  );
  await network.daemons.att.opticctl("reload");
  await lab.until("att has announced it", async () => (await at.bob.lookup("203.0.113.1")) !== null);
  await at.bob.ip("link set to-mit down");

  const after = { bob: "4 5 1", joe: "4 5 1", att: "5 1" };
  await lab.until("BGP has converged again", async () => {
    for (const [name, path] of Object.entries(after)) {
      const [{ exit, paths }] = await network.daemons[name].show("routes", PREFIX);
      expect([exit.startsWith("10.0."), paths[0].as_path]).toEqual([true, path]);
    }
    expect((await state()).frr).toEqual(["4 5 1"]);
  });
  const counts = SOURCES.map((name) => arrived(name).length);
  await lab.until("packets flow again", () =>
    SOURCES.every((name, index) => arrived(name).length > counts[index] + 20),
  );
  const gaps = SOURCES.map((name) =>
    Math.max(
      ...arrived(name)
        .sort((a, b) => a - b)
        .map((number, index, all) => number - (all[index - 1] ?? number) - 1),
    ),
  );
  if (process.env.OPTICD_FIGURES) console.log(rbgp, gaps);
  return { ...network, longestLoss: Math.max(...gaps) };
}

describe.skipIf(lacks("the R-BGP lab", namespaces(), program("zebra", "frr")))(
  "when the primary link is cut",
  () => {
    it("plain BGP loses packets until an MRAI timer ends", async () => {
      expect((await cutUnderTraffic(false)).longestLoss).toBeGreaterThan(100);
    });

    it("R-BGP loses next to none, ends on the same routes, and shows FRR nothing of itself", async () => {
      const { longestLoss, frr, at, daemons } = await cutUnderTraffic(true);
      expect(longestLoss).toBeLessThan(10);
      const neighbor = JSON.parse(await frr.vtysh("show bgp neighbors 10.0.6.1 json"))["10.0.6.1"];
      expect(neighbor).toMatchObject({ bgpState: "Established", connectionsDropped: 0 });
      expect(await frr.vtysh("show bgp attribute-info", "show bgp memory")).not.toMatch(/unknown attributes/);

      expect(await at.att.ip("rule show")).toContain("iif fo-bob lookup 179");
      await daemons.att.process.stop();
      expect(await at.att.ip("rule show", "route show table all")).not.toContain("179");
    });
  },
);
