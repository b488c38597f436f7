/** The host over netlink: read once, and then kept up to date from the kernel's notifications. */

import { isDeepStrictEqual } from "node:util";
import type { FirstHop, Host, HostChange, HostInterface, HostRoute } from "../base/host.js";
import type { Log } from "../base/log.js";
import { errorCode } from "../base/system-error.js";
import { BGP_PROTOCOLS, ForeignRoutes } from "./foreign-routes.js";
import type { KernelInterface } from "./interfaces.js";
import { parseInterfaceAddress, parseLink, readInterfaces } from "./interfaces.js";
import { NetlinkSocket, Subscription } from "./netlink.js";
import type { NetlinkMessage } from "./netlink-message.js";
import { AF, IFADDRMSG, NHMSG, RTM, RTMSG, RTNLGRP, withoutRoutesOf } from "./rtnetlink.js";

const INTERFACE_MESSAGES: readonly number[] = [RTM.NEWLINK, RTM.DELLINK, RTM.NEWADDR, RTM.DELADDR];

export class LinuxHost implements Host {
  private readonly socket = new NetlinkSocket();
  private readonly subscription: Subscription;
  private readonly listeners: ((change: HostChange) => void)[] = [];
  private known = new Map<number, KernelInterface>();
  private routes = new ForeignRoutes();
  private change: HostChange | undefined;

  constructor(log: Log) {
    // Before the first reading, so that nothing falls between the two.
    this.subscription = new Subscription({
      groups: Object.values(RTNLGRP),
      filter: withoutRoutesOf(BGP_PROTOCOLS),
      onMessage: (message) => this.take(message),
      onOverflow: () => {
        log.warn({}, "missed news from the kernel; reading its interfaces and routes again");
        this.note("interface", "netlink overflow");
        this.readAll();
      },
      onQuiet: () => this.publish(),
    });
    this.readAll();
  }

  interfaces(): readonly HostInterface[] {
    return [...this.known.values()];
  }

  routesCovering(address: Uint8Array): readonly HostRoute[] {
    return this.routes.covering(address).flatMap(({ prefix, metric, hops }) => {
      const firstHops = hops.flatMap((hop): FirstHop[] => {
        const device = this.known.get(hop.interfaceIndex);
        return device?.up && !device.loopback ? [{ ...hop, interfaceName: device.name }] : [];
      });
      // A route whose links are down gives way to the next, which a blackhole does not.
      return hops.length > 0 && firstHops.length === 0 ? [] : { prefix, metric, firstHops };
    });
  }

  watch(listener: (change: HostChange) => void): void {
    this.listeners.push(listener);
  }

  close(): void {
    this.subscription.close();
    this.socket.close();
  }

  private readAll(): void {
    this.known = new Map(readInterfaces(this.socket).map((each) => [each.index, each]));
    this.routes = new ForeignRoutes();
    const dumps = [
      [RTM.GETNEXTHOP, NHMSG.BYTES],
      [RTM.GETROUTE, RTMSG.BYTES],
    ];
    for (const [type, headerBytes] of dumps) {
      try {
        for (const part of this.socket.dumpInParts(type, new Uint8Array(headerBytes))) {
          for (const message of part) this.routes.apply(message);
        }
      } catch (error) {
        // A kernel from before nexthop objects, which still serves a FIB in memory.
        if (errorCode(error) !== "ENOTSUP") throw error;
      }
    }
  }

  private take(message: NetlinkMessage): void {
    const { type, body } = message;
    if (!INTERFACE_MESSAGES.includes(type)) {
      const detail = this.routes.apply(message);
      if (detail !== undefined) this.note("route", detail);
    } else if (type === RTM.NEWADDR || type === RTM.DELADDR) {
      this.takeAddress(body, type === RTM.DELADDR);
    } else if (body[0] === AF.unspecified) {
      // A bridge speaks of its ports in a family of its own.
      this.takeLink(parseLink(body), type === RTM.DELLINK);
    }
  }

  private takeLink(link: ReturnType<typeof parseLink>, deleted: boolean): void {
    const before = this.known.get(link.index);
    const now = { ...link, addresses: before?.addresses ?? [] };
    if (deleted) this.known.delete(link.index);
    else if (isDeepStrictEqual(before, now)) return;
    else this.known.set(link.index, now);
    if (deleted || !link.up) this.routes.dropNexthopsOn(link.index);
    if (deleted || !link.enabled) this.routes.dropIpv4RoutesOn((index) => !this.known.get(index)?.enabled);
    this.note("interface", `link ${link.name} ${link.up && !deleted ? "up" : "down"}`);
  }

  /** From the message alone: by the time that the kernel could be asked, a deleted address may be back. */
  private takeAddress(body: Buffer, deleted: boolean): void {
    const device = this.known.get(body.readUInt32LE(IFADDRMSG.INDEX));
    const entry = parseInterfaceAddress(body);
    if (!device || !entry) return;
    const others = device.addresses.filter((each) => !isDeepStrictEqual(each, entry));
    const addresses = deleted ? others : [...others, entry];
    if (addresses.length === device.addresses.length) return;
    this.known.set(device.index, { ...device, addresses });
    this.note("interface", `addresses of ${device.name} changed`);
    // The IPv4 routes of an interface go with its last IPv4 address.
    if (entry.network.family === "ipv4" && addresses.every(({ network }) => network.family !== "ipv4")) {
      this.routes.dropIpv4RoutesOn((index) => index === device.index);
    }
  }

  private note(kind: HostChange["kind"], detail: string): void {
    if (this.change?.kind === "interface" || this.change?.kind === kind) return;
    this.change = { kind, detail, at: this.change?.at ?? performance.now() };
  }

  private publish(): void {
    const { change } = this;
    if (!change) return;
    this.change = undefined;
    for (const listener of this.listeners) listener(change);
  }
}
