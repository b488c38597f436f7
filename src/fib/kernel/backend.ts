/** The kernel's main table, over netlink. Nexthops are written from this thread, routes from another. */

import { constants } from "node:os";
import { ADDRESS_BYTES, addressBytes, type Family, familyOf } from "../../base/address.js";
import type { FirstHop, Host } from "../../base/host.js";
import type { Log } from "../../base/log.js";
import type { Hop } from "../../linux/foreign-routes.js";
import { nexthopHop, routeHop } from "../../linux/foreign-routes.js";
import { describeErrno, SystemError } from "../../linux/libc.js";
import { type Refusal as NetlinkRefusal, NetlinkSocket, Subscription } from "../../linux/netlink.js";
import {
  type NetlinkMessage,
  NLA_F_NESTED,
  NLM_F,
  parseAttributes,
  Requests,
  u32Of,
} from "../../linux/netlink-message.js";
import {
  AF,
  IFINFOMSG,
  NHA,
  NHMSG,
  othersChanges,
  RT_TABLE_MAIN,
  RTA,
  RTM,
  RTMSG,
  RTN_UNICAST,
  RTNH_F,
  RTNLGRP,
} from "../../linux/rtnetlink.js";
import type { Backend, Disturbances, GroupEntry, Inheritance, Refusal, RouteRefusal } from "../backend.js";
import type { RouteBatch } from "../route-batch.js";
import { leaveCompatMode, lockFib, requireLinux, requireSupport } from "./claim.js";
import { clearFib } from "./clear.js";
import { inheritRoutes } from "./inherit.js";
import { groupEntries, isOwnNexthopId, ownNexthops } from "./read.js";
import { aboutNexthop, beginMember, CREATE_NEW, putGroup } from "./requests.js";
import { RouteWriter } from "./route-writer.js";

const { EEXIST, EHOSTUNREACH, ENETDOWN, ENETUNREACH, ENOENT } = constants.errno;

export class KernelBackend implements Backend {
  private readonly requests = new Requests();
  private subscription: Subscription | undefined;
  private closed = false;

  private constructor(
    private readonly socket: NetlinkSocket,
    private readonly writer: RouteWriter,
    private readonly metric: number,
    private readonly host: Host,
    private readonly restoreCompatMode: () => void,
    private readonly undo: (() => void)[],
  ) {}

  static async open(metric: number, host: Host, log: Log): Promise<KernelBackend> {
    requireLinux(process.platform);
    const socket = new NetlinkSocket();
    const undo = [() => socket.close()];
    try {
      requireSupport(socket);
      undo.unshift(lockFib());
      const writer = await RouteWriter.start(metric);
      return new KernelBackend(socket, writer, metric, host, leaveCompatMode(log), undo);
    } catch (error) {
      for (const step of undo) step();
      throw error;
    }
  }

  /** Reads what an earlier run left, and gives its routes the metric of this one. */
  async inheritance(): Promise<Inheritance> {
    const members = new Map<number, FirstHop>();
    const groups = new Map<number, readonly GroupEntry[]>();
    for (const { id, attributes } of ownNexthops(this.socket)) {
      const entries = groupEntries(attributes);
      if (entries) groups.set(id, entries);
      else members.set(id, this.named(nexthopHop(attributes)));
    }
    const routes = groups.size > 0 ? await inheritRoutes(this.socket, groups, this.metric) : [];
    return { members, groups, routes };
  }

  addMember(
    id: number,
    family: Family,
    { address, interfaceIndex, encapsulation }: FirstHop,
  ): Refusal | undefined {
    const hopFamily = address === undefined ? family : familyOf(address);
    if (family === "ipv6" && hopFamily === "ipv4") {
      return { reason: "other", message: "Linux cannot forward IPv6 through an IPv4 first hop" };
    }
    const add = (flags: number): NetlinkRefusal | undefined => {
      const request = beginMember(this.requests.clear(), id, hopFamily, flags).u32(NHA.OIF, interfaceIndex);
      if (address !== undefined) request.attribute(NHA.GATEWAY, addressBytes(address));
      if (encapsulation) {
        request.u16(NHA.ENCAP_TYPE, encapsulation.type);
        request.attribute(NHA.ENCAP | NLA_F_NESTED, Buffer.from(encapsulation.attributes, "hex"));
      }
      return this.socket.write(request)[0];
    };
    const refusal = add(0);
    // On an unnumbered link the neighbor is in no connected network, and the IGP's word has to do.
    const offNetwork = refusal?.errno === ENETUNREACH || refusal?.errno === EHOSTUNREACH;
    return explainedIfAny(offNetwork ? add(RTNH_F.ONLINK) : refusal);
  }

  addGroup(id: number, entries: readonly GroupEntry[]): Refusal | undefined {
    return explainedIfAny(this.socket.write(putGroup(this.requests.clear(), id, entries, CREATE_NEW))[0]);
  }

  replaceGroup(id: number, entries: readonly GroupEntry[]): Refusal | undefined {
    return explainedIfAny(this.socket.write(putGroup(this.requests.clear(), id, entries, NLM_F.REPLACE))[0]);
  }

  deleteNexthop(id: number): Refusal | undefined {
    const [refusal] = this.socket.write(aboutNexthop(this.requests.clear(), RTM.DELNEXTHOP, id));
    return refusal?.errno === ENOENT ? undefined : explainedIfAny(refusal);
  }

  readMember(id: number): FirstHop | undefined {
    const body = this.ask(aboutNexthop(this.requests.clear(), RTM.GETNEXTHOP, id));
    return body && this.named(nexthopHop(parseAttributes(body, NHMSG.BYTES)));
  }

  readGroup(id: number): readonly GroupEntry[] | undefined {
    const body = this.ask(aboutNexthop(this.requests.clear(), RTM.GETNEXTHOP, id));
    return body && groupEntries(parseAttributes(body, NHMSG.BYTES));
  }

  async writeRoutes(batch: RouteBatch): Promise<readonly RouteRefusal[]> {
    const refusals = await this.writer.write(batch);
    return refusals.map((refusal) => ({ ...explained(refusal), index: refusal.index }));
  }

  urgently(action: () => void): void {
    this.writer.whilePaused(() => {
      this.subscription?.deliver();
      action();
    });
  }

  watch(disturbances: Disturbances): void {
    this.subscription = new Subscription({
      groups: [RTNLGRP.LINK, RTNLGRP.NEXTHOP, RTNLGRP.IPV4_ROUTE, RTNLGRP.IPV6_ROUTE],
      filter: othersChanges([this.socket.port, this.writer.port]),
      onMessage: (message) => report(message, this.metric, disturbances),
      onOverflow: () => disturbances.anything(),
    });
  }

  lookup(address: Uint8Array): FirstHop | undefined {
    const header = new Uint8Array(RTMSG.BYTES);
    header[RTMSG.FAMILY] = AF[familyOfBytes(address)];
    header[RTMSG.DST_LEN] = 8 * address.length;
    const body = this.ask(this.requests.clear().begin(RTM.GETROUTE, 0, header).attribute(RTA.DST, address));
    if (body?.[RTMSG.TYPE] !== RTN_UNICAST) return undefined;
    const attributes = parseAttributes(body, RTMSG.BYTES);
    return this.named(routeHop(u32Of(attributes, RTA.OIF) ?? 0, attributes));
  }

  async close(keep: boolean): Promise<void> {
    this.closed = true;
    this.subscription?.close();
    try {
      await this.writer.stop();
      if (!keep) await clearFib(this.socket);
    } finally {
      if (!keep) this.restoreCompatMode();
      for (const step of this.undo) step();
    }
  }

  /** Undefined when the kernel has no such thing. */
  private ask(request: Requests): Buffer | undefined {
    if (this.closed) return undefined;
    try {
      return this.socket.ask(request).body;
    } catch (error) {
      if (error instanceof SystemError) return undefined;
      throw error;
    }
  }

  private named(hop: Hop): FirstHop {
    const device = this.host.interfaces().find(({ index }) => index === hop.interfaceIndex);
    return { ...hop, interfaceName: device?.name ?? "" };
  }
}

function report({ type, body }: NetlinkMessage, metric: number, disturbances: Disturbances): void {
  if (type === RTM.NEWLINK || type === RTM.DELLINK) {
    disturbances.link(body.readUInt32LE(IFINFOMSG.INDEX));
  } else if (type === RTM.NEWNEXTHOP || type === RTM.DELNEXTHOP) {
    const id = u32Of(parseAttributes(body, NHMSG.BYTES), NHA.ID) ?? 0;
    if (isOwnNexthopId(id)) disturbances.nexthop(id);
  } else if (type === RTM.NEWROUTE || type === RTM.DELROUTE) {
    const family = body[RTMSG.FAMILY] === AF.ipv4 ? "ipv4" : "ipv6";
    const attributes = parseAttributes(body, RTMSG.BYTES);
    if (body[RTMSG.TABLE] !== RT_TABLE_MAIN || (u32Of(attributes, RTA.PRIORITY) ?? 0) !== metric) return;
    const bytes = attributes.get(RTA.DST) ?? new Uint8Array(ADDRESS_BYTES[family]);
    disturbances.route({ family, bytes, length: body[RTMSG.DST_LEN] });
  }
}

function explained({ errno, detail }: NetlinkRefusal): Refusal {
  const reason = errno === ENETDOWN ? "link-down" : errno === EEXIST ? "taken" : "other";
  return { reason, message: describeErrno(errno, detail) };
}

function explainedIfAny(refusal: NetlinkRefusal | undefined): Refusal | undefined {
  return refusal && explained(refusal);
}

function familyOfBytes(address: Uint8Array): Family {
  return address.length === ADDRESS_BYTES.ipv4 ? "ipv4" : "ipv6";
}
