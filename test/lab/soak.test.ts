// Churn, flaps, reloads and kills. `npm run test:soak` keeps it up for twenty minutes.

import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { Random } from "../../src/base/random.js";
import { Opticd } from "../../src/lab/opticd.js";
import { churnLab } from "../support/lab-churn.js";
import { data, dataPath, lacks, namespaces } from "../support/needs.js";

const SECONDS = Number(process.env.SOAK_SECONDS ?? 20);
/** In a shorter run the heap is still finding its size. */
const SECONDS_TO_JUDGE_MEMORY = 600;

const residentMebibytes = ({ pid }) =>
  Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "ascii"))[1]) / 1024;

it.skipIf(lacks("the soak", namespaces(), data()))(
  "ends equal to the oracle, with memory flat",
  { timeout: (SECONDS + 180) * 1000 },
  async () => {
    const {
      lab,
      s,
      config: base,
      replay,
      flap,
      expectAgreement,
    } = await churnLab(dataPath("mrt/updates/updates.20160811.1600.gz"));
    const config = { ...base, router: { ...base.router, restart_time: 5 } };
    const odd = { match: { as_path: "_[1-3000]_" }, set: { local_pref: 50, add_community: "1:1" } };
    const otherConfig = {
      ...config,
      policies: { odd: [odd, {}] },
      neighbors: config.neighbors.map((each) => ({ ...each, import: "odd" })),
    };
    const random = new Random(1);
    const start = performance.now();
    const progress = () => (performance.now() - start) / (SECONDS * 1000);
    let opticd = await Opticd.start(lab, s, config);
    const reload = (next) => {
      s.write("opticd.yaml", JSON.stringify({ ...next, control: { socket: opticd.socket } }));
      return opticd.opticctl("reload");
    };

    // Kills come in the first third, so that one process lives through the other two.
    const memory = [[], [], []];
    const done = { rounds: 0, kills: 0, reloads: 0 };
    for (let last = false; !last; done.rounds++) {
      last = progress() >= 1;
      const player = replay("--speed", "60");
      for (let flaps = 1; !player.output.includes("Sent") && player.status === undefined; flaps++) {
        await flap(random);
        if (flaps % 15 === 0) await reload(++done.reloads % 2 ? otherConfig : config);
      }
      expect(player.status, player.output).toBeUndefined();
      if (last) break;
      memory[Math.min(2, Math.floor(3 * progress()))].push(residentMebibytes(opticd.process));
      if (done.kills === 0 || (progress() < 1 / 3 && random.below(2))) {
        await opticd.process.stop("SIGKILL");
        opticd = await Opticd.start(lab, s, config);
        done.kills++;
      }
      await player.stop();
    }

    await reload(config);
    await lab.until("all agree", () => expectAgreement(opticd));
    const [, middle, end] = memory.map((sizes) => Math.max(...sizes));
    if (SECONDS < SECONDS_TO_JUDGE_MEMORY) return;
    console.log({ ...done, middle_mib: middle, end_mib: end });
    expect(end).toBeLessThan(1.1 * middle);
  },
);
