/** The routes that the demo's peers announce, and a generator of them. */
import type { Prefix } from "../base/address.js";
import { Random } from "../base/random.js";
import type { AsPathSegment } from "../wire/bgp/types.js";

/** Reserved for documentation (RFC 5398). */
export const DEMO_AS = 64496;

/** Prefixes with equal attributes share the object. */
export interface Path {
  /** The peer's number, from 0. It is also the gateway, and a lower number has a lower router id. */
  readonly peer: number;
  readonly localPref: number;
  readonly asPath: readonly AsPathSegment[];
  readonly origin: number;
  readonly med: number | undefined;
}

export interface Route {
  readonly prefix: Prefix;
  /** In the order of their path ids. */
  readonly paths: readonly Path[];
}

export interface Table {
  readonly peers: number;
  readonly routes: readonly Route[];
}

const SEED = 1;
const IPV6_ONE_IN = 10;
const MAX_PREFIXES_PER_ORIGIN = 15;
const ANNOUNCED_SHARE = 0.8;
const LONGER_SHARE = 0.4;
const MED_SHARE = 0.3;
const FIRST_NEIGHBOR_AS = 64500;
const FIRST_PRIVATE_AS = 4_200_000_000; // RFC 6996

/** The same table on every run. Runs of prefixes share their paths, as those of one origin AS do. */
export function generateTable(prefixes: number, peers: number): Table {
  const random = new Random(SEED);
  const routes: Route[] = [];
  while (routes.length < prefixes) {
    const paths = pathsOfOrigin(random, peers);
    const end = Math.min(prefixes, routes.length + random.between(1, MAX_PREFIXES_PER_ORIGIN));
    while (routes.length < end) routes.push({ prefix: nthPrefix(routes.length), paths });
  }
  return { peers, routes };
}

/** The /24s from 16.0.0.0, and the /48s from 2a00::. */
function nthPrefix(index: number): Prefix {
  const [high, middle, low] = [index >> 16, (index >> 8) & 0xff, index & 0xff];
  if (index % IPV6_ONE_IN !== IPV6_ONE_IN - 1) {
    return { family: "ipv4", bytes: Uint8Array.of(16 + high, middle, low, 0), length: 24 };
  }
  const bytes = new Uint8Array(16);
  bytes.set([0x2a, 0, 0, high, middle, low]);
  return { family: "ipv6", bytes, length: 48 };
}

function pathsOfOrigin(random: Random, peers: number): Path[] {
  const announcers = Math.max(2, Math.round(peers * (ANNOUNCED_SHARE + (random.next() - 0.5) / 2)));
  const chosen = random.shuffle(Array.from({ length: peers }, (_, peer) => peer)).slice(0, announcers);
  const onward = Array.from({ length: random.between(1, 4) }, () => FIRST_PRIVATE_AS + random.below(50_000));
  const hasMed = random.next() < MED_SHARE;
  return chosen.map((peer) => {
    // Two gateways lead to each neighbor AS, so that their MEDs are compared.
    const neighbor = FIRST_NEIGHBOR_AS + (peer % Math.ceil(peers / 2));
    const asns = random.next() < LONGER_SHARE ? [neighbor, neighbor, ...onward] : [neighbor, ...onward];
    const med = hasMed ? 10 * random.below(3) : undefined;
    return { peer, localPref: 100, asPath: [{ kind: "sequence", asns }], origin: 0, med };
  });
}
