/** Dumps of a routing table: TABLE_DUMP and TABLE_DUMP_V2 (RFC 6396 4.2 and 4.3, RFC 8050 4). */
import { ADDRESS_BYTES, type Family } from "../../base/address.js";
import { AttributeReader } from "../bgp/attribute-reader.js";
import { copyBytes } from "../bgp/bytes.js";
import { familyOfAfiSafi, SAFI_UNICAST } from "../bgp/family.js";
import { clearTrailingBits } from "../bgp/nlri.js";
import type { PeerDirectory } from "./peers.js";
import { FieldReader, MrtError, type MrtRecord } from "./record.js";
import type { MrtPeer, MrtRoute, Omissions, RouteVisitor } from "./types.js";

export const PEER_INDEX_TABLE = 1;
export const PeerFlag = { ipv6: 1, fourByteAs: 2 } as const;

interface RibLayout {
  /** A generic record names its family itself. */
  readonly family: Family | "generic";
  /** Where path ids stand, if anywhere. */
  readonly pathId?: "entry" | "prefix";
}

/** The multicast subtypes are left out. */
const RIB_SUBTYPES: Readonly<Record<number, RibLayout | undefined>> = {
  2: { family: "ipv4" },
  4: { family: "ipv6" },
  6: { family: "generic" },
  8: { family: "ipv4", pathId: "entry" },
  10: { family: "ipv6", pathId: "entry" },
  12: { family: "generic", pathId: "prefix" },
};

/** The sizes of the fields that are stepped over. */
const Unread = { bgpId: 4, sequence: 4, viewAndSequence: 4, status: 1, originatedTime: 4 } as const;
const NO_PEER: MrtPeer = { index: -1, address: "::", asn: 0 };

export class TableDumpDecoder {
  private readonly fields = new FieldReader();
  private readonly twoByteAttributes = new AttributeReader(false);
  private readonly fourByteAttributes = new AttributeReader(true);
  private peerTable: readonly MrtPeer[] = [];
  private readonly route: MrtRoute = {
    peer: NO_PEER,
    time: 0,
    family: "ipv4",
    address: new Uint8Array(ADDRESS_BYTES.ipv6),
    length: 0,
    addPath: false,
    pathId: 0,
  };

  constructor(
    private readonly peers: PeerDirectory,
    private readonly visitor: RouteVisitor,
    private readonly omissions: Omissions,
  ) {}

  /** One path in each record. The subtype is the AFI of both the prefix and the peer. */
  decodeV1(record: MrtRecord): void {
    const { fields, route } = this;
    const family = familyOfAfiSafi({ afi: record.subtype, safi: SAFI_UNICAST });
    if (!family) {
      this.omissions.skipped();
      return;
    }
    this.start(record, false);
    fields.skip(Unread.viewAndSequence);
    const prefix = fields.skip(ADDRESS_BYTES[family]);
    this.setPrefix(family, prefix, fields.uint8());
    fields.skip(Unread.status + Unread.originatedTime);
    const peer = fields.skip(ADDRESS_BYTES[family]);
    route.peer = this.peers.intern(family, fields.bytes, peer, fields.uint16());
    this.readPath(this.twoByteAttributes);
  }

  decodeV2(record: MrtRecord): void {
    const layout = RIB_SUBTYPES[record.subtype];
    this.start(record, layout?.pathId !== undefined);
    if (layout) this.readRib(layout);
    else if (record.subtype === PEER_INDEX_TABLE) this.readPeerTable();
    else this.omissions.skipped();
  }

  private start(record: MrtRecord, addPath: boolean): void {
    this.fields.reset(record);
    this.route.time = record.time;
    this.route.addPath = addPath;
    this.route.pathId = 0;
  }

  /** It holds for the records that follow, until the next one. */
  private readPeerTable(): void {
    const { fields } = this;
    const table: MrtPeer[] = [];
    this.peerTable = table;
    fields.skip(Unread.bgpId);
    const viewNameBytes = fields.uint16();
    fields.skip(viewNameBytes);
    for (let left = fields.uint16(); left > 0; left--) {
      const flags = fields.uint8();
      const family = flags & PeerFlag.ipv6 ? "ipv6" : "ipv4";
      fields.skip(Unread.bgpId);
      const address = fields.skip(ADDRESS_BYTES[family]);
      const asn = flags & PeerFlag.fourByteAs ? fields.uint32() : fields.uint16();
      table.push(this.peers.intern(family, fields.bytes, address, asn));
    }
  }

  /** One prefix, and its paths. */
  private readRib(layout: RibLayout): void {
    const { fields, route } = this;
    fields.skip(Unread.sequence);
    const family = layout.family === "generic" ? this.readFamily() : layout.family;
    if (!family) return;
    if (layout.pathId === "prefix") route.pathId = fields.uint32();
    const length = fields.uint8();
    this.setPrefix(family, fields.skip((length + 7) >>> 3), length);
    for (let left = fields.uint16(); left > 0; left--) {
      const index = fields.uint16();
      if (index >= this.peerTable.length) throw new MrtError(`no PEER_INDEX_TABLE has a peer ${index}`);
      route.peer = this.peerTable[index];
      fields.skip(Unread.originatedTime);
      if (layout.pathId === "entry") route.pathId = fields.uint32();
      this.readPath(this.fourByteAttributes);
    }
  }

  private readFamily(): Family | undefined {
    const named = { afi: this.fields.uint16(), safi: this.fields.uint8() };
    const family = familyOfAfiSafi(named);
    if (!family) this.omissions.skipped(`AFI ${named.afi} SAFI ${named.safi}`);
    return family;
  }

  private setPrefix(family: Family, at: number, length: number): void {
    if (length > 8 * ADDRESS_BYTES[family]) throw new MrtError(`an ${family} prefix of ${length} bits`);
    const { route } = this;
    const used = copyBytes(this.fields.bytes, at, at + ((length + 7) >>> 3), route.address.fill(0), 0);
    clearTrailingBits(route.address, used, length);
    route.family = family;
    route.length = length;
  }

  private readPath(reader: AttributeReader): void {
    const { fields, route } = this;
    const start = fields.skip(fields.uint16());
    const path = reader.read(route.family, fields.bytes, start, fields.at);
    if (path.nextHop && path.fault === undefined) {
      this.visitor.announce(route, path.attributes, path.nextHop);
    } else {
      this.omissions.malformed(path.fault ?? "there is no next hop");
      this.visitor.unusable?.(route, path);
    }
  }
}
