/** The numbers and fixed headers of rtnetlink, under the names that they have in the kernel's headers. */
import { HEADER_BYTES } from "./netlink-message.js";

/** Marks opticd's routes and nexthops. No daemon in `linux/rtnetlink.h` or FRR has it. */
export const OPTICD_PROTOCOL = 201;

export const AF = { unspecified: 0, ipv4: 2, ipv6: 10 } as const;

export const RTM = {
  NEWLINK: 16,
  DELLINK: 17,
  GETLINK: 18,
  NEWADDR: 20,
  DELADDR: 21,
  GETADDR: 22,
  NEWROUTE: 24,
  DELROUTE: 25,
  GETROUTE: 26,
  NEWNEXTHOP: 104,
  DELNEXTHOP: 105,
  GETNEXTHOP: 106,
  NEWNEXTHOPBUCKET: 116,
  GETNEXTHOPBUCKET: 118,
} as const;

export const RTNLGRP = {
  LINK: 1,
  IPV4_IFADDR: 5,
  IPV4_ROUTE: 7,
  IPV6_IFADDR: 9,
  IPV6_ROUTE: 11,
  NEXTHOP: 32,
} as const;

/** `struct rtmsg`: its size, and where its fields are. All are bytes but the 32 bits of flags. */
export const RTMSG = {
  BYTES: 12,
  FAMILY: 0,
  DST_LEN: 1,
  SRC_LEN: 2,
  TOS: 3,
  TABLE: 4,
  PROTOCOL: 5,
  SCOPE: 6,
  TYPE: 7,
  FLAGS: 8,
} as const;
export const RTA = {
  DST: 1,
  OIF: 4,
  GATEWAY: 5,
  PRIORITY: 6,
  MULTIPATH: 9,
  TABLE: 15,
  VIA: 18,
  ENCAP_TYPE: 21,
  ENCAP: 22,
  NH_ID: 30,
} as const;
export const RT_TABLE_MAIN = 254;
export const RTN_UNICAST = 1;
export const RTNH_F = { DEAD: 1, ONLINK: 4, LINKDOWN: 16 } as const;

/** `struct nhmsg`. */
export const NHMSG = { BYTES: 8, FAMILY: 0, PROTOCOL: 2, FLAGS: 4 } as const;
export const NHA = {
  ID: 1,
  GROUP: 2,
  GROUP_TYPE: 3,
  BLACKHOLE: 4,
  OIF: 5,
  GATEWAY: 6,
  ENCAP_TYPE: 7,
  ENCAP: 8,
  RES_GROUP: 12,
} as const;
export const NHA_RES_GROUP = { BUCKETS: 1, IDLE_TIMER: 2 } as const;
export const NEXTHOP_GRP_TYPE_RES = 1;
/** `struct nexthop_grp`: a 32-bit id, and the weight less one. */
export const NEXTHOP_GRP = { BYTES: 8, ID: 0, WEIGHT: 4 } as const;

/** `struct ifinfomsg`. The index and the flags have 32 bits. */
export const IFINFOMSG = { BYTES: 16, INDEX: 4, FLAGS: 8 } as const;
export const IFLA = { IFNAME: 3, LINKINFO: 18 } as const;
export const IFLA_INFO_KIND = 1;
/** `struct ifaddrmsg`. The index has 32 bits. */
export const IFADDRMSG = { BYTES: 8, FAMILY: 0, PREFIX_LENGTH: 1, INDEX: 4 } as const;
export const IFA = { ADDRESS: 1, LOCAL: 2 } as const;
/** `struct rtnexthop`: a 16-bit length, flags, a weight and a 32-bit index. */
export const RTNEXTHOP = { BYTES: 8, FLAGS: 2, INDEX: 4 } as const;
/** `struct rtvia` has the address after two bytes of family. */
export const RTVIA_ADDRESS = 2;
export const IFF = { UP: 0x1, LOOPBACK: 0x8, RUNNING: 0x40, LOWER_UP: 0x10000 } as const;

const BPF = { LOAD_HALF: 0x28, LOAD_BYTE: 0x30, LOAD_WORD: 0x20, JUMP_IF_EQUAL: 0x15, RETURN: 0x06 } as const;
const KEEP = 0xffffffff;
const DROP = 0;
const TYPE_OFFSET = 4;
const PORT_OFFSET = 12;

type Instruction = readonly [code: number, operand: number, skipIfTrue?: number, skipIfFalse?: number];

/** A socket filter that drops the notifications of these protocols' routes, and of opticd's nexthops. */
export function withoutRoutesOf(protocols: readonly number[]): Uint8Array {
  return assemble([
    [BPF.LOAD_HALF, TYPE_OFFSET],
    [BPF.JUMP_IF_EQUAL, asLoaded(RTM.NEWNEXTHOPBUCKET, 2), protocols.length + 8],
    [BPF.JUMP_IF_EQUAL, asLoaded(RTM.NEWNEXTHOP, 2), 1, 0],
    [BPF.JUMP_IF_EQUAL, asLoaded(RTM.DELNEXTHOP, 2), 0, 2],
    [BPF.LOAD_BYTE, HEADER_BYTES + NHMSG.PROTOCOL],
    [BPF.JUMP_IF_EQUAL, OPTICD_PROTOCOL, protocols.length + 4, protocols.length + 3],
    [BPF.JUMP_IF_EQUAL, asLoaded(RTM.NEWROUTE, 2), 1, 0],
    [BPF.JUMP_IF_EQUAL, asLoaded(RTM.DELROUTE, 2), 0, protocols.length + 1],
    [BPF.LOAD_BYTE, HEADER_BYTES + RTMSG.PROTOCOL],
    ...protocols.map(
      (protocol, index): Instruction => [BPF.JUMP_IF_EQUAL, protocol, protocols.length - index],
    ),
    [BPF.RETURN, KEEP],
    [BPF.RETURN, DROP],
  ]);
}

/**
 * A socket filter that keeps only what others than the sockets with these ports do. Of new routes it keeps
 * those marked as opticd's. It keeps every deleted one, which may have replaced a route of opticd's.
 */
export function othersChanges(ports: readonly number[]): Uint8Array {
  return assemble([
    [BPF.LOAD_WORD, PORT_OFFSET],
    ...ports.map(
      (port, index): Instruction => [BPF.JUMP_IF_EQUAL, asLoaded(port, 4), ports.length - index + 4],
    ),
    [BPF.LOAD_HALF, TYPE_OFFSET],
    [BPF.JUMP_IF_EQUAL, asLoaded(RTM.NEWROUTE, 2), 0, 2],
    [BPF.LOAD_BYTE, HEADER_BYTES + RTMSG.PROTOCOL],
    [BPF.JUMP_IF_EQUAL, OPTICD_PROTOCOL, 0, 1],
    [BPF.RETURN, KEEP],
    [BPF.RETURN, DROP],
  ]);
}

/** BPF loads in network order what netlink stores in the machine's. */
function asLoaded(value: number, bytes: number): number {
  const stored = Buffer.alloc(bytes);
  stored.writeUIntLE(value, 0, bytes);
  return stored.readUIntBE(0, bytes);
}

function assemble(instructions: readonly Instruction[]): Uint8Array {
  const program = Buffer.alloc(8 * instructions.length);
  instructions.forEach(([code, operand, skipIfTrue = 0, skipIfFalse = 0], index) => {
    program.writeUInt16LE(code, 8 * index);
    program.set([skipIfTrue, skipIfFalse], 8 * index + 2);
    program.writeUInt32LE(operand, 8 * index + 4);
  });
  return program;
}
