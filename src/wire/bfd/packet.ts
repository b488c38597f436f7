/** The BFD Control packet (RFC 5880 section 4.1), without authentication. */

/** In the order of their codes. */
const STATES = ["admin-down", "down", "init", "up"] as const;
export type BfdState = (typeof STATES)[number];

export const BfdDiagnostic = { none: 0, detectionExpired: 1, neighborDown: 3, adminDown: 7 } as const;

const VERSION = 1;
const PACKET_BYTES = 24;
const DIAGNOSTIC_MASK = 0x1f;
const FLAG = { poll: 0x20, final: 0x10, authentication: 0x04, demand: 0x02, multipoint: 0x01 } as const;

export interface BfdPacket {
  readonly state: BfdState;
  readonly diagnostic: number;
  readonly poll: boolean;
  readonly final: boolean;
  readonly demand: boolean;
  readonly multiplier: number;
  readonly myDiscriminator: number;
  readonly yourDiscriminator: number;
  readonly desiredTxMicroseconds: number;
  readonly requiredRxMicroseconds: number;
}

/** The echo interval stays 0, which asks the peer to send no echo packets. */
export function encodeBfdPacket(packet: BfdPacket): Uint8Array {
  const flags =
    (packet.poll ? FLAG.poll : 0) | (packet.final ? FLAG.final : 0) | (packet.demand ? FLAG.demand : 0);
  const bytes = Buffer.alloc(PACKET_BYTES);
  bytes[0] = (VERSION << 5) | packet.diagnostic;
  bytes[1] = (STATES.indexOf(packet.state) << 6) | flags;
  bytes[2] = packet.multiplier;
  bytes[3] = PACKET_BYTES;
  bytes.writeUInt32BE(packet.myDiscriminator, 4);
  bytes.writeUInt32BE(packet.yourDiscriminator, 8);
  bytes.writeUInt32BE(packet.desiredTxMicroseconds, 12);
  bytes.writeUInt32BE(packet.requiredRxMicroseconds, 16);
  return bytes;
}

/** The packet, or the reason for which section 6.8.6 discards it. */
export function decodeBfdPacket(bytes: Uint8Array): BfdPacket | { readonly fault: string } {
  if (bytes.length < PACKET_BYTES) return { fault: `it has only ${bytes.length} bytes` };
  const [first, flags, multiplier, length] = bytes;
  if (first >> 5 !== VERSION) return { fault: `its version is ${first >> 5}` };
  if (length < PACKET_BYTES || length > bytes.length) return { fault: `its length field is ${length}` };
  if (multiplier === 0) return { fault: "its multiplier is 0" };
  if (flags & FLAG.multipoint) return { fault: "its multipoint bit is set" };
  if (flags & FLAG.authentication) return { fault: "it uses authentication; turn that off at the peer" };
  const view = new DataView(bytes.buffer, bytes.byteOffset, PACKET_BYTES);
  const packet: BfdPacket = {
    state: STATES[flags >> 6],
    diagnostic: first & DIAGNOSTIC_MASK,
    poll: (flags & FLAG.poll) !== 0,
    final: (flags & FLAG.final) !== 0,
    demand: (flags & FLAG.demand) !== 0,
    multiplier,
    myDiscriminator: view.getUint32(4),
    yourDiscriminator: view.getUint32(8),
    desiredTxMicroseconds: view.getUint32(12),
    requiredRxMicroseconds: view.getUint32(16),
  };
  if (packet.myDiscriminator === 0) return { fault: "its own discriminator is 0" };
  if (packet.yourDiscriminator === 0 && (packet.state === "init" || packet.state === "up")) {
    return { fault: `it is in state ${packet.state} but names no session` };
  }
  return packet;
}
