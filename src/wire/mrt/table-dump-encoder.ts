/** Writes a table as TABLE_DUMP_V2 records (RFC 6396 4.3, RFC 8050 4). */

import type { Family, Prefix } from "../../base/address.js";
import { ADDRESS_BYTES } from "../../base/address.js";
import { SHORT_HEADER_BYTES } from "../bgp/attribute-header.js";
import { AttributeCode, OPTIONAL, WELL_KNOWN } from "../bgp/attribute-table.js";
import { NextHopEncoder } from "../bgp/next-hop.js";
import type { AttributeBlock, NextHop } from "../bgp/types.js";
import type { ByteWriter } from "../byte-writer.js";
import { MrtType } from "./record.js";
import { PEER_INDEX_TABLE, PeerFlag } from "./table-dump.js";

const RIB_SUBTYPES = { ipv4: { plain: 2, addPath: 8 }, ipv6: { plain: 4, addPath: 10 } } as const;
/** A prefix with more takes several records, so that neither the count of entries nor a reader overflows. */
const FULL_RECORD_BYTES = 256 * 1024;
const MAX_ATTRIBUTE_BYTES = 0xffff;

export interface IndexedPeer {
  readonly routerId: number;
  readonly addressBytes: Uint8Array;
  readonly asn: number;
}

export interface TableEntry {
  readonly peerIndex: number;
  /** Undefined without add-path. */
  readonly pathId: number | undefined;
  readonly block: AttributeBlock;
  readonly nextHop: NextHop;
}

export class TableDumpEncoder {
  private readonly nextHops = new NextHopEncoder();
  private sequence = 0;

  /** `time` is in seconds since 1970. It also stands for the time at which each path was heard. */
  constructor(
    private readonly out: ByteWriter,
    private readonly time: number,
  ) {}

  peerTable(routerId: number, peers: readonly IndexedPeer[]): void {
    const { out } = this;
    const body = this.begin(PEER_INDEX_TABLE);
    const viewNameBytes = 0;
    out.uint32(routerId).uint16(viewNameBytes).uint16(peers.length);
    for (const peer of peers) {
      out.uint8(PeerFlag.fourByteAs | (peer.addressBytes.length === ADDRESS_BYTES.ipv6 ? PeerFlag.ipv6 : 0));
      out.uint32(peer.routerId).bytes(peer.addressBytes).uint32(peer.asn);
    }
    this.finish(body);
  }

  /** Paths with an id and paths without cannot share a record. */
  prefix(prefix: Prefix, entries: readonly TableEntry[]): void {
    const { plain, addPath } = RIB_SUBTYPES[prefix.family];
    this.records(
      plain,
      prefix,
      entries.filter(({ pathId }) => pathId === undefined),
    );
    this.records(
      addPath,
      prefix,
      entries.filter(({ pathId }) => pathId !== undefined),
    );
  }

  private records(subtype: number, { family, bytes, length }: Prefix, entries: readonly TableEntry[]): void {
    const { out } = this;
    for (let next = 0; next < entries.length; ) {
      const body = this.begin(subtype);
      out
        .uint32(this.sequence++)
        .uint8(length)
        .bytes(bytes.subarray(0, (length + 7) >>> 3));
      const countAt = out.skip(2);
      let count = 0;
      while (next < entries.length && out.size - body < FULL_RECORD_BYTES)
        if (this.entry(family, entries[next++])) count++;
      out.setUint16(countAt, count);
      this.finish(body);
    }
  }

  /** False for attributes that, with the next hop, are too long for the format. */
  private entry(family: Family, { peerIndex, pathId, block, nextHop }: TableEntry): boolean {
    const { out } = this;
    const address = this.nextHops.encode(family, nextHop);
    const plain = address.length === ADDRESS_BYTES.ipv4;
    const size = block.length + SHORT_HEADER_BYTES + (plain ? 0 : 1) + address.length;
    if (size > MAX_ATTRIBUTE_BYTES) return false;
    out.uint16(peerIndex).uint32(this.time);
    if (pathId !== undefined) out.uint32(pathId);
    out.uint16(size).bytes(block);
    if (plain) out.uint8(WELL_KNOWN).uint8(AttributeCode.nextHop);
    // RFC 6396 4.3.4: of MP_REACH_NLRI, only the next hop and its length.
    else
      out
        .uint8(OPTIONAL)
        .uint8(AttributeCode.mpReach)
        .uint8(1 + address.length);
    out.uint8(address.length).bytes(address);
    return true;
  }

  /** Returns where the body starts. */
  private begin(subtype: number): number {
    return this.out.uint32(this.time).uint16(MrtType.tableDumpV2).uint16(subtype).uint32(0).size;
  }

  private finish(body: number): void {
    this.out.setUint32(body - 4, this.out.size - body);
  }
}
