/** The demo numbers its map itself, whatever addresses a topology file has. */
import { networkInterfaces } from "node:os";
import {
  addressBytes,
  canonicalAddress,
  covers,
  type Family,
  type Prefix,
  parsePrefix,
} from "../base/address.js";
import { UserError } from "../base/errors.js";
import { type Link, type Network, touches } from "./network.js";

export const MAX_PEERS = 1024;
const MAX_OWN_LINKS = 1024;

/** A /16 from those for benchmarks (RFC 2544) or private use. VPNs and container hosts take some of them. */
const IPV4_BLOCKS = ["198.18", "198.19", "10.213", "172.29", "100.113"];
/** A /48 for benchmarks (RFC 5180). */
const IPV6_BLOCK = "2001:2:0";
/** No packet to these is forwarded by a route. */
const UNROUTABLE = ["0.0.0.0/8", "127.0.0.0/8", "224.0.0.0/3", "::/8", "fe80::/10", "ff00::/8"];

export type Addresses = Readonly<Record<Family, string>>;

/** A link of `self`: a /30 and a /64. */
export interface OwnLink {
  readonly device: string;
  readonly near: Addresses;
  readonly far: Addresses;
}

export class AddressPlan {
  readonly ownLinks: ReadonlyMap<Link, OwnLink>;
  private readonly block = freeBlock();

  constructor({ self, links }: Network) {
    const own = links.filter((link) => touches(link, self));
    if (own.length > MAX_OWN_LINKS) {
      throw new UserError("demo-limit", `${self} has ${own.length} links; the demo takes ${MAX_OWN_LINKS}`);
    }
    this.ownLinks = new Map(own.map((link, index) => [link, this.ownLink(index)]));
  }

  /** The daemon's. */
  get routerId(): string {
    return `${this.block}.255.254`;
  }

  /** Where a table must have no prefix, and the FIB is not asked. */
  get reserved(): Prefix[] {
    return [`${this.block}.0.0/16`, `${IPV6_BLOCK}::/48`, ...UNROUTABLE].map(
      (text) => parsePrefix(text) as Prefix,
    );
  }

  /** A peer's next hops. The IPv4 one is its router id too. */
  gateway(peer: number): Addresses {
    return { ipv4: ipv4(this.block, peer + 1), ipv6: ipv6(0, peer + 1) };
  }

  private ownLink(index: number): OwnLink {
    const end = (host: number): Addresses => ({
      ipv4: ipv4(this.block, 0x8000 + 4 * index + host),
      ipv6: ipv6(index + 1, host),
    });
    return { device: `demo${index}`, near: end(1), far: end(2) };
  }
}

/** Where a peer's BGP session comes from. */
export function loopbackAddress(peer: number): string {
  return ipv4("127.1", peer + 1);
}

function ipv4(block: string, host: number): string {
  return `${block}.${host >> 8}.${host & 0xff}`;
}

function ipv6(subnet: number, host: number): string {
  return canonicalAddress(`${IPV6_BLOCK}:${subnet.toString(16)}::${host.toString(16)}`) as string;
}

/** A gateway on one of this machine's networks would resolve there, at cost 0, and not on the map. */
function freeBlock(): string {
  const connected = Object.values(networkInterfaces())
    .flat()
    .flatMap((entry) => parsePrefix(entry?.cidr ?? "") ?? []);
  const isFree = (block: string): boolean =>
    !connected.some(
      (network) =>
        covers(network, addressBytes(`${block}.0.0`)) ||
        covers(parsePrefix(`${block}.0.0/16`) as Prefix, network.bytes),
    );
  return IPV4_BLOCKS.find(isFree) ?? IPV4_BLOCKS[0];
}
