/** A datagram to a Unix socket, which Node cannot send. */

import { checked, libc } from "./libc.js";

const AF_UNIX = 1;
const SOCK_DGRAM_NONBLOCK_CLOEXEC = 0x80802;

/** A path that starts with `@` is in the abstract namespace. It never waits: a full queue is an error. */
export function sendUnixDatagram(path: string, text: string): void {
  const { socket, sendto, close } = libc();
  const address = Buffer.concat([
    new Uint8Array(Uint16Array.of(AF_UNIX).buffer),
    Buffer.from(path.replace(/^@/, "\0")),
  ]);
  const bytes = Buffer.from(text);
  const fd = checked("open a socket", socket(AF_UNIX, SOCK_DGRAM_NONBLOCK_CLOEXEC, 0));
  try {
    checked("send", sendto(fd, bytes, bytes.length, 0, address, address.length));
  } finally {
    close(fd);
  }
}
