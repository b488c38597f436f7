import { parsePrefix } from "../base/address.js";
import { Peer } from "../rib/peer.js";
import { encodeAttributes } from "../wire/bgp/attributes.js";
import type { Peering } from "./peering.js";
import type { RoutingTable } from "./table.js";

const ORIGIN_IGP = 0;

/** Puts the config's prefixes into the table, as paths from this router itself. They get no kernel route. */
export function originate(table: RoutingTable, router: Peering["router"], prefixes: readonly string[]): void {
  const { sources, attributes } = table.rib;
  const self = new Peer({ address: undefined, asn: router.asn, routerId: router.id, external: false });
  const source = sources.acquire(self, undefined);
  if (source === undefined) return;
  const record = attributes.acquire(source, encodeAttributes({ origin: ORIGIN_IGP, asPath: [] }));
  for (const prefix of prefixes.map(parsePrefix)) {
    if (prefix)
      table.announce(
        prefix.family,
        { address: prefix.bytes, length: prefix.length, pathId: 0 },
        record,
        record,
      );
  }
  attributes.release(record);
  sources.release(source);
}
