import { describe, expect, it } from "vitest";
import { Frr } from "../../src/lab/frr.js";
import { Opticd } from "../../src/lab/opticd.js";
import { FRR_OSPF_DAEMONS, frrOspfConfig } from "../../src/lab/ospf.js";
import { labForTest } from "../support/lab.js";
import { ospfNetwork } from "../support/lab-ospf.js";
import { lacks, namespaces, program } from "../support/needs.js";

const missing = lacks("the FRR OSPF lab", namespaces(), program("ospfd", "frr"), program("bird", "bird2"));

async function startIgp(lab, namespace, router) {
  let frr = null;
  const igp = {
    config: { source: "frr-ospf" },
    async start() {
      frr = await Frr.start(lab, namespace, FRR_OSPF_DAEMONS, frrOspfConfig(router));
    },
    async stop(signal) {
      for (const name of ["ospfd", "zebra"]) await frr.processes.get(name).stop(signal);
    },
    async routes() {
      const table = Object.entries(JSON.parse(await frr.vtysh("show ip ospf route json")));
      return Object.fromEntries(
        table
          .filter(([prefix]) => prefix.endsWith("/32"))
          .map(([prefix, { cost, nexthops }]) => [
            prefix.split("/")[0],
            { cost, hops: nexthops.map(({ ip, via }) => `${ip} ${via}`).sort() },
          ]),
      );
    },
  };
  await igp.start();
  return igp;
}

describe.skipIf(missing)("the frr-ospf feed", () => {
  it("agrees with ospfd through failures and a restart, and neither disturbs the other's routes", async () => {
    const network = await ospfNetwork(["ipv4"], startIgp, { peerAddressed: false });
    expect(await network.untilWhole()).toMatchObject({
      "10.255.0.5": { cost: 51 },
      "10.255.0.7": { cost: 28 },
      "10.255.0.22": { cost: 527 },
    });
    await network.failAndRecover();
    await network.restartBoth("SIGTERM");
  }, 180_000);

  it("asks nothing of an ospfd without an instance, which would crash it", async () => {
    const lab = await labForTest();
    const s = await lab.namespace("s", ["10.255.0.1/32"]);
    const frr = await Frr.start(lab, s, FRR_OSPF_DAEMONS, "");
    const opticd = await Opticd.start(lab, s, {
      router: { asn: 65000, id: "10.255.0.1" },
      igp: { source: "frr-ospf" },
    });
    const untilFault = (text) =>
      lab.until(text, async () => expect((await opticd.status()).feed.fault).toContain(text));
    await untilFault("no `router ospf`");
    await frr.configure("router ospf\n ospf router-id 10.255.0.1\n network 10.255.0.1/32 area 0");
    await untilFault("knows no link");
    await frr.configure("no router ospf");
    await untilFault("no `router ospf`");
    const { errors } = (await opticd.status()).feed;
    await lab.until("opticd has tried again", async () => (await opticd.status()).feed.errors > errors);
    expect(await frr.vtysh("show daemons")).toContain("ospfd");
  });
});
