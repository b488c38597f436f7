/**
 * The kernel table for packets that arrive on a failover link. A rule for each link sends them there, and one
 * that finds no route goes on to the main table.
 */

import type { Family, Prefix } from "../base/address.js";
import { ADDRESS_BYTES, addressBytes, FAMILIES, familyOf } from "../base/address.js";
import { UserError } from "../base/errors.js";
import type { FirstHop } from "../base/host.js";
import { printable } from "../base/printable.js";
import { errorCode } from "../base/system-error.js";
import { CREATE_NEW, ownRoutesHeader } from "../fib/kernel/requests.js";
import { describeErrno } from "../linux/libc.js";
import { NetlinkSocket } from "../linux/netlink.js";
import type { NetlinkMessage } from "../linux/netlink-message.js";
import { NLM_F, parseAttributes, Requests } from "../linux/netlink-message.js";
import { AF, OPTICD_PROTOCOL, RTA, RTM, RTMSG } from "../linux/rtnetlink.js";

/** Not the main FIB's, which takes every route of that protocol for its own. */
const PROTOCOL = OPTICD_PROTOCOL + 1;
const RULE = { NEW: 32, DELETE: 33, IIFNAME: 3, PRIORITY: 6, PROTOCOL: 21, TO_TABLE: 1 } as const;
const RULE_PRIORITY = 17_900;

export class FailoverTable {
  private readonly socket = new NetlinkSocket();

  /** What an earlier run left in the table is removed. */
  constructor(
    private readonly table: number,
    interfaces: readonly string[],
  ) {
    this.clear();
    for (const family of FAMILIES) {
      for (const name of new Set(interfaces)) {
        const [refusal] = this.socket.write(
          this.rule(RULE.NEW, CREATE_NEW, family).attribute(RULE.IIFNAME, Buffer.from(`${name}\0`)),
        );
        if (!refusal || family === "ipv6") continue;
        const cause = describeErrno(refusal.errno, refusal.detail);
        throw new UserError(
          "rbgp-unavailable",
          `cannot add the routing rule for the failover link ${printable(name)}: ${cause}`,
        );
      }
    }
  }

  /** Without a first hop the route is deleted. Gives the kernel's objection, if it has one. */
  write({ family, bytes, length }: Prefix, firstHop: FirstHop | undefined): string | undefined {
    const header = this.header(family);
    header[RTMSG.DST_LEN] = length;
    const request = new Requests()
      .begin(firstHop ? RTM.NEWROUTE : RTM.DELROUTE, firstHop ? NLM_F.CREATE | NLM_F.REPLACE : 0, header)
      .attribute(RTA.DST, bytes);
    if (firstHop) request.u32(RTA.OIF, firstHop.interfaceIndex);
    if (firstHop?.address) {
      const [address, its] = [addressBytes(firstHop.address), familyOf(firstHop.address)];
      if (its === family) request.attribute(RTA.GATEWAY, address);
      else request.attribute(RTA.VIA, Uint8Array.of(AF[its], 0, ...address));
    }
    const [refusal] = this.socket.write(request);
    return refusal && firstHop && describeErrno(refusal.errno, refusal.detail);
  }

  close(): void {
    this.clear();
    this.socket.close();
  }

  private clear(): void {
    for (const family of FAMILIES) {
      while (this.socket.write(this.rule(RULE.DELETE, 0, family)).length === 0);
      for (const { body } of this.routes(family)) {
        const bytes =
          parseAttributes(body, RTMSG.BYTES).get(RTA.DST) ?? new Uint8Array(ADDRESS_BYTES[family]);
        this.write({ family, bytes, length: body[RTMSG.DST_LEN] }, undefined);
      }
    }
  }

  private routes(family: Family): NetlinkMessage[] {
    try {
      return this.socket.dump(RTM.GETROUTE, this.header(family));
    } catch (error) {
      // A table that never had a route does not exist.
      if (errorCode(error) === "ENOENT") return [];
      throw error;
    }
  }

  private header(family: Family): Uint8Array {
    const header = ownRoutesHeader(family);
    header[RTMSG.TABLE] = this.table;
    header[RTMSG.PROTOCOL] = PROTOCOL;
    return header;
  }

  /** `struct fib_rule_hdr` has its family, table and action where a route has its family, table and type. */
  private rule(type: number, flags: number, family: Family): Requests {
    const header = new Uint8Array(RTMSG.BYTES);
    header[RTMSG.FAMILY] = AF[family];
    header[RTMSG.TABLE] = this.table;
    header[RTMSG.TYPE] = RULE.TO_TABLE;
    return new Requests()
      .begin(type, flags, header)
      .u32(RULE.PRIORITY, RULE_PRIORITY)
      .attribute(RULE.PROTOCOL, Uint8Array.of(PROTOCOL));
  }
}
