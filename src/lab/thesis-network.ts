/** A network like the example in the OPTIC thesis, with real routers. The router `s` is the one to watch. */

import { addressAfter } from "../base/address.js";
import type { BgpLabRouter } from "./bgp.js";
import { birdBgpConfig, frrBgpConfig, LAB_AS } from "./bgp.js";
import { Bird } from "./bird.js";
import { Frr } from "./frr.js";
import type { Lab } from "./lab.js";
import type { Namespace } from "./namespace.js";
import { Opticd } from "./opticd.js";
import type { OspfLabRouter } from "./ospf.js";
import { birdOspfConfig, FRR_OSPF_DAEMONS, frrOspfConfig } from "./ospf.js";

export const THESIS_PICTURE = `\
              ┌──1── [f] ┐
    ┌──1── e ─┼──2── [g] ┘3
  s ┤         └──5── [i]
    └──4── [h]`;

const ROUTERS = ["s", "e", "f", "g", "h", "i"] as const;
export type ThesisRouter = (typeof ROUTERS)[number];

const LINKS: readonly (readonly [ThesisRouter, ThesisRouter, number])[] = [
  ["s", "e", 1],
  ["e", "f", 1],
  ["e", "g", 2],
  ["g", "f", 3],
  ["s", "h", 4],
  ["e", "i", 5],
];
/** With `h` beside `f`, the loss of e-f moves the exit to another first hop of `s`. */
const LOCAL_PREFS: Partial<Record<ThesisRouter, number>> = { f: 300, h: 300, g: 200, i: 100 };
/** Every gateway answers for all of it. */
const OUTSIDE = "20.0.0.0/7";

/** An address on the link e-f, whose route goes with that link. */
export const ON_LINK_E_F = "10.0.2.1";

export type LabDaemon = "frr" | "bird";

export interface ThesisOptions {
  readonly prefixes: number;
  readonly others: LabDaemon;
  /** On `s`: what runs OSPF, and whether opticd runs BGP in its place. */
  readonly igp: LabDaemon;
  readonly opticd: boolean;
  /** `e` runs no BGP and sends all to `f`, so that it has no part in what is timed. */
  readonly quietCore?: boolean;
}

export interface ThesisNetwork {
  readonly namespaces: Record<ThesisRouter, Namespace>;
  readonly daemons: Record<ThesisRouter, Frr | Bird>;
  readonly opticd: Opticd | undefined;
  readonly prefixes: readonly string[];
}

const loopbackOf = (router: ThesisRouter): string => `10.255.0.${ROUTERS.indexOf(router) + 1}`;

/** Returns once `s` sends the last prefix towards `f`. */
export async function buildThesisNetwork(lab: Lab, options: ThesisOptions): Promise<ThesisNetwork> {
  const each = async <T>(make: (router: ThesisRouter) => Promise<T>): Promise<Record<ThesisRouter, T>> =>
    Object.fromEntries(await Promise.all(ROUTERS.map(async (router) => [router, await make(router)])));
  const namespaces = await each((router) => lab.namespace(router, [`${loopbackOf(router)}/32`]));
  for (const [index, [a, b]] of LINKS.entries()) {
    await lab.link(
      { namespace: namespaces[a], device: `to-${b}`, addresses: [`10.0.${index + 1}.1/24`] },
      { namespace: namespaces[b], device: `to-${a}`, addresses: [`10.0.${index + 1}.2/24`] },
    );
  }
  const gateways = ROUTERS.filter((router) => router in LOCAL_PREFS);
  const listeners: ThesisRouter[] = options.quietCore ? ["s"] : ["s", "e"];
  for (const router of gateways) await namespaces[router].ip(`route add local ${OUTSIDE} dev lo`);
  if (options.quietCore) await namespaces.e.ip(`route add ${OUTSIDE} via 10.0.2.2`);
  const prefixes = Array.from(
    { length: options.prefixes },
    (_, index) => `${addressAfter("20.0.0.0", 256 * index)}/24`,
  );

  const daemons = await each((router) => {
    const localPref = LOCAL_PREFS[router];
    const runsBgp =
      localPref !== undefined || (listeners.includes(router) && !(router === "s" && options.opticd));
    const bgp = {
      id: loopbackOf(router),
      neighbors: (localPref === undefined ? gateways : listeners).map(loopbackOf),
      announces: localPref === undefined ? undefined : { prefixes, localPref },
    };
    return startRouter(
      lab,
      namespaces[router],
      router === "s" ? options.igp : options.others,
      ospfOf(router),
      runsBgp ? bgp : undefined,
    );
  });
  const opticd = options.opticd ? await startOpticd(lab, daemons.s, gateways) : undefined;
  const last = prefixes[prefixes.length - 1].split("/")[0];
  const converged = async (): Promise<boolean> =>
    (await namespaces.s.lookup(last))?.dev === "to-e" && (await namespaces.e.lookup(last))?.dev === "to-f";
  await lab.until("the network has converged", converged, 300_000);
  return { namespaces, daemons, opticd, prefixes };
}

function ospfOf(router: ThesisRouter): OspfLabRouter {
  const interfaces = LINKS.flatMap(([a, b, cost]) =>
    a === router || b === router ? { name: `to-${a === router ? b : a}`, cost } : [],
  );
  return { id: loopbackOf(router), loopbacks: [`${loopbackOf(router)}/32`], interfaces };
}

function startRouter(
  lab: Lab,
  namespace: Namespace,
  daemon: LabDaemon,
  ospf: OspfLabRouter,
  bgp?: BgpLabRouter,
): Promise<Frr | Bird> {
  if (daemon === "bird")
    return Bird.start(lab, namespace, `${birdOspfConfig(ospf, ["ipv4"])}\n${bgp ? birdBgpConfig(bgp) : ""}`);
  const programs = [...FRR_OSPF_DAEMONS, ...(bgp ? ["bgpd"] : [])];
  return Frr.start(lab, namespace, programs, `${frrOspfConfig(ospf)}\n${bgp ? frrBgpConfig(bgp) : ""}`);
}

function startOpticd(lab: Lab, igp: Frr | Bird, gateways: readonly ThesisRouter[]): Promise<Opticd> {
  const id = loopbackOf("s");
  return Opticd.start(lab, igp.namespace, {
    router: { asn: LAB_AS, id },
    neighbors: gateways.map((router) => ({
      address: loopbackOf(router),
      asn: LAB_AS,
      description: router,
      source_address: id,
      connect_retry: 1,
    })),
    igp: igp instanceof Bird ? { source: "bird", socket: igp.socket } : { source: "frr-ospf" },
  });
}
