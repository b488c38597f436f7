import type { Family, Prefix } from "../base/address.js";
import { ADDRESS_BYTES, parsePrefix } from "../base/address.js";
import { Peer } from "../rib/peer.js";
import type { Source } from "../rib/sources.js";
import { Origin } from "../wire/bgp/attribute-table.js";
import { encodeAttributes } from "../wire/bgp/attributes.js";
import type { LocalRouter } from "./peering.js";
import type { RoutingTable } from "./table.js";

/** The paths that start at this router. They get no kernel route. */
export class Originator {
  /** The attributes of all of them. */
  readonly record: number;
  /** The ids of the default routes, which a neighbor can be sent whether the table has them or not. */
  readonly defaults: Readonly<Record<Family, number>>;
  private readonly self: Peer;
  private readonly announced = new Set<string>();
  private wanted: ReadonlySet<string> = new Set();

  constructor(
    private readonly table: RoutingTable,
    { localAs, id }: LocalRouter,
  ) {
    const { sources, attributes, prefixes } = table.rib;
    this.self = new Peer({ address: undefined, asn: localAs, routerId: id, external: false });
    const source = sources.acquire(this.self, undefined) as Source;
    this.record = attributes.acquire(source, encodeAttributes({ origin: Origin.igp, asPath: [] }));
    const zero = new Uint8Array(ADDRESS_BYTES.ipv6);
    this.defaults = { ipv4: prefixes.acquire("ipv4", zero, 0), ipv6: prefixes.acquire("ipv6", zero, 0) };
  }

  /** A job. Several may overlap: each works towards the latest list. */
  *originate(prefixes: readonly string[]): Generator<void, void> {
    this.wanted = new Set(prefixes);
    for (const text of [...prefixes, ...this.announced]) {
      const wanted = this.wanted.has(text);
      if (wanted === this.announced.has(text)) continue;
      const { family, bytes: address, length } = parsePrefix(text) as Prefix;
      if (wanted) this.table.announce(family, { address, length, pathId: 0 }, this.record, this.record);
      else this.table.withdraw(family, { address, length, pathId: 0 }, this.self);
      this.announced[wanted ? "add" : "delete"](text);
      yield;
    }
  }
}
