import { expect, it } from "vitest";
import { Random } from "../../src/base/random.js";
import { Opticd } from "../../src/lab/opticd.js";
import { churnLab } from "../support/lab-churn.js";
import { data, dataPath, lacks, namespaces } from "../support/needs.js";

const FILES = ["ris.rrc04.updates.1609476900.gz", "updates.20160811.1600.gz"];

it.skipIf(lacks("the churn lab", namespaces(), data())).for(FILES)(
  "agrees with the oracle after %s and flaps",
  async (file) => {
    const { lab, s, config, replay, flap, expectAgreement } = await churnLab(dataPath("mrt/updates", file));
    const opticd = await Opticd.start(lab, s, config);
    const player = replay("--speed", "60");
    const random = new Random(1);
    while (!player.output.includes("Sent") && player.status === undefined) await flap(random);

    expect(player.status, player.output).toBeUndefined();
    await lab.until("all agree", () => expectAgreement(opticd));
    expect(
      (await opticd.show("events")).filter(({ prefixes_moved }) => prefixes_moved > 0).length,
    ).toBeGreaterThan(10);
  },
);
