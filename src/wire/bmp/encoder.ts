/** Writes the messages of the BGP Monitoring Protocol (RFC 7854 4). Times are in milliseconds since 1970. */

import type { Family } from "../../base/address.js";
import { ADDRESS_BYTES, addressBytes, familyOf } from "../../base/address.js";
import { AFI, SAFI_UNICAST } from "../bgp/family.js";
import { encodeNotification } from "../bgp/notification.js";
import type { Notification } from "../bgp/types.js";
import { ByteWriter } from "../byte-writer.js";
import type { RecordedSession } from "../mrt/bgp4mp-encoder.js";

const BMP_VERSION = 3;
const Type = {
  routeMonitoring: 0,
  statistics: 1,
  peerDown: 2,
  peerUp: 3,
  initiation: 4,
  termination: 5,
} as const;
/** 4.2. The flag for post-policy routes is never set. */
const HeaderFlag = { ipv6: 0x80, twoByteAs: 0x20 } as const;
const GLOBAL_INSTANCE_PEER = 0;
const NO_DISTINGUISHER = 0;
export const UNKNOWN_TIME = 0;
/** 4.4. */
const Information = { sysDescr: 1, sysName: 2 } as const;
/** 4.5. */
const TERMINATION_REASON = 1;
export const Termination = { closed: 0, closedForGood: 4 } as const;
/** 4.8. */
const Statistic = { rejectedByPolicy: 0, adjRibIn: 7, adjRibInOfFamily: 9 } as const;
/** 4.9. */
const DownReason = { localNotification: 1, local: 2, remoteNotification: 3, remote: 4 } as const;
const NO_FSM_EVENT = 0;

export interface MonitoredSession extends RecordedSession {
  readonly remoteRouterId: number;
  readonly localPort: number;
  readonly remotePort: number;
  readonly sentOpen: Uint8Array;
  readonly receivedOpen: Uint8Array;
  readonly families: readonly Family[];
}

export function writeInitiation(out: ByteWriter, name: string, description: string): void {
  const start = begin(out, Type.initiation);
  for (const [type, text] of [
    [Information.sysDescr, description],
    [Information.sysName, name],
  ] as const) {
    const bytes = new TextEncoder().encode(text);
    out.uint16(type).uint16(bytes.length).bytes(bytes);
  }
  finish(out, start);
}

export function writeTermination(out: ByteWriter, reason: number): void {
  const start = begin(out, Type.termination);
  finish(out.uint16(TERMINATION_REASON).uint16(2).uint16(reason), start);
}

/** The messages about one BGP session. */
export class BmpPeerEncoder {
  /** The per-peer header, up to its time. */
  private readonly header: Uint8Array;

  constructor(
    private readonly out: ByteWriter,
    private readonly session: MonitoredSession,
  ) {
    const { neighbor, inbound, remoteAs, remoteRouterId } = session;
    const flags =
      (familyOf(neighbor) === "ipv6" ? HeaderFlag.ipv6 : 0) | (inbound.fourByteAs ? 0 : HeaderFlag.twoByteAs);
    this.header = new ByteWriter()
      .uint8(GLOBAL_INSTANCE_PEER)
      .uint8(flags)
      .uint64(NO_DISTINGUISHER)
      .bytes(padded(neighbor))
      .uint32(remoteAs)
      .uint32(remoteRouterId)
      .take();
  }

  /** 4.10. */
  up(time: number): void {
    const { localAddress, localPort, remotePort, sentOpen, receivedOpen } = this.session;
    const start = this.begin(Type.peerUp, time);
    this.out
      .bytes(padded(localAddress))
      .uint16(localPort)
      .uint16(remotePort)
      .bytes(sentOpen)
      .bytes(receivedOpen);
    finish(this.out, start);
  }

  down(time: number, byPeer: boolean, notification: Notification | undefined): void {
    const { out } = this;
    const start = this.begin(Type.peerDown, time);
    if (notification) {
      out
        .uint8(byPeer ? DownReason.remoteNotification : DownReason.localNotification)
        .bytes(encodeNotification(notification));
    } else if (byPeer) out.uint8(DownReason.remote);
    else out.uint8(DownReason.local).uint16(NO_FSM_EVENT);
    finish(out, start);
  }

  /** One whole UPDATE, in the session's format. */
  update(time: number, message: Uint8Array): void {
    const start = this.begin(Type.routeMonitoring, time);
    finish(this.out.bytes(message), start);
  }

  statistics(time: number, rejectedByPolicy: number, paths: Readonly<Record<Family, number>>): void {
    const { out, session } = this;
    const start = this.begin(Type.statistics, time);
    out.uint32(2 + session.families.length);
    out.uint16(Statistic.rejectedByPolicy).uint16(4).uint32(rejectedByPolicy);
    out
      .uint16(Statistic.adjRibIn)
      .uint16(8)
      .uint64(paths.ipv4 + paths.ipv6);
    for (const family of session.families) {
      out
        .uint16(Statistic.adjRibInOfFamily)
        .uint16(11)
        .uint16(AFI[family])
        .uint8(SAFI_UNICAST)
        .uint64(paths[family]);
    }
    finish(out, start);
  }

  private begin(type: number, time: number): number {
    const start = begin(this.out, type);
    this.out.bytes(this.header).timestamp(time);
    return start;
  }
}

function begin(out: ByteWriter, type: number): number {
  const start = out.size;
  out.uint8(BMP_VERSION).uint32(0).uint8(type);
  return start;
}

function finish(out: ByteWriter, start: number): void {
  out.setUint32(start + 1, out.size - start);
}

/** An IPv4 address stands at the end of sixteen bytes. */
function padded(address: string): Uint8Array {
  const bytes = addressBytes(address);
  const field = new Uint8Array(ADDRESS_BYTES.ipv6);
  field.set(bytes, field.length - bytes.length);
  return field;
}
