/** An MRT file as a stream of plain values. */

import { formatAddress } from "../base/address.js";
import { openMrt } from "../mrt/file.js";
import { decodeAttributes } from "../wire/bgp/attributes.js";
import type { NextHop, PathAttributes } from "../wire/bgp/types.js";
import { RouteDecoder } from "../wire/mrt/decoder.js";
import type { MrtPeer, MrtRoute } from "../wire/mrt/types.js";

interface Heard {
  /** In seconds since 1970. */
  readonly time: number;
  readonly peer: { readonly address: string; readonly asn: number };
}

interface HeardRoute extends Heard {
  readonly prefix: string;
  readonly pathId?: number;
}

export type MrtEvent =
  | (HeardRoute & {
      readonly type: "announce";
      readonly nextHop: NextHop;
      readonly attributes: PathAttributes;
    })
  | (HeardRoute & { readonly type: "withdraw" })
  | (Heard & { readonly type: "peer-up" | "peer-down" })
  /** Last, one for each way in which the events are less than the whole file. */
  | { readonly type: "warning"; readonly message: string };

/** Reads a table dump or an update file, plain, gzip or bzip2, no faster than the events are taken. */
export async function* readMrt(path: string): AsyncGenerator<MrtEvent, void> {
  const file = await openMrt(path);
  const events: MrtEvent[] = [];
  const decoder = new RouteDecoder({
    announce(route, block, nextHop) {
      const attributes = decodeAttributes(new Uint8Array(block));
      events.push({ type: "announce", ...heardRoute(route), nextHop, attributes });
    },
    withdraw: (route) => events.push({ type: "withdraw", ...heardRoute(route) }),
    peerUp: (peer, time) => events.push({ type: "peer-up", ...heard(peer, time) }),
    peerDown: (peer, time) => events.push({ type: "peer-down", ...heard(peer, time) }),
  });
  for await (const batch of file.batches()) {
    for (const record of batch) decoder.decode(record);
    yield* events.splice(0);
  }
  for (const message of file.warnings(decoder.counts)) yield { type: "warning", message };
}

function heard({ address, asn }: MrtPeer, time: number): Heard {
  return { time, peer: { address, asn } };
}

function heardRoute({ peer, time, family, address, length, addPath, pathId }: MrtRoute): HeardRoute {
  return {
    ...heard(peer, time),
    prefix: `${formatAddress(family, address)}/${length}`,
    ...(addPath && { pathId }),
  };
}
