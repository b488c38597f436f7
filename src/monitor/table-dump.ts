/** The paths as they were received, in MRT. The table goes on changing while it is read. */

import { withoutZone } from "../base/address.js";
import type { Rib } from "../rib/rib.js";
import type { Router } from "../router/router.js";
import type { NextHop } from "../wire/bgp/types.js";
import { ByteWriter } from "../wire/byte-writer.js";
import type { TableEntry } from "../wire/mrt/table-dump-encoder.js";
import { TableDumpEncoder } from "../wire/mrt/table-dump-encoder.js";

const CHUNK_BYTES = 64 * 1024;
const WORK_PER_PIECE = 128;

/** A chunk is made only when it is asked for. Peers that come up meanwhile are not in it. */
export async function* dumpTable(router: Router): AsyncGenerator<Uint8Array, void> {
  const {
    table: { rib },
    scheduler,
  } = router.parts;
  const out = new ByteWriter();
  const encoder = new TableDumpEncoder(out, Math.floor(Date.now() / 1000));
  const peerings = router.peerings();
  const indexes = new Map(peerings.map(({ peer }, index) => [peer, index]));
  encoder.peerTable(
    router.identity.id,
    peerings.map(({ peer }) => peer),
  );

  /** Returns the number of paths. */
  function writePrefix(id: number): number {
    if (!rib.hasPaths(id)) return 0;
    const prefix = rib.prefixes.prefix(id);
    const entries: TableEntry[] = [];
    for (const { peer, pathId, received } of rib.entries(id)) {
      const peerIndex = indexes.get(peer);
      const nextHop = receivedNextHop(rib, received);
      if (peerIndex === undefined || nextHop === undefined || peer.closed) continue;
      const addPath = pathId !== 0 || peerings[peerIndex].session.inbound.addPath.includes(prefix.family);
      entries.push({
        peerIndex,
        pathId: addPath ? pathId : undefined,
        block: rib.attributes.block(received),
        nextHop,
      });
    }
    encoder.prefix(prefix, entries);
    return entries.length;
  }

  let next = 1;
  function* fillChunk(): Generator<void, void> {
    while (next < rib.prefixes.end && out.size < CHUNK_BYTES) {
      for (let work = 0; work < WORK_PER_PIECE && next < rib.prefixes.end; ) work += 1 + writePrefix(next++);
      yield;
    }
  }

  do {
    await scheduler.run(fillChunk());
    yield out.take();
  } while (next < rib.prefixes.end);
}

/** Undefined for a prefix that is originated here. */
export function receivedNextHop(rib: Rib, record: number): NextHop | undefined {
  const { gateway } = rib.attributes.source(record);
  return gateway === undefined ? undefined : { address: withoutZone(gateway) };
}
