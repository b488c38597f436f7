/**
 * The model of Luttringer's thesis, section 4.2: each prefix is advertised by 2 to `advertisers` gateways, each
 * with an attractiveness from 1 to `spread`. Gateways fail independently, as the leaves of a star do.
 */

import type { Prefix } from "../base/address.js";
import { addressAfter, parsePrefix } from "../base/address.js";
import { mix } from "../base/hash-index.js";
import { Random } from "../base/random.js";
import { GraphView } from "../igp/graph-view.js";
import type { Outlook } from "../optic/outlook.js";
import { ViewOutlook } from "../optic/outlook.js";
import type { Path } from "../rib/decision.js";
import { Peer } from "../rib/peer.js";
import { SCHEMES } from "./baselines.js";

const COUNTED = ["pic", "rounded", "optimized"] as const;
type Counted = (typeof COUNTED)[number];

export interface SetModel {
  readonly gateways: number;
  readonly prefixes: number;
  readonly advertisers: number;
  readonly spread: number;
  readonly seed: number;
}

export interface SetCounts extends SetModel {
  /** As unordered groups of gateways, which is how the thesis counts. */
  sets: Record<Counted, number>;
  /** As a daemon must, by the order of their tiers too. */
  ordered_sets: Record<Counted, number>;
  /** Gateways in a prefix's set. */
  mean_size: Record<Counted, number>;
}

/** Draws the advertisers of one prefix after another, as `attractiveness * gateways + gateway`, ascending. */
export function* drawAdvertisers({
  gateways,
  prefixes,
  advertisers,
  spread,
  seed,
}: SetModel): Generator<Float64Array> {
  const random = new Random(seed);
  const order = Int32Array.from({ length: gateways }, (_, gateway) => gateway);
  const drawn = new Float64Array(advertisers);
  for (let prefix = 0; prefix < prefixes; prefix++) {
    const count = random.between(2, advertisers);
    for (let index = 0; index < count; index++) {
      const other = random.between(index, gateways - 1);
      const gateway = order[other];
      order[other] = order[index];
      order[index] = gateway;
      drawn[index] = random.below(spread) * gateways + gateway;
    }
    yield drawn.subarray(0, count).sort();
  }
}

export function countSets(model: SetModel): SetCounts {
  const { gateways, spread } = model;
  const { outlook, paths } = star(gateways);
  const random = new Random(model.seed);
  const fingerprints = paths.map(() => [random.below(2 ** 26), random.below(2 ** 26)]);
  const tallies = COUNTED.map((name) => ({
    name,
    unordered: new Set<number>(),
    ordered: new Set<number>(),
    rows: 0,
  }));

  for (const drawn of drawAdvertisers(model)) {
    const advertised = Array.from(drawn, (entry) => {
      const path = paths[entry % gateways];
      path.localPref = spread - Math.floor(entry / gateways);
      return path;
    });
    for (const tally of tallies) {
      // Fingerprints of 52 bits: among a million sets, two collide once in some thousand runs.
      const rows = SCHEMES[tally.name](advertised, outlook);
      let [high, low, order] = [0, 0, 0];
      for (const { source, tier } of rows) {
        high ^= fingerprints[source.id][0];
        low ^= fingerprints[source.id][1];
        order ^= mix(fingerprints[source.id][0], tier) >>> 6;
      }
      tally.unordered.add(high * 2 ** 26 + low);
      tally.ordered.add(order * 2 ** 26 + low);
      tally.rows += rows.length;
    }
  }
  const each = (read: (tally: (typeof tallies)[number]) => number): Record<Counted, number> =>
    Object.fromEntries(tallies.map((tally) => [tally.name, read(tally)])) as Record<Counted, number>;
  return {
    ...model,
    sets: each(({ unordered }) => unordered.size),
    ordered_sets: each(({ ordered }) => ordered.size),
    mean_size: each(({ rows }) => Math.round((1000 * rows) / model.prefixes) / 1000),
  };
}

/** One path for each gateway, which every prefix uses again. */
function star(gateways: number): { outlook: Outlook; paths: (Path & { localPref: number })[] } {
  const addresses = Array.from({ length: gateways }, (_, index) => addressAfter("10.0.0.1", index) as string);
  const view = new GraphView({
    self: "hub",
    nodes: [
      { id: "hub", addresses: [] },
      ...addresses.map((id) => ({ id, addresses: [parsePrefix(id) as Prefix] })),
    ],
    links: addresses.map((to, index) => ({
      from: "hub",
      to,
      cost: index + 1,
      reverseCost: index + 1,
      via: [],
    })),
  });
  const paths = addresses.map((address, id) => {
    const peer = new Peer({ address, asn: 1, routerId: id + 1, external: false });
    const ranks = { localPref: 0, asPathLength: 1, origin: 0, neighborAs: 1, med: 0 };
    const source = { id, serial: id, peer, gateway: address, fallback: 0 };
    return { slot: id, attributes: 0, source, pathId: 0, ...ranks, originatorId: 0, clusterListLength: 0 };
  });
  return { outlook: new ViewOutlook(view, () => false), paths };
}
