/** A BGP peer on loopback that sends what a test tells it to, and keeps what it receives. */

import { connect } from "node:net";
import { onTestFinished } from "vitest";
import { Framer } from "../../src/session/framer.js";
import { localOpen } from "../../src/session/negotiation.js";
import { MessageType } from "../../src/wire/bgp/header.js";

export function neighborSettings(changes = {}) {
  return {
    address: "127.0.0.1",
    port: 1179,
    remoteAs: 64501,
    localAs: 64500,
    routerId: 1,
    passive: true,
    holdSeconds: 90,
    connectRetrySeconds: 120,
    families: ["ipv4"],
    addPath: { receive: false, send: false },
    ...changes,
  };
}

/** The OPEN that suits `neighborSettings`. */
export function peerOpen(changes = {}) {
  return localOpen(neighborSettings({ localAs: 64501, routerId: 2, ...changes }));
}

export class ScriptedPeer {
  frames = [];

  constructor(port, localAddress = undefined) {
    const framer = new Framer();
    this.socket = connect({ host: "127.0.0.1", port, localAddress, noDelay: true });
    this.socket.on("data", (chunk) => this.frames.push(...framer.push(chunk).frames));
    this.socket.on("error", () => this.socket.destroy());
    this.closed = new Promise((resolve) => this.socket.on("close", resolve));
    onTestFinished(() => void this.socket.destroy());
  }

  send(...messages) {
    this.socket.write(Buffer.concat(messages));
  }

  count(type) {
    return this.frames.reduce((sum, frame) => sum + (frame.type === type ? frame.messages : 0), 0);
  }

  /** The `code/subcode` of the NOTIFICATION with which the other side closed the connection. */
  async farewell() {
    await this.closed;
    const last = this.frames.at(-1);
    return last?.type === MessageType.notification ? last.bytes.subarray(19, 21).join("/") : undefined;
  }
}
