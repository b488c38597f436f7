/** The options of a TCP socket that Node cannot set: MD5 keys, and the TTL in both directions. */

import { endianness } from "node:os";
import type { Family, Prefix } from "../base/address.js";
import { checked, libc, setSocketOption } from "./libc.js";

export const MAX_TTL = 255;

const SOCK_STREAM = 1;
const NONBLOCK_AND_CLOEXEC = 0x80800;
/** Per family: AF_*, IPPROTO_* and two of its options. */
const KERNEL = {
  ipv4: { domain: 2, level: 0, ttl: 2, minTtl: 21 },
  ipv6: { domain: 10, level: 41, ttl: 16, minTtl: 73 },
} as const;
const TCP = { level: 6, saveSyn: 27, savedSyn: 28, md5SigExt: 32 } as const;
/** The layout of struct tcp_md5sig. */
const MD5SIG = { flagsAt: 128, prefixLengthAt: 129, keyLengthAt: 130, keyAt: 136, bytes: 216 } as const;
const MD5SIG_FLAG_PREFIX = 1;
const TCP_OPTION = { end: 0, padding: 1, md5: 19 } as const;
const MAX_SYN_BYTES = 512;

export function openTcpSocket(family: Family): number {
  return checked(
    "open a TCP socket",
    libc().socket(KERNEL[family].domain, SOCK_STREAM | NONBLOCK_AND_CLOEXEC, 0),
  );
}

/** `family` is that of the packets, which on an IPv6 socket may be IPv4. */
export function setTtl(fd: number, family: Family, ttl: number): void {
  set("set the TTL", fd, KERNEL[family].level, KERNEL[family].ttl, ttl);
}

export function setMinimumTtl(fd: number, family: Family, ttl: number): void {
  set("set the least TTL", fd, KERNEL[family].level, KERNEL[family].minTtl, ttl);
}

/** Adds or replaces the key for these peers (RFC 2385). Without a password, removes it. */
export function setMd5Key(fd: number, socketFamily: Family, peers: Prefix, password = ""): void {
  const key = Buffer.from(password);
  const most = MD5SIG.bytes - MD5SIG.keyAt;
  if (key.length > most) throw new RangeError(`a TCP MD5 password has at most ${most} bytes`);
  const value = Buffer.alloc(MD5SIG.bytes);
  const writeU16 = `writeUInt16${endianness()}` as const;
  value[writeU16](KERNEL[socketFamily].domain);
  if (socketFamily === "ipv4") value.set(peers.bytes, 4);
  else if (peers.family === "ipv6") value.set(peers.bytes, 8);
  // The address is mapped to IPv6, yet the length still counts the bits of IPv4.
  else value.set([0xff, 0xff, ...peers.bytes], 18);
  value[MD5SIG.flagsAt] = MD5SIG_FLAG_PREFIX;
  value[MD5SIG.prefixLengthAt] = peers.length;
  value[writeU16](key.length, MD5SIG.keyLengthAt);
  value.set(key, MD5SIG.keyAt);
  checked("set the TCP MD5 key", libc().setsockopt(fd, TCP.level, TCP.md5SigExt, value, value.length));
}

/** Has a listener keep the headers of each SYN for `savedSyn`. */
export function saveSyns(fd: number): void {
  set("keep SYNs", fd, TCP.level, TCP.saveSyn, 1);
}

/** How an accepted connection began. Undefined when the kernel kept nothing, as with SYN cookies. */
export function savedSyn(fd: number): { ttl: number; signed: boolean } | undefined {
  const headers = new Uint8Array(MAX_SYN_BYTES);
  const length = Uint32Array.of(headers.length);
  if (libc().getsockopt(fd, TCP.level, TCP.savedSyn, headers, length) < 0 || length[0] === 0)
    return undefined;
  const ipv4 = headers[0] >> 4 === 4;
  let tcpAt = ipv4 ? (headers[0] & 0xf) * 4 : 40;
  // IPv6 extension headers (RFC 8200 4).
  for (let next = ipv4 ? TCP.level : headers[6]; next !== TCP.level && tcpAt < length[0]; ) {
    next = headers[tcpAt];
    tcpAt += (headers[tcpAt + 1] + 1) * 8;
  }
  return { ttl: headers[ipv4 ? 8 : 7], signed: hasSignature(headers.subarray(tcpAt + 20, length[0])) };
}

function hasSignature(options: Uint8Array): boolean {
  for (let at = 0; at < options.length && options[at] !== TCP_OPTION.end; ) {
    if (options[at] === TCP_OPTION.md5) return true;
    at += options[at] === TCP_OPTION.padding ? 1 : Math.max(options[at + 1] ?? 0, 2);
  }
  return false;
}

function set(what: string, fd: number, level: number, option: number, value: number): void {
  checked(what, setSocketOption(fd, level, option, value) ? 0 : -1);
}
