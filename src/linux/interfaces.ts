/** This machine's interfaces and their addresses, as the kernel lists them. */

import { ADDRESS_BYTES, formatAddress, networkOf } from "../base/address.js";
import type { HostInterface } from "../base/host.js";
import type { NetlinkSocket } from "./netlink.js";
import { parseAttributes, textOf } from "./netlink-message.js";
import { IFA, IFADDRMSG, IFF, IFINFOMSG, IFLA, IFLA_INFO_KIND, RTM } from "./rtnetlink.js";

const TUNNEL_KINDS = new Set(
  "vxlan geneve gre gretap ip6gre ip6gretap ipip sit ip6tnl vti vti6 xfrm wireguard bareudp tun".split(" "),
);

export interface KernelInterface extends HostInterface {
  /** Administratively up, with or without carrier. */
  readonly enabled: boolean;
}

export function readInterfaces(socket: NetlinkSocket): KernelInterface[] {
  const addresses = new Map<number, HostInterface["addresses"][number][]>();
  for (const { body } of socket.dump(RTM.GETADDR, new Uint8Array(IFADDRMSG.BYTES))) {
    const entry = parseInterfaceAddress(body);
    if (!entry) continue;
    const index = body.readUInt32LE(IFADDRMSG.INDEX);
    if (!addresses.get(index)?.push(entry)) addresses.set(index, [entry]);
  }
  return socket.dump(RTM.GETLINK, new Uint8Array(IFINFOMSG.BYTES)).map(({ body }) => {
    const link = parseLink(body);
    return { ...link, addresses: addresses.get(link.index) ?? [] };
  });
}

export function parseInterfaceAddress(body: Buffer): HostInterface["addresses"][number] | undefined {
  const attributes = parseAttributes(body, IFADDRMSG.BYTES);
  // On a point-to-point link, ADDRESS is the far end's.
  const onNetwork = attributes.get(IFA.ADDRESS);
  if (onNetwork?.length !== ADDRESS_BYTES.ipv4 && onNetwork?.length !== ADDRESS_BYTES.ipv6) return undefined;
  const network = networkOf(onNetwork, body[IFADDRMSG.PREFIX_LENGTH]);
  return { address: formatAddress(network.family, attributes.get(IFA.LOCAL) ?? onNetwork), network };
}

export function parseLink(body: Buffer): Omit<KernelInterface, "addresses"> {
  const attributes = parseAttributes(body, IFINFOMSG.BYTES);
  const details = attributes.get(IFLA.LINKINFO);
  const flags = body.readUInt32LE(IFINFOMSG.FLAGS);
  const enabled = (flags & IFF.UP) !== 0;
  return {
    index: body.readUInt32LE(IFINFOMSG.INDEX),
    name: textOf(attributes, IFLA.IFNAME) ?? "",
    enabled,
    up: enabled && (flags & IFF.LOWER_UP) !== 0,
    loopback: (flags & IFF.LOOPBACK) !== 0,
    tunnel: TUNNEL_KINDS.has((details && textOf(parseAttributes(details), IFLA_INFO_KIND)) ?? ""),
  };
}
