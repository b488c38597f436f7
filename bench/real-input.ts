/** MRT files, sent to a contender as fast as it reads them. */

import { setTimeout as delay } from "node:timers/promises";
import { FAMILIES } from "../dist/base/address.js";
import type { Measures } from "./arena.js";
import type { Contender } from "./contenders.js";
import { CONTENDERS, LOCAL_AS, ROUTER_ADDRESS } from "./contenders.js";
import type { Kernel } from "./kernel-agent.js";
import type { Peers } from "./peers-agent.js";
import { now, remote } from "./remote.js";
import { kernelRoutes, peakMebibytes, untilIdle } from "./usage.js";
import { inVenue } from "./venue.js";
import { meanwhile } from "./waiting.js";

const POLL_MS = 100;

export function playFiles(contender: Contender, paths: readonly string[]): Promise<Measures> {
  return inVenue(async ({ lab, router, others }) => {
    const [senders, kernel] = [
      remote<Peers>(others, "peers-agent.js"),
      remote<Kernel>(router, "kernel-agent.js"),
    ];
    const { peers, updates } = await senders.prepareRecording(paths);
    await lab.link(
      { namespace: router, device: "bgp", addresses: [`${ROUTER_ADDRESS}/16`, "fd09::1/64"] },
      {
        namespace: others,
        device: "bgp",
        addresses: peers.flatMap(({ address, ipv6Address }) => [`${address}/16`, `${ipv6Address}/64`]),
      },
    );
    const neighbors = peers.map(({ address }) => ({ address, asn: LOCAL_AS }));
    const processes = await CONTENDERS[contender](lab, router, neighbors);
    await senders.connect(
      peers.map(({ address }) => address),
      FAMILIES,
    );
    await untilIdle(processes);
    const countRoutes = (): number => kernelRoutes(router, "ipv4") + kernelRoutes(router, "ipv6");
    const before = countRoutes();

    const start = await senders.send();
    let end = await kernel.watch(peers.map(({ marker, address }) => [marker, address]));
    // A marker may overtake other routes on their way to the kernel.
    let routes = countRoutes();
    await meanwhile(untilIdle(processes), async () => {
      await delay(POLL_MS);
      const [countedAt, count] = [now(), countRoutes()];
      if (count !== routes) [routes, end] = [count, countedAt];
    });
    const load_s = (end - start) / 1000;
    return {
      load_s,
      updates_per_second: updates / load_s,
      peak_mib: peakMebibytes(processes),
      peers: peers.length,
      updates,
      routes: routes - before - peers.length,
    };
  });
}
