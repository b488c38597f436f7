import { expect, it } from "vitest";
import { UserError } from "../../src/base/errors.js";
import { birdInstance, routersPassedOver } from "../../src/igp/feeds/bird-instance.js";
import { FrrOspfDatabase } from "../../src/igp/feeds/frr-ospf-database.js";
import { ospfTopology } from "../../src/igp/feeds/ospf.js";
import { OspfApiReader } from "../../src/wire/ospf/api.js";
import {
  BirdReplyReader,
  parseBirdInterfaces,
  parseBirdNeighbors,
  parseBirdState,
} from "../../src/wire/ospf/bird-replies.js";
import { FUZZ_TIMEOUT, fuzz, mutate } from "../support/fuzz.js";
import {
  BIRD_INTERFACES,
  BIRD_NEIGHBORS,
  BIRD_STATE,
  OSPF_DATABASE,
  wayTo,
} from "../support/ospf-messages.js";

/** Whatever is said, the outcome is a graph that can be used, or a `UserError`. */
async function survives(topologyFor) {
  let [made, refused] = [0, 0];
  await fuzz(2000, (random) => {
    try {
      const topology = topologyFor(random);
      if (topology) made += Number(wayTo(topology, "10.4.0.1") !== undefined);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      refused++;
    }
  });
  expect(Math.min(made, refused)).toBeGreaterThan(50);
}

it("survives any message of ospfd", { timeout: FUZZ_TIMEOUT }, () =>
  survives((random) => {
    const database = new FrrOspfDatabase();
    for (const bytes of OSPF_DATABASE)
      for (const message of new OspfApiReader().read(random.below(4) === 0 ? mutate(random, bytes) : bytes))
        database.take(message);
    return database.topology("1.1.1.1", []);
  }),
);

it("survives any reply of BIRD", { timeout: FUZZ_TIMEOUT }, () =>
  survives((random) => {
    const [state = "", interfaces = "", neighbors = ""] = [BIRD_STATE, BIRD_INTERFACES, BIRD_NEIGHBORS].map(
      (text) => {
        const reply = Buffer.from(`1000-${text.replaceAll("\n", "\n ")}\n0000 \n`);
        return new BirdReplyReader().read(
          (random.below(2) ? mutate(random, reply) : reply).toString("latin1"),
        )[0];
      },
    );
    const protocol = {
      state: parseBirdState(state),
      interfaces: parseBirdInterfaces(interfaces),
      neighbors: parseBirdNeighbors(neighbors),
    };
    const instance = birdInstance(protocol, new Set(routersPassedOver(protocol)));
    return instance && ospfTopology(instance.self, [instance]);
  }),
);
