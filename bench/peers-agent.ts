/** The peers of the router under test. They send bytes that were made beforehand, so they cost next to nothing. */

import { connect, type Socket } from "node:net";
import { setTimeout as delay } from "node:timers/promises";
import type { Family } from "../dist/base/address.js";
import { routerIdNumber } from "../dist/base/address.js";
import { Framer } from "../dist/session/framer.js";
import { readU16 } from "../dist/wire/bgp/bytes.js";
import { afiSafiOf } from "../dist/wire/bgp/family.js";
import { HEADER_BYTES, MessageType } from "../dist/wire/bgp/header.js";
import { encodeKeepalive, messageLength } from "../dist/wire/bgp/message.js";
import { encodeOpen } from "../dist/wire/bgp/open.js";
import type { Neighbor } from "./contenders.js";
import { LOCAL_AS, ROUTER_ADDRESS } from "./contenders.js";
import type { Recording } from "./recorded.js";
import { readRecording } from "./recorded.js";
import { now, serve } from "./remote.js";
import type { Sample, TableSpec } from "./tables.js";
import { buildTable } from "./tables.js";

const IPV4_NLRI_BYTES = 4;

export class Peers {
  private sockets: Socket[] = [];
  private messages: readonly Uint8Array[] = [];

  prepare(spec: TableSpec, first: number, sampled: number): readonly Sample[] {
    const table = buildTable(spec, first, sampled);
    this.messages = table.messages;
    return table.samples;
  }

  async prepareRecording(paths: readonly string[]): Promise<Omit<Recording, "messages">> {
    const { messages, ...recording } = await readRecording(paths);
    this.messages = messages;
    return recording;
  }

  async connect(addresses: string[], families: readonly Family[]): Promise<void> {
    this.sockets = await Promise.all(
      addresses.map((address) => establish(address, LOCAL_AS, families, () => {})),
    );
  }

  /** These give the time at which they began. */
  send(): number {
    const start = now();
    for (const [peer, socket] of this.sockets.entries()) socket.write(this.messages[peer]);
    return start;
  }

  close(peer: number): number {
    const start = now();
    this.sockets[peer].destroy();
    return start;
  }

  /** Whether the router has yet to take some of what was sent. */
  sending(): boolean {
    return this.sockets.some((socket) => socket.writableLength > 0);
  }

  /** Connects as eBGP peers, and gives the milliseconds until each has been sent that many IPv4 /24s. */
  async listen(listeners: Neighbor[], prefixes: number): Promise<number> {
    const start = now();
    const receive = ({ address, asn }: Neighbor): Promise<void> =>
      new Promise((resolve) => {
        let left = prefixes;
        void establish(address, asn, ["ipv4"], (bytes) => {
          for (let at = 0; at < bytes.length; at += messageLength(bytes, at)) {
            const attributes = at + HEADER_BYTES + 2 + readU16(bytes, at + HEADER_BYTES);
            left -=
              (at + messageLength(bytes, at) - attributes - 2 - readU16(bytes, attributes)) / IPV4_NLRI_BYTES;
          }
          if (left <= 0) resolve();
        });
      });
    await Promise.all(listeners.map(receive));
    return now() - start;
  }
}

/** Tries until the router takes the connection. There are no keepalives. */
async function establish(
  localAddress: string,
  asn: number,
  families: readonly Family[],
  onUpdates: (bytes: Uint8Array) => void,
): Promise<Socket> {
  const capabilities = {
    multiprotocol: families.map(afiSafiOf),
    fourByteAs: true,
    routeRefresh: false,
    addPath: [],
    unknown: [],
  };
  for (;;) {
    const socket = connect({ host: ROUTER_ADDRESS, port: 179, localAddress, noDelay: true });
    const framer = new Framer();
    socket.write(encodeOpen({ asn, holdSeconds: 0, routerId: routerIdNumber(localAddress), capabilities }));
    const accepted = await new Promise<boolean>((resolve) => {
      socket.on("error", () => {}).on("close", () => resolve(false));
      socket.on("data", (chunk) => {
        for (const { type, bytes } of framer.push(chunk).frames) {
          if (type === MessageType.open) socket.write(encodeKeepalive());
          else if (type === MessageType.update) onUpdates(bytes);
          else resolve(type === MessageType.keepalive);
        }
      });
    });
    if (accepted) return socket;
    await delay(200);
  }
}

serve(new Peers());
