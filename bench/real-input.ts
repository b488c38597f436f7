/** An MRT file, played into a contender by `opticctl replay`. */

import { once } from "node:events";
import { createWriteStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import { setTimeout as delay } from "node:timers/promises";
import { addressAfter } from "../dist/base/address.js";
import { Lab } from "../dist/lab/lab.js";
import { OPTICCTL } from "../dist/lab/opticd.js";
import { DecompressedFile } from "../dist/mrt/decompress.js";
import { openMrt } from "../dist/mrt/file.js";
import { listCast } from "../dist/replay/cast.js";
import type { ReplayReport } from "../dist/replay/replay.js";
import type { Contender } from "./contenders.js";
import { CONTENDERS, LOCAL_AS, ROUTER_ADDRESS } from "./contenders.js";
import { coreShare, kernelRoutes, peakMebibytes, untilIdle } from "./usage.js";

const POLL_MS = 100;
const IDLE_MEASURED_MS = 10_000;
const FIRST_PEER = "10.9.1.1";

export async function playFile(contender: Contender, path: string): Promise<Record<string, number>> {
  const lab = await Lab.open();
  try {
    const [router, peers] = [await lab.namespace("router"), await lab.namespace("peers")];
    // Unpacked beforehand, so that the replay takes little of the machine.
    const plain = peers.path("plain.mrt");
    await pipeline(new DecompressedFile(path).chunks(), createWriteStream(plain));
    const { peers: cast } = await listCast(await openMrt(plain), { source: FIRST_PEER, asn: LOCAL_AS });
    const addresses = cast.flatMap(({ role }, index) => [
      `${role.address}/16`,
      `${addressAfter("fd09::1:1", index)}/64`,
    ]);
    await lab.link(
      { namespace: router, device: "bgp", addresses: [`${ROUTER_ADDRESS}/16`, "fd09::1/64"] },
      { namespace: peers, device: "bgp", addresses },
    );
    const processes = await CONTENDERS[contender](
      lab,
      router,
      cast.map(({ role }) => role),
    );
    await untilIdle(processes);
    const before = kernelRoutes(router);

    const replay = peers.spawn([
      ...[...OPTICCTL, "replay", plain, "--json", "--to", ROUTER_ADDRESS, "--source", FIRST_PEER],
      ...["--asn", String(LOCAL_AS), "--next-hop", FIRST_PEER, "--next-hop", "fd09::1:1"],
    ]);
    await once(replay.child.stdout, "data");
    const sentAt = performance.now();
    const report: ReplayReport = JSON.parse(replay.output.slice(replay.output.indexOf("{")));
    let [routes, changedAt, idle] = [kernelRoutes(router), sentAt, false];
    void untilIdle(processes).then(() => {
      idle = true;
    });
    while (!idle) {
      await delay(POLL_MS);
      const now = kernelRoutes(router);
      if (now !== routes) [routes, changedAt] = [now, performance.now()];
    }
    const seconds = report.seconds + (changedAt - sentAt) / 1000;
    return {
      load_seconds: seconds,
      updates_per_second: (report.announced + report.withdrawn) / seconds,
      ipv4_routes: routes - before,
      peak_mib: peakMebibytes(processes),
      idle_core_percent: 100 * (await coreShare(processes, IDLE_MEASURED_MS)),
    };
  } finally {
    await lab.close();
  }
}
