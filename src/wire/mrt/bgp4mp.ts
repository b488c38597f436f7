/** BGP4MP and BGP4MP_ET: the messages and state changes of BGP sessions (RFC 6396 4.4, RFC 8050 3). */
import { ADDRESS_BYTES, FAMILIES } from "../../base/address.js";
import { familyOfAfiSafi, SAFI_UNICAST } from "../bgp/family.js";
import {
  checkHeader,
  HEADER_BYTES,
  MAX_EXTENDED_MESSAGE_BYTES,
  MessageType,
  messageType,
} from "../bgp/message.js";
import { NlriCursor } from "../bgp/nlri.js";
import type { NlriRun } from "../bgp/types.js";
import { UpdateReader } from "../bgp/update-reader.js";
import type { PeerDirectory } from "./peers.js";
import { FieldReader, MrtError, type MrtRecord } from "./record.js";
import type { MrtPeer, MrtRoute, Omissions, RouteVisitor } from "./types.js";

interface Layout {
  readonly holds: "state" | "message";
  readonly fourByteAs: boolean;
  readonly addPath: boolean;
}

/** The LOCAL subtypes (6, 7, 10, 11) are left out: they hold what the recording router sent. */
const SUBTYPES: Readonly<Record<number, Layout | undefined>> = {
  0: { holds: "state", fourByteAs: false, addPath: false },
  1: { holds: "message", fourByteAs: false, addPath: false },
  4: { holds: "message", fourByteAs: true, addPath: false },
  5: { holds: "state", fourByteAs: true, addPath: false },
  8: { holds: "message", fourByteAs: false, addPath: true },
  9: { holds: "message", fourByteAs: true, addPath: true },
};

/** RFC 6396 4.4.1. */
const ESTABLISHED = 6;
const INTERFACE_INDEX_BYTES = 2;

export class Bgp4mpDecoder {
  private readonly fields: FieldReader = new FieldReader();
  private readonly cursor: NlriCursor = new NlriCursor();
  private readonly readers: Map<Layout, UpdateReader> = new Map();

  constructor(
    private readonly peers: PeerDirectory,
    private readonly visitor: RouteVisitor,
    private readonly omissions: Omissions,
  ) {}

  decode(record: MrtRecord): void {
    const layout = SUBTYPES[record.subtype];
    if (!layout) {
      this.omissions.skipped();
      return;
    }
    this.fields.reset(record);
    const peer = this.readPeer(layout);
    if (layout.holds === "state") this.readStateChange(peer, record.time);
    else this.readMessage(layout, peer, record.time);
  }

  private readPeer({ fourByteAs }: Layout): MrtPeer {
    const { fields } = this;
    const asn = fourByteAs ? fields.uint32() : fields.uint16();
    fields.skip((fourByteAs ? 4 : 2) + INTERFACE_INDEX_BYTES);
    const afi = fields.uint16();
    const family = familyOfAfiSafi({ afi, safi: SAFI_UNICAST });
    if (!family) throw new MrtError(`the peer's address is of unknown family ${afi}`);
    const peerThenLocal = fields.skip(2 * ADDRESS_BYTES[family]);
    return this.peers.intern(family, fields.bytes, peerThenLocal, asn);
  }

  private readStateChange(peer: MrtPeer, time: number): void {
    const wasUp = this.fields.uint16() === ESTABLISHED;
    const isUp = this.fields.uint16() === ESTABLISHED;
    if (wasUp === isUp) return;
    // A two-byte record cannot name a four-byte AS, so the address decides who is meant.
    for (const namesake of this.peers.sharingAddress(peer)) {
      if (isUp) this.visitor.peerUp?.(namesake, time);
      else this.visitor.peerDown?.(namesake, time);
    }
  }

  private readMessage(layout: Layout, peer: MrtPeer, time: number): void {
    const { fields, cursor, visitor } = this;
    const start = fields.skip(HEADER_BYTES);
    fields.skip(checkHeader(fields.bytes, start, MAX_EXTENDED_MESSAGE_BYTES) - HEADER_BYTES);
    if (messageType(fields.bytes, start) !== MessageType.update) return;

    const update = this.readerFor(layout).read(fields.bytes, start, fields.at);
    if (update.fault) this.omissions.malformed(update.fault.reason);
    for (const { afi, safi } of update.otherFamilies) this.omissions.skipped(`AFI ${afi} SAFI ${safi}`);
    if (update.endOfRib) visitor.endOfRib?.(peer, update.endOfRib);
    for (const run of update.withdrawn) {
      const route = this.startRun(run, peer, time);
      while (cursor.next()) visitor.withdraw?.(this.atCursor(route));
    }
    for (const run of update.announced) {
      const route = this.startRun(run, peer, time);
      while (cursor.next()) visitor.announce(this.atCursor(route), update.attributes, run.nextHop);
    }
  }

  private startRun(run: NlriRun, peer: MrtPeer, time: number): MrtRoute {
    this.cursor.reset(run);
    const { family, addPath } = run;
    return { peer, time, family, address: this.cursor.address, length: 0, addPath, pathId: 0 };
  }

  private atCursor(route: MrtRoute): MrtRoute {
    route.length = this.cursor.length;
    route.pathId = this.cursor.pathId;
    return route;
  }

  private readerFor(layout: Layout): UpdateReader {
    let reader = this.readers.get(layout);
    if (!reader) {
      const addPath = layout.addPath ? FAMILIES : [];
      const format = { fourByteAs: layout.fourByteAs, addPath, maxMessageBytes: MAX_EXTENDED_MESSAGE_BYTES };
      // Read as from an internal peer, so that LOCAL_PREF and the like stay as recorded.
      reader = new UpdateReader(format, false);
      this.readers.set(layout, reader);
    }
    return reader;
  }
}
