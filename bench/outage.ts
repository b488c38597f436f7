/** The link e-f is cut in the thesis's network, under a stream of packets. The exit of `s` must move from f to h. */

import { setTimeout as delay } from "node:timers/promises";
import { Lab } from "../dist/lab/lab.js";
import { buildThesisNetwork, ON_LINK_E_F } from "../dist/lab/thesis-network.js";
import type { Measures } from "./arena.js";
import type { Kernel } from "./kernel-agent.js";
import type { Packets } from "./packets-agent.js";
import { remote } from "./remote.js";
import { kernelRoutes, untilIdle } from "./usage.js";
import { unlessInterrupted } from "./waiting.js";

const DESTINATIONS = 100;

export const OUTAGE_ROUTERS = {
  "opticd with ospfd": { igp: "frr", opticd: true },
  "opticd with bird": { igp: "bird", opticd: true },
  bird: { igp: "bird", opticd: false },
  frr: { igp: "frr", opticd: false },
} as const;

type Router = keyof typeof OUTAGE_ROUTERS;

export async function outage(router: Router, prefixes: number): Promise<Measures> {
  const lab = await Lab.open();
  return unlessInterrupted(cutLink(lab, router, prefixes)).finally(() => lab.close());
}

async function cutLink(lab: Lab, router: Router, prefixes: number): Promise<Measures> {
  const network = await buildThesisNetwork(lab, {
    ...OUTAGE_ROUTERS[router],
    prefixes,
    others: "bird",
    quietCore: true,
  });
  const { s, e } = network.namespaces;
  const everything = Object.values(network.namespaces).flatMap(({ processes }) => [...processes]);
  await lab.until("all routes are in", () => kernelRoutes(s) > prefixes, 300_000);
  const [sender, ...gateways] = (["s", "h", "f", "g", "i"] as const).map((name) =>
    remote<Packets>(network.namespaces[name], "packets-agent.js"),
  );
  await Promise.all(gateways.map((gateway) => gateway.receive()));
  // OSPF holds an LSA back for five seconds after its last one (RFC 2328, MinLSInterval).
  await delay(8000);
  await untilIdle(everything);

  const [{ ifindex }] = await e.ipJson<{ ifindex: number }>("link show dev to-f");
  const [cutter, watcher] = [e, s].map((namespace) => remote<Kernel>(namespace, "kernel-agent.js"));
  const step = Math.ceil(prefixes / DESTINATIONS);
  await sender.stream(
    network.prefixes.filter((_, index) => index % step === 0).map((prefix) => prefix.replace("0/24", "1")),
  );
  const igpDone = watcher.untilUnreachable(ON_LINK_E_F);
  await delay(1500);
  const cut = await cutter.watch([]);
  await cutter.time([{ type: "link-down", index: ifindex }], []);
  const igpAt = await igpDone;
  await untilIdle(everything);
  await delay(1000);

  const sentAt = await sender.stop();
  const [optimal, ...elsewhere] = await Promise.all(
    gateways.map(async (gateway) => new Set(await gateway.received())),
  );
  if (!optimal.has(sentAt.length - 2)) throw new Error("the packets never came to the optimal exit");
  const lastOf = (isBad: (number: number) => boolean): number =>
    Math.max(cut, sentAt[sentAt.slice(0, -1).findLastIndex((_, number) => isBad(number))] ?? 0);
  const optimalAt = lastOf((number) => !optimal.has(number));
  return {
    outage_ms: lastOf((number) => [optimal, ...elsewhere].every((arrived) => !arrived.has(number))) - cut,
    optimal_exit_ms: optimalAt - cut,
    igp_ms: igpAt - cut,
    after_igp_ms: optimalAt - igpAt,
  };
}
