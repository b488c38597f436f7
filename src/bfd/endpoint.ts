/**
 * The BFD sessions of one router, over UDP. Each sends from a socket of its own. They listen on their
 * local addresses only, which leaves the port free on all the others.
 */

import { randomInt } from "node:crypto";
import type { Clock } from "../base/clock.js";
import { errorCode } from "../base/system-error.js";
import { decodeBfdPacket, encodeBfdPacket } from "../wire/bfd/packet.js";
import type { BfdChange, BfdTiming } from "./machine.js";
import { BfdMachine } from "./machine.js";
import type { BfdPath } from "./path.js";
import type { BfdChannel } from "./session.js";
import { BfdSession } from "./session.js";
import { UdpSocket } from "./udp-socket.js";

const FIRST_SOURCE_PORT = 49152; // RFC 5881 section 4
const SOURCE_PORT_ATTEMPTS = 64;
/** More than a socket's default buffer holds, yet a flood cannot keep the thread. */
const MAX_READS_IN_A_ROW = 1024;

interface Listener {
  readonly socket: UdpSocket;
  readonly byPeer: Map<string, BfdSession>;
  readonly byDiscriminator: Map<number, BfdSession>;
}

export class BfdEndpoint {
  private readonly listeners = new Map<string, Listener>();

  constructor(
    private readonly clock: Clock,
    /** Hears of unsound packets from the address of a peer. */
    private readonly discarded: (peer: string, fault: string) => void,
  ) {}

  /** Throws a system error, with nothing sent, when a socket cannot be had. One session for each path. */
  open(path: BfdPath, timing: BfdTiming, changed: (change: BfdChange) => void): BfdSession {
    const key = `${path.local} ${path.scope} ${path.port}`;
    const sender = openSender(path);
    let listener: Listener;
    try {
      listener = this.listeners.get(key) ?? this.listen(path);
    } catch (error) {
      sender.close();
      throw error;
    }
    this.listeners.set(key, listener);
    const machine = new BfdMachine(this.newDiscriminator(), timing);
    const send = sender.toPeer();
    const channel: BfdChannel = {
      send: (packet) => send(encodeBfdPacket(packet)),
      catchUp: () => this.read(listener),
      close: () => {
        sender.close();
        listener.byPeer.delete(path.peer);
        listener.byDiscriminator.delete(machine.discriminator);
        if (listener.byPeer.size > 0) return;
        listener.socket.close();
        this.listeners.delete(key);
      },
    };
    const session = new BfdSession(machine, channel, this.clock, changed);
    listener.byPeer.set(path.peer, session);
    listener.byDiscriminator.set(machine.discriminator, session);
    return session;
  }

  private listen(path: BfdPath): Listener {
    const socket = new UdpSocket(path, path.port, { onlyFullTtl: !path.multihop });
    const listener: Listener = { socket, byPeer: new Map(), byDiscriminator: new Map() };
    socket.watch(() => this.read(listener));
    return listener;
  }

  private read({ socket, byPeer, byDiscriminator }: Listener): void {
    for (let reads = 0; reads < MAX_READS_IN_A_ROW; reads++) {
      const datagram = socket.receive();
      if (!datagram) return;
      const packet = decodeBfdPacket(datagram.bytes);
      if ("fault" in packet) {
        if (byPeer.has(datagram.from)) this.discarded(datagram.from, packet.fault);
      } else if (packet.yourDiscriminator === 0) byPeer.get(datagram.from)?.receive(packet);
      else byDiscriminator.get(packet.yourDiscriminator)?.receive(packet); // RFC 5880 section 6.3
    }
  }

  /** Unique, random and never 0 (RFC 5880 section 6.8.1). */
  private newDiscriminator(): number {
    for (;;) {
      const drawn = randomInt(1, 2 ** 32);
      if (![...this.listeners.values()].some(({ byDiscriminator }) => byDiscriminator.has(drawn)))
        return drawn;
    }
  }
}

function openSender(path: BfdPath): UdpSocket {
  for (let attempt = 1; ; attempt++) {
    try {
      return new UdpSocket(path, randomInt(FIRST_SOURCE_PORT, 2 ** 16));
    } catch (error) {
      if (errorCode(error) !== "EADDRINUSE" || attempt === SOURCE_PORT_ATTEMPTS) throw error;
    }
  }
}
