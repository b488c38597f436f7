/**
 * Addresses and prefixes away from the per-prefix path. An address is its canonical text (RFC 5952), so
 * that two addresses are equal when their strings are.
 */
import { createRequire } from "node:module";
import { isIPv4, isIPv6 } from "node:net";

// An `import` would start Node's CommonJS lexer, at 15 MiB in each thread.
const { IPv4, IPv6 }: typeof import("ip-num") = createRequire(import.meta.url)("ip-num");

export const FAMILIES = ["ipv4", "ipv6"] as const;
export type Family = (typeof FAMILIES)[number];
export const ADDRESS_BYTES = { ipv4: 4, ipv6: 16 } as const;

export interface Prefix {
  readonly family: Family;
  /** The whole network address, with the bits past `length` clear. */
  readonly bytes: Uint8Array;
  readonly length: number;
}

export function familyOf(address: string): Family {
  return address.includes(":") ? "ipv6" : "ipv4";
}

export function formatAddress(family: Family, bytes: Uint8Array, offset = 0): string {
  if (family === "ipv4") {
    return `${bytes[offset]}.${bytes[offset + 1]}.${bytes[offset + 2]}.${bytes[offset + 3]}`;
  }
  const groups: string[] = [];
  let gapStart = 0;
  let gapLength = 0;
  for (let index = 0, zeros = 0; index < 8; index++) {
    const group = (bytes[offset + 2 * index] << 8) | bytes[offset + 2 * index + 1];
    groups.push(group.toString(16));
    zeros = group === 0 ? zeros + 1 : 0;
    if (zeros > gapLength) {
      gapLength = zeros;
      gapStart = index + 1 - zeros;
    }
  }
  if (gapLength < 2) return groups.join(":");
  if (gapStart === 0 && gapLength === 5 && groups[5] === "ffff") {
    return `::ffff:${formatAddress("ipv4", bytes, offset + 12)}`;
  }
  return `${groups.slice(0, gapStart).join(":")}::${groups.slice(gapStart + gapLength).join(":")}`;
}

/** The 4 or 16 bytes of an address, or undefined when the text is none. A `%zone` is not accepted. */
export function parseAddress(text: string): Uint8Array | undefined {
  if (isIPv4(text)) return Uint8Array.from(IPv4.fromString(text).getOctets(), (octet) => octet.getValue());
  if (!isIPv6(text) || text.includes("%")) return undefined;
  // The URL parser rewrites a dotted tail (::ffff:192.0.2.1) as the hexadecimal that ip-num reads.
  const hexadecimal = new URL(`http://[${text}]`).hostname.slice(1, -1);
  const value = IPv6.fromString(hexadecimal).getValue();
  return Uint8Array.from(Buffer.from(value.toString(16).padStart(32, "0"), "hex"));
}

/** Each repair asks for every gateway's bytes several times, and parsing them would be most of its time. */
const parsed = new Map<string, Uint8Array>();
const MAX_PARSED = 16_384;

/** The bytes of an address that is known to be valid. A `%zone` is left out. */
export function addressBytes(address: string): Uint8Array {
  const known = parsed.get(address);
  if (known !== undefined) return known.slice();
  const bytes = parseAddress(withoutZone(address));
  if (bytes === undefined) throw new TypeError(`not an IP address: ${JSON.stringify(address)}`);
  if (parsed.size >= MAX_PARSED) parsed.clear();
  parsed.set(address, bytes);
  return bytes.slice();
}

/** The canonical text of an address, with its `%zone` if it has one, or undefined when it is none. */
export function canonicalAddress(text: string): string | undefined {
  if (!isIPv4(text) && !isIPv6(text)) return undefined;
  return formatAddress(familyOf(text), addressBytes(text)) + text.slice(withoutZone(text).length);
}

export function withoutZone(address: string): string {
  return address.split("%", 1)[0];
}

/** The interface name in `fe80::1%eth0`. */
export function zoneOf(address: string): string | undefined {
  return address.split("%")[1];
}

export function isLinkLocal(address: string): boolean {
  return /^fe[89ab][0-9a-f]:/.test(address);
}

/** The network of that length around an address. */
export function networkOf(address: Uint8Array, length: number): Prefix {
  const bytes = new Uint8Array(address.length);
  for (let index = 0; 8 * index < length && index < bytes.length; index++)
    bytes[index] = address[index] & (0xff00 >> Math.min(8, length - 8 * index));
  return { family: address.length === ADDRESS_BYTES.ipv4 ? "ipv4" : "ipv6", bytes, length };
}

/** Reads `address/length`, or a bare address as a host prefix. Bits past the length are cleared. */
export function parsePrefix(text: string): Prefix | undefined {
  const match = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(text);
  const bytes = match && parseAddress(match[1]);
  if (!bytes) return undefined;
  const length = match[2] === undefined ? bytes.length * 8 : Number(match[2]);
  return length <= bytes.length * 8 ? networkOf(bytes, length) : undefined;
}

export function formatPrefix(prefix: Prefix): string {
  return `${formatAddress(prefix.family, prefix.bytes)}/${prefix.length}`;
}

export function covers(prefix: Prefix, address: Uint8Array): boolean {
  if (address.length !== prefix.bytes.length) return false;
  const whole = prefix.length >> 3;
  for (let index = 0; index < whole; index++) if (address[index] !== prefix.bytes[index]) return false;
  const rest = prefix.length & 7;
  return rest === 0 || (address[whole] & (0xff00 >> rest)) === prefix.bytes[whole];
}

/** Numeric order, IPv4 first. */
export function compareAddresses(a: Uint8Array, b: Uint8Array): number {
  return a.length - b.length || Buffer.compare(a, b);
}

/** The address that many places further on, or undefined past the end of its family. */
export function addressAfter(address: string, places: number): string | undefined {
  const bytes = addressBytes(address);
  let carry = places;
  for (let index = bytes.length - 1; index >= 0; index--) {
    carry += bytes[index];
    bytes[index] = carry % 256;
    carry = Math.floor(carry / 256);
  }
  return carry > 0
    ? undefined
    : formatAddress(familyOf(address), bytes) + address.slice(withoutZone(address).length);
}

/** A router id as the number that the wire carries. */
export function routerIdNumber(dotted: string): number {
  return Buffer.from(addressBytes(dotted)).readUInt32BE();
}

export function formatRouterId(id: number): string {
  return formatAddress("ipv4", Uint8Array.of(id >>> 24, id >>> 16, id >>> 8, id));
}
