import { expect, it } from "vitest";
import { FAMILIES } from "../../src/base/address.js";
import { Bird } from "../../src/lab/bird.js";
import { birdOspfConfig } from "../../src/lab/ospf.js";
import { ospfNetwork } from "../support/lab-ospf.js";
import { lacks, namespaces, program } from "../support/needs.js";

async function startIgp(lab, namespace, router) {
  let bird = null;
  const igp = {
    config: { source: "bird", socket: "bird.ctl" },
    async start() {
      bird = await Bird.start(lab, namespace, birdOspfConfig(router));
    },
    stop: (signal) => bird.process.stop(signal),
    async routes() {
      const listing = await bird.birdc("show route primary");
      const found = listing.matchAll(/^(\S+)\/(?:32|128) .*\(150\/(\d+).*((?:\n\s+via .*)+)/gm);
      return Object.fromEntries(
        [...found].map(([, address, cost, vias]) => [
          address,
          {
            cost: Number(cost),
            hops: [...vias.matchAll(/via (\S+) on (\S+)/g)]
              .map(([, via, device]) => `${via} ${device}`)
              .sort(),
          },
        ]),
      );
    },
  };
  await igp.start();
  return igp;
}

it.skipIf(lacks("the BIRD OSPF lab", namespaces(), program("bird", "bird2")))(
  "agrees with BIRD in both families through failures and a restart, and neither disturbs the other's routes",
  { timeout: 180_000 },
  async () => {
    const network = await ospfNetwork(FAMILIES, startIgp, { peerAddressed: true });
    expect(await network.untilWhole()).toMatchObject({
      "10.255.0.5": { cost: 51 },
      "fd00:ff::7": { cost: 28 },
      "fd00:ff::22": { cost: 527 },
    });
    await network.failAndRecover();
    await network.restartBoth("SIGTERM");
  },
);
