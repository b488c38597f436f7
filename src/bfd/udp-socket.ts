/** A UDP socket of Linux. Node's own can neither filter by TTL nor be read on demand. */

import type { Family } from "../base/address.js";
import { addressBytes, familyOf, formatAddress } from "../base/address.js";
import { attachFilter, checked, libc, setSocketOption, whenReadable } from "../linux/libc.js";
import type { BfdPath } from "./path.js";

const SOCK_DGRAM = 2;
const NONBLOCK_AND_CLOEXEC = 0x80800;
const SOCKADDR_BYTES = 28;
const SCOPE_OFFSET = 24;
/** Per family: AF_*, the address's place in a sockaddr, IPPROTO_*, two of its options, the TTL's place in a header. */
const KERNEL = {
  ipv4: { domain: 2, addressAt: 4, level: 0, ttlOption: 2, classOption: 1, ttlAt: 8 },
  ipv6: { domain: 10, addressAt: 8, level: 41, ttlOption: 16, classOption: 67, ttlAt: 7 },
} as const;
const BPF = { loadByte: 0x30, jumpIfEqual: 0x15, return: 0x06, networkHeader: -0x100000 } as const;

const FULL_TTL = 255; // RFC 5881 section 5
const NETWORK_CONTROL_CLASS = 0xc0; // CS6, RFC 4594 section 3.2
/** The most that a BFD packet's length field can say. */
const MAX_DATAGRAM_BYTES = 255;

export class UdpSocket {
  private readonly family: Family;
  private readonly fd: number;
  private readonly datagram = Buffer.alloc(MAX_DATAGRAM_BYTES);
  private readonly sender = Buffer.alloc(SOCKADDR_BYTES);
  private readonly senderLength = new Uint32Array(1);
  private stopWatching: (() => void) | undefined;
  private closed = false;

  /** Without SO_REUSEADDR, which would take another daemon's packets away from it unnoticed. */
  constructor(
    private readonly path: BfdPath,
    port: number,
    { onlyFullTtl = false } = {},
  ) {
    this.family = familyOf(path.local);
    const { domain, level, ttlOption, classOption, ttlAt } = KERNEL[this.family];
    this.fd = checked("open a UDP socket", libc().socket(domain, SOCK_DGRAM | NONBLOCK_AND_CLOEXEC, 0));
    try {
      checked("set the TTL", setSocketOption(this.fd, level, ttlOption, FULL_TTL) ? 0 : -1);
      setSocketOption(this.fd, level, classOption, NETWORK_CONTROL_CLASS);
      if (onlyFullTtl) attachFilter(this.fd, fullTtlFilter(ttlAt));
      const address = this.socketAddress(path.local, port);
      checked(`bind UDP port ${port} of ${path.local}`, libc().bind(this.fd, address, address.length));
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** Gives a function that sends to the path's peer. A failure is a lost packet, which BFD is there to notice. */
  toPeer(): (bytes: Uint8Array) => void {
    const address = this.socketAddress(this.path.peer, this.path.port);
    return (bytes) => libc().sendto(this.fd, bytes, bytes.length, 0, address, address.length);
  }

  watch(readable: () => void): void {
    this.stopWatching = whenReadable(this.fd, readable);
  }

  /** The next datagram, valid until the next call, or undefined when none is queued. */
  receive(): { bytes: Uint8Array; from: string } | undefined {
    if (this.closed) return undefined;
    const { datagram, sender, senderLength, family } = this;
    senderLength[0] = sender.length;
    const length = libc().recvfrom(this.fd, datagram, datagram.length, 0, sender, senderLength);
    if (length < 0) return undefined;
    return {
      bytes: datagram.subarray(0, length),
      from: formatAddress(family, sender, KERNEL[family].addressAt),
    };
  }

  close(): void {
    this.closed = true;
    this.stopWatching?.();
    libc().close(this.fd);
  }

  private socketAddress(address: string, port: number): Buffer {
    const bytes = Buffer.alloc(SOCKADDR_BYTES);
    bytes.writeUInt16LE(KERNEL[this.family].domain);
    bytes.writeUInt16BE(port, 2);
    bytes.set(addressBytes(address), KERNEL[this.family].addressAt);
    bytes.writeUInt32LE(this.path.scope, SCOPE_OFFSET);
    return bytes;
  }
}

/** Each instruction is two words: its code with the jumps for true and false, and its operand. */
function fullTtlFilter(ttlAt: number): Uint8Array {
  const skipOneIfFalse = 1 << 24;
  const instructions = [
    [BPF.loadByte, BPF.networkHeader + ttlAt],
    [BPF.jumpIfEqual | skipOneIfFalse, FULL_TTL],
    [BPF.return, -1],
    [BPF.return, 0],
  ];
  return new Uint8Array(Int32Array.from(instructions.flat()).buffer);
}
