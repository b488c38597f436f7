/** The generated tables. Each is a pure function of its description, so that every run sends the same. */

import { drawAdvertisers } from "../dist/analysis/set-model.js";
import type { Family, Prefix } from "../dist/base/address.js";
import { addressAfter, formatAddress } from "../dist/base/address.js";
import { Random } from "../dist/base/random.js";
import { encodeAttributes } from "../dist/wire/bgp/attributes.js";
import { UpdateWriter } from "../dist/wire/bgp/update-writer.js";

const PREFIXES_PER_UPDATE = 5;
const LONGER_SHARE = 0.4;

export interface TableSpec {
  /**
   * `race`: every peer sends every prefix, 40% of the time with a longer AS path than its rivals.
   * `model`: the thesis's model, with 2 to 20 advertisers. `disjoint`: each peer has prefixes of its own.
   */
  readonly kind: "race" | "model" | "disjoint";
  readonly family: Family;
  readonly prefixes: number;
  readonly peers: number;
  readonly spread?: number;
}

/** A prefix, with the peers that send it and the tier of each, the best being the lowest. */
export interface Sample {
  readonly address: string;
  readonly paths: readonly (readonly [peer: number, tier: number])[];
}

export interface BuiltTable {
  /** By peer. */
  readonly messages: readonly Uint8Array[];
  readonly samples: readonly Sample[];
}

export const gatewayOf = (family: Family, peer: number): string =>
  addressAfter(family === "ipv4" ? "10.255.0.1" : "fd00:ff::1", peer) as string;

/** The /24s from 16.0.0.0, or the /48s from 2a00::. */
export function nthPrefix(family: Family, index: number): Prefix {
  const [high, middle, low] = [index >> 16, (index >> 8) & 0xff, index & 0xff];
  if (family === "ipv4") return { family, bytes: Uint8Array.of(16 + high, middle, low, 0), length: 24 };
  return { family, bytes: Uint8Array.of(0x2a, 0, 0, high, middle, low, ...new Uint8Array(10)), length: 48 };
}

export function newWriter(): UpdateWriter {
  return new UpdateWriter({ fourByteAs: true, addPath: [], maxMessageBytes: 4096 });
}

export function shuffledIndexes(count: number): Uint32Array {
  return new Random(1).shuffle(Uint32Array.from({ length: count }, (_, index) => index));
}

/** The prefixes are the `first` and on. About `sampled` of them are samples, the last one included. */
export function buildTable(spec: TableSpec, first: number, sampled: number): BuiltTable {
  const { family, prefixes, peers } = spec;
  const order = shuffledIndexes(prefixes);
  const writers = Array.from({ length: peers }, newWriter);
  const nextHops = writers.map((_, peer) => ({ address: gatewayOf(family, peer) }));
  const samples: Sample[] = [];
  const step = Math.ceil(prefixes / sampled);
  const sample = (place: number, paths: Sample["paths"]): void => {
    if ((prefixes - 1 - place) % step === 0)
      samples.push({ address: formatAddress(family, nthPrefix(family, first + order[place]).bytes), paths });
  };
  const announce = (peer: number, asns: number[], localPref: number, places: Iterable<number>): void => {
    writers[peer].announce(
      family,
      encodeAttributes({ origin: 0, asPath: [{ kind: "sequence", asns }], localPref }),
      nextHops[peer],
    );
    for (const place of places) {
      const { bytes, length } = nthPrefix(family, first + order[place]);
      writers[peer].add(bytes, 0, length, 0);
    }
  };

  if (spec.kind === "model") {
    const spread = spec.spread ?? 1;
    const byEntry = Array.from({ length: spread * peers }, (): number[] => []);
    let place = 0;
    for (const drawn of drawAdvertisers({ gateways: peers, prefixes, advertisers: 20, spread, seed: 1 })) {
      for (const entry of drawn) byEntry[entry].push(place);
      sample(
        place++,
        Array.from(drawn, (entry) => [entry % peers, Math.floor(entry / peers)]),
      );
    }
    for (const [entry, places] of byEntry.entries())
      announce(entry % peers, [100 + (entry % peers)], 1000 - Math.floor(entry / peers), places);
  } else {
    const random = new Random(2);
    for (let start = 0; start < prefixes; start += PREFIXES_PER_UPDATE) {
      const places = Array.from(
        { length: Math.min(PREFIXES_PER_UPDATE, prefixes - start) },
        (_, index) => start + index,
      );
      const senders = spec.kind === "race" ? [...writers.keys()] : [(start / PREFIXES_PER_UPDATE) % peers];
      const paths = senders.map((peer) => [peer, Number(random.next() < LONGER_SHARE)] as const);
      const length = random.between(2, 4);
      for (const [peer, tier] of paths) {
        announce(
          peer,
          [100 + peer, ...Array.from({ length: length + tier - 1 }, () => random.between(1000, 60_000))],
          100,
          places,
        );
      }
      for (const place of places) sample(place, paths);
    }
  }
  return { messages: writers.map((writer) => writer.take()), samples };
}
