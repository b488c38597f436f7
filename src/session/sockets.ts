/** Every socket of the speaker is opened and closed here. */

import { once } from "node:events";
import { connect, createServer, type Server, Socket } from "node:net";
import { familyOf } from "../base/address.js";
import { messageOf, UserError } from "../base/errors.js";
import { describeSystemError, errorCode } from "../base/system-error.js";
import { openTcpSocket } from "../linux/tcp-options.js";
import { encodeNotification } from "../wire/bgp/notification.js";
import { cease } from "./notifications.js";
import { needsOptions, protect } from "./protection.js";
import type { NeighborSettings } from "./types.js";

/** How long a peer has to read the last bytes and close its side. */
const LINGER_MILLISECONDS = 2000;

/** Any failure comes as the socket's `error`. */
export function dial(settings: NeighborSettings): Socket {
  const target = { host: settings.address, port: settings.port, localAddress: settings.sourceAddress };
  if (!needsOptions(settings)) return connect({ ...target, noDelay: true });
  // The SYN needs the options already, and Node would make its socket too late for that.
  const family = familyOf(settings.address);
  let socket: Socket | undefined;
  try {
    const fd = openTcpSocket(family);
    socket = new Socket({ fd });
    protect(fd, family, settings);
    return socket.setNoDelay().connect(target);
  } catch (error) {
    return (socket ?? new Socket()).destroy(new Error(messageOf(error)));
  }
}

/** Without an address: on all of them, of both families or, on a machine without IPv6, of IPv4. */
export async function openListener(
  port: number,
  address: string | undefined,
  accept: (socket: Socket) => void,
): Promise<Server> {
  const server = createServer({ noDelay: true }, accept);
  try {
    await once(server.listen({ port, host: address, ipv6Only: address !== undefined }), "listening");
    return server;
  } catch (cause) {
    const [code, advice] = explainListenError(cause, port);
    const where = address === undefined ? `port ${port}` : `port ${port} of ${address}`;
    throw new UserError(code, `cannot listen for BGP on ${where}: ${advice}`, { cause });
  }
}

function explainListenError(error: unknown, port: number): [code: string, advice: string] {
  switch (errorCode(error)) {
    case "EACCES":
      return ["missing-privilege", "permission denied; run as root or with CAP_NET_BIND_SERVICE"];
    case "EADDRINUSE":
      return [
        "port-in-use",
        `the port is in use, perhaps by another BGP daemon; "ss -ltnp sport = :${port}" names it`,
      ];
    case "EADDRNOTAVAIL":
      return ["listen-failed", "no interface of this machine has that address"];
    default:
      return ["listen-failed", describeSystemError(error)];
  }
}

/** A listener of both families reports an IPv4 peer as `::ffff:192.0.2.1`. */
export function unmapped(address: string): string {
  return address.replace(/^::ffff:(?=\d+\.)/, "");
}

/**
 * Closes a socket after its last message. Input is read and dropped meanwhile: closing with unread input
 * sends a reset, which may cost the peer the NOTIFICATION.
 */
export async function hangUp(socket: Socket, lastMessage: Uint8Array | undefined): Promise<void> {
  if (lastMessage === undefined || !socket.writable) {
    socket.destroy();
    return;
  }
  const linger = setTimeout(() => socket.destroy(), LINGER_MILLISECONDS);
  await new Promise((closed) => socket.once("close", closed).end(lastMessage).resume());
  clearTimeout(linger);
}

/** With a Cease (RFC 4486 section 4). The socket does not linger, so strangers cannot use up file descriptors. */
export function refuse(socket: Socket, subcode: number): void {
  socket.on("error", () => socket.destroy());
  socket.write(encodeNotification(cease(subcode)), () => socket.destroy());
}
