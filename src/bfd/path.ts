import { networkInterfaces } from "node:os";
import { addressBytes, covers, isLinkLocal, parsePrefix, withoutZone, zoneOf } from "../base/address.js";
import { libc } from "../linux/libc.js";

const SINGLE_HOP_PORT = 3784; // RFC 5881 section 4
const MULTIHOP_PORT = 4784; // RFC 5883 section 5

/** The two ends of a BFD session. The addresses have no zone. */
export interface BfdPath {
  readonly local: string;
  readonly peer: string;
  /** The interface's index if an address is link-local, or else 0. */
  readonly scope: number;
  readonly multihop: boolean;
  readonly port: number;
}

export function bfdPath(local: string, peer: string, multihop = !isConnected(peer)): BfdPath {
  const zone = zoneOf(peer) ?? zoneOf(local);
  return {
    local: withoutZone(local),
    peer: withoutZone(peer),
    scope: zone === undefined ? 0 : libc().if_nametoindex(zone),
    multihop,
    port: multihop ? MULTIHOP_PORT : SINGLE_HOP_PORT,
  };
}

function isConnected(peer: string): boolean {
  if (isLinkLocal(peer)) return true;
  return Object.values(networkInterfaces())
    .flat()
    .some((own) => {
      const network = own?.cidr && parsePrefix(own.cidr);
      return network && covers(network, addressBytes(peer));
    });
}
