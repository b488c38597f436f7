/**
 * Sockets to the kernel's routing subsystem. It carries a request out inside `send`, so by the time that
 * returns every answer is already queued, and nothing here ever waits.
 */
import { constants } from "node:os";
import {
  attachFilter,
  checked,
  libc,
  SOL_SOCKET,
  SystemError,
  setSocketOption,
  whenReadable,
} from "./libc.js";
import {
  HEADER_BYTES,
  type NetlinkMessage,
  NLM_F,
  NLMSG,
  parseAttributes,
  parseMessages,
  Requests,
  textOf,
} from "./netlink-message.js";

const AF_NETLINK = 16;
const NETLINK_ROUTE = 0;
const SOCK_RAW = 3;
const SOCK_NONBLOCK = 0x800;
const SOCK_CLOEXEC = 0x80000;
const SOCKADDR_NL_BYTES = 12;
const SO_RCVBUF = 8;
const SO_RCVBUFFORCE = 33;
const SOL_NETLINK = 270;
const NETLINK = { ADD_MEMBERSHIP: 1, CAP_ACK: 10, EXT_ACK: 11, GET_STRICT_CHK: 12 } as const;
const NLMSGERR_ATTR_MSG = 1;
/** `struct nlmsgerr`: the error, and the header of the request. */
const NLMSGERR_BYTES = 4 + HEADER_BYTES;

const DATAGRAM_BYTES = 64 * 1024;
const QUEUE_BYTES = 4 * 1024 * 1024;
/** Then the event loop gets a turn. */
const DATAGRAMS_PER_TURN = 256;
const DUMP_ATTEMPTS = 10;
const { EAGAIN, ENOBUFS } = constants.errno;

/** A request that the kernel did not carry out. */
export interface Refusal {
  /** Its place among the requests that were sent together. */
  readonly index: number;
  readonly errno: number;
  /** The kernel's own words, if it had any. */
  readonly detail?: string;
}

export class NetlinkSocket {
  readonly fd: number;
  /** Notifications carry the port of the socket that caused them. */
  readonly port: number;
  private readonly datagram = Buffer.allocUnsafeSlow(DATAGRAM_BYTES);

  constructor() {
    const type = SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC;
    this.fd = checked("open a netlink socket", libc().socket(AF_NETLINK, type, NETLINK_ROUTE));
    const address = Buffer.alloc(SOCKADDR_NL_BYTES);
    address.writeUInt16LE(AF_NETLINK);
    checked("bind a netlink socket", libc().bind(this.fd, address, address.length));
    checked("name a netlink socket", libc().getsockname(this.fd, address, Uint32Array.of(address.length)));
    this.port = address.readUInt32LE(4);
    for (const option of [NETLINK.CAP_ACK, NETLINK.EXT_ACK, NETLINK.GET_STRICT_CHK]) {
      setSocketOption(this.fd, SOL_NETLINK, option, 1);
    }
    this.resizeQueue(QUEUE_BYTES);
  }

  /** Past `net.core.rmem_max` only with CAP_NET_ADMIN over the whole machine. */
  resizeQueue(bytes: number): void {
    if (setSocketOption(this.fd, SOL_SOCKET, SO_RCVBUFFORCE, bytes)) return;
    setSocketOption(this.fd, SOL_SOCKET, SO_RCVBUF, bytes);
  }

  /** Makes changes. Up to 256 at a time, so that even the smallest queue has room for all their refusals. */
  write(requests: Requests): Refusal[] {
    const refusals: Refusal[] = [];
    try {
      this.send(requests);
      for (let messages = this.receive(); messages; messages = this.receive()) {
        for (const message of messages) refusals.push(refusalOf(message));
      }
      return refusals;
    } catch (error) {
      if (!(error instanceof SystemError)) throw error;
      this.drain();
      return Array.from({ length: requests.count }, (_, index) => ({ index, errno: -error.errno }));
    }
  }

  /** Sends one request that has one answer. A refusal is thrown as a SystemError. */
  ask(request: Requests): NetlinkMessage {
    this.send(request);
    const [answer] = this.receive() ?? [];
    if (!answer) throw new SystemError("netlink request", EAGAIN);
    throwIfRefused(answer);
    return copyOf(answer);
  }

  /** All objects of a kind; `header` is zeros but for what to filter by. Starts over if they change meanwhile. */
  dump(type: number, header: Uint8Array): NetlinkMessage[] {
    for (let attempt = 1; ; attempt++) {
      const messages: NetlinkMessage[] = [];
      for (const part of this.dumpInParts(type, header)) messages.push(...part.map(copyOf));
      const torn = messages.some((message) => message.flags & NLM_F.DUMP_INTR);
      if (!torn || attempt === DUMP_ATTEMPTS) return messages;
    }
  }

  /** A long dump, a datagram at a time. Each part is valid until the next, and the socket is busy until the last. */
  *dumpInParts(type: number, header: Uint8Array): Generator<NetlinkMessage[], void> {
    this.send(new Requests().begin(type, NLM_F.DUMP, header));
    try {
      for (let messages = this.receive(); messages; messages = this.receive()) {
        const last = messages.at(-1);
        if (last?.type !== NLMSG.DONE && last?.type !== NLMSG.ERROR) {
          yield messages;
          continue;
        }
        throwIfRefused(last);
        yield messages.slice(0, -1);
      }
    } finally {
      this.drain();
    }
  }

  /** The next datagram, valid until the next call, or undefined when none is queued. */
  receive(): NetlinkMessage[] | undefined {
    const length = libc().recv(this.fd, this.datagram, this.datagram.length, 0);
    if (length < 0 && libc().errno() === EAGAIN) return undefined;
    return parseMessages(this.datagram.subarray(0, checked("read from netlink", length)));
  }

  /** Discards what is queued. */
  drain(): void {
    const { recv, errno } = libc();
    while (recv(this.fd, this.datagram, this.datagram.length, 0) >= 0 || errno() === ENOBUFS);
  }

  close(): void {
    libc().close(this.fd);
  }

  private send({ bytes }: Requests): void {
    checked("write to netlink", libc().send(this.fd, bytes, bytes.length, 0));
  }
}

export interface SubscriptionOptions {
  /** `RTNLGRP` numbers. */
  readonly groups: readonly number[];
  /** A classic BPF program, by which the kernel drops what would only fill the queue. */
  readonly filter?: Uint8Array;
  /** The message is valid during the call. */
  onMessage(message: NetlinkMessage): void;
  /** Notifications were lost, and those still queued have been discarded: read the state again. */
  onOverflow(): void;
  /** Follows the messages that were queued together. */
  onQuiet?(): void;
}

/** The kernel's notifications, delivered by the event loop. */
export class Subscription {
  readonly socket = new NetlinkSocket();
  private stopWatching: (() => void) | undefined;

  constructor(private readonly options: SubscriptionOptions) {
    const { fd } = this.socket;
    if (options.filter) attachFilter(fd, options.filter);
    // A kernel that lacks a group (IPv6, nexthops) has nothing to say in it either.
    for (const group of options.groups) setSocketOption(fd, SOL_NETLINK, NETLINK.ADD_MEMBERSHIP, group);
    this.stopWatching = whenReadable(fd, () => this.deliver(DATAGRAMS_PER_TURN));
  }

  /** Delivers what is queued now, without waiting for the event loop. */
  deliver(maxDatagrams = Number.POSITIVE_INFINITY): void {
    for (let count = 0; count < maxDatagrams && this.stopWatching; count++) {
      const messages = this.next();
      if (!messages) break;
      for (const message of messages) this.options.onMessage(message);
    }
    this.options.onQuiet?.();
  }

  close(): void {
    if (!this.stopWatching) return;
    this.stopWatching();
    this.stopWatching = undefined;
    this.socket.close();
  }

  private next(): NetlinkMessage[] | undefined {
    try {
      return this.socket.receive();
    } catch (error) {
      if (!(error instanceof SystemError) || error.errno !== -ENOBUFS) throw error;
      this.socket.drain();
      this.options.onOverflow();
      return undefined;
    }
  }
}

function refusalOf({ body, sequence }: NetlinkMessage): Refusal {
  const detail = textOf(parseAttributes(body, NLMSGERR_BYTES), NLMSGERR_ATTR_MSG);
  return { index: sequence, errno: -body.readInt32LE(0), detail };
}

function throwIfRefused(message: NetlinkMessage): void {
  if (message.type !== NLMSG.ERROR && message.type !== NLMSG.DONE) return;
  const { errno, detail } = refusalOf(message);
  if (errno > 0) throw new SystemError("netlink request", errno, detail);
}

function copyOf(message: NetlinkMessage): NetlinkMessage {
  return { ...message, body: Buffer.from(message.body) };
}
