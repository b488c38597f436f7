/** Next hops between their bytes and their text. A table has few, so both directions are cached. */
import {
  ADDRESS_BYTES,
  addressBytes,
  type Family,
  familyOf,
  formatAddress,
  isLinkLocal,
} from "../../base/address.js";
import { ownCopy } from "./bytes.js";
import type { NextHop } from "./types.js";

const UNSPECIFIED = "::";
const GLOBAL_AND_LINK_LOCAL_BYTES = 2 * ADDRESS_BYTES.ipv6;
/** Enough for a route server at a large exchange. A cache that is full starts again. */
const CACHED_NEXT_HOPS = 4096;

/** RFC 2545 3, and RFC 8950 3 for an IPv6 next hop of IPv4 prefixes. */
export function isNextHopLength(family: Family, length: number): boolean {
  return (
    length === ADDRESS_BYTES[family] ||
    length === ADDRESS_BYTES.ipv6 ||
    length === GLOBAL_AND_LINK_LOCAL_BYTES
  );
}

export interface DecodedNextHop {
  readonly bytes: Uint8Array;
  readonly nextHop: NextHop;
  /** False for an address that no router can have (RFC 4271 6.3). */
  readonly usable: boolean;
}

export class NextHopDecoder {
  private readonly byHash = new Map<number, DecodedNextHop>();
  private last: DecodedNextHop | undefined;

  /** The length has passed `isNextHopLength`. */
  decode(bytes: Uint8Array, start: number, end: number): DecodedNextHop {
    if (this.last !== undefined && equals(this.last.bytes, bytes, start, end)) return this.last;
    let hash = 0;
    // Thirty bits, so that the key is a small integer.
    for (let at = start; at < end; at++) hash = (Math.imul(hash, 257) + bytes[at]) & 0x3fffffff;
    let decoded = this.byHash.get(hash);
    if (decoded === undefined || !equals(decoded.bytes, bytes, start, end)) {
      decoded = decodeNextHop(ownCopy(bytes, start, end));
      if (this.byHash.size >= CACHED_NEXT_HOPS) this.byHash.clear();
      this.byHash.set(hash, decoded);
    }
    this.last = decoded;
    return decoded;
  }
}

function equals(known: Uint8Array, bytes: Uint8Array, start: number, end: number): boolean {
  if (known.length !== end - start) return false;
  for (let index = known.length - 1; index >= 0; index--)
    if (known[index] !== bytes[start + index]) return false;
  return true;
}

function decodeNextHop(bytes: Uint8Array): DecodedNextHop {
  if (bytes.length === ADDRESS_BYTES.ipv4) {
    const address = formatAddress("ipv4", bytes);
    const multicast = (bytes[0] & 0xf0) === 0xe0;
    return {
      bytes,
      nextHop: { address },
      usable: !multicast && address !== "0.0.0.0" && address !== "255.255.255.255",
    };
  }
  // A speaker without a global address sends :: first, or its link-local address alone or twice.
  const first = formatAddress("ipv6", bytes);
  const last = formatAddress("ipv6", bytes, bytes.length - ADDRESS_BYTES.ipv6);
  const address = isLinkLocal(first) ? UNSPECIFIED : first;
  const linkLocal = [last, first].find(isLinkLocal);
  const multicast = bytes[0] === 0xff;
  if (linkLocal === undefined)
    return { bytes, nextHop: { address }, usable: !multicast && address !== UNSPECIFIED };
  return { bytes, nextHop: { address, linkLocal }, usable: !multicast };
}

export class NextHopEncoder {
  private readonly cached = { ipv4: new Map<string, Uint8Array>(), ipv6: new Map<string, Uint8Array>() };

  /** For prefixes of that family. IPv6 prefixes take an IPv4 next hop in its mapped form (RFC 4798 2). */
  encode(family: Family, { address, linkLocal }: NextHop): Uint8Array {
    const cache = this.cached[family];
    const key = linkLocal === undefined ? address : `${address} ${linkLocal}`;
    let bytes = cache.get(key);
    if (bytes === undefined) {
      const mapped = familyOf(address) === "ipv4" && family === "ipv6";
      bytes = addressBytes(mapped ? `::ffff:${address}` : address);
      if (linkLocal !== undefined && bytes.length === ADDRESS_BYTES.ipv6) {
        bytes = Uint8Array.of(...bytes, ...addressBytes(linkLocal));
      }
      if (cache.size >= CACHED_NEXT_HOPS) cache.clear();
      cache.set(key, bytes);
    }
    return bytes;
  }
}
