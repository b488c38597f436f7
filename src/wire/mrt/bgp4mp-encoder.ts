/** Writes what one BGP session hears as BGP4MP_ET records (RFC 6396 3 and 4.4, RFC 8050 3). */

import { addressBytes, familyOf } from "../../base/address.js";
import { twoByteAs } from "../bgp/asn.js";
import { u16 } from "../bgp/bytes.js";
import { AFI } from "../bgp/family.js";
import type { UpdateFormat } from "../bgp/types.js";
import { afiOfUpdate } from "../bgp/update-peek.js";
import { ByteWriter } from "../byte-writer.js";
import { MrtType } from "./record.js";

const Subtype = {
  message: 1,
  messageAs4: 4,
  stateChangeAs4: 5,
  messageAddPath: 8,
  messageAs4AddPath: 9,
} as const;
/** RFC 6396 4.4.1. */
const State = { idle: 1, openConfirm: 5, established: 6 } as const;
const MICROSECOND_BYTES = 4;
const NO_INTERFACE = 0;

export interface RecordedSession {
  readonly neighbor: string;
  readonly localAddress: string;
  readonly remoteAs: number;
  readonly inbound: UpdateFormat;
}

/** Times are in milliseconds since 1970. */
export class Bgp4mpEncoder {
  private readonly wideEnds: Uint8Array;
  private readonly messageEnds: Uint8Array;

  constructor(
    private readonly session: RecordedSession,
    localAs: number,
  ) {
    const { neighbor, localAddress, remoteAs, inbound } = session;
    const after = (asns: ByteWriter): Uint8Array =>
      asns
        .uint16(NO_INTERFACE)
        .uint16(AFI[familyOf(neighbor)])
        .bytes(addressBytes(neighbor))
        .bytes(addressBytes(localAddress))
        .take();
    this.wideEnds = after(new ByteWriter().uint32(remoteAs).uint32(localAs));
    this.messageEnds = inbound.fourByteAs
      ? this.wideEnds
      : after(new ByteWriter().uint16(twoByteAs(remoteAs)).uint16(twoByteAs(localAs)));
  }

  update(time: number, message: Uint8Array, out: ByteWriter): void {
    this.record(time, this.subtypeFor(message), this.messageEnds, message, out);
  }

  stateChange(time: number, up: boolean, out: ByteWriter): void {
    const states = up ? [State.openConfirm, State.established] : [State.established, State.idle];
    this.record(time, Subtype.stateChangeAs4, this.wideEnds, Uint8Array.from(states.flatMap(u16)), out);
  }

  /** Add-path is agreed for each family, so the message decides. */
  private subtypeFor(message: Uint8Array): number {
    const { fourByteAs, addPath } = this.session.inbound;
    if (addPath.some((family) => AFI[family] === afiOfUpdate(message))) {
      return fourByteAs ? Subtype.messageAs4AddPath : Subtype.messageAddPath;
    }
    return fourByteAs ? Subtype.messageAs4 : Subtype.message;
  }

  private record(time: number, subtype: number, ends: Uint8Array, body: Uint8Array, out: ByteWriter): void {
    out
      .uint32(Math.floor(time / 1000))
      .uint16(MrtType.bgp4mpEt)
      .uint16(subtype);
    out.uint32(MICROSECOND_BYTES + ends.length + body.length);
    out
      .uint32((time % 1000) * 1000)
      .bytes(ends)
      .bytes(body);
  }
}
