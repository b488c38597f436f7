/** The control socket as a file: its directory, its mode, and what may already lie in its place. */

import { once } from "node:events";
import { chmodSync, lstatSync, mkdirSync, rmSync } from "node:fs";
import type { Server } from "node:net";
import { connect } from "node:net";
import { dirname } from "node:path";
import { isMainThread } from "node:worker_threads";
import { UserError } from "../base/errors.js";
import { printable } from "../base/printable.js";
import { describeSystemError, errorCode } from "../base/system-error.js";
import { checkSocketPath } from "./socket-path.js";

const SOCKET_MODE = 0o660;
const DIRECTORY_MODE = 0o755;

/** Closing the server removes the socket. */
export async function listenOnSocket(
  server: Server,
  path: string,
  key: "control.socket" | "igp.socket" = "control.socket",
): Promise<void> {
  checkSocketPath(path);
  try {
    mkdirSync(dirname(path), { recursive: true, mode: DIRECTORY_MODE });
    await removeStale(path);
    // Set before the socket exists, so that nobody else can connect in between.
    const mask = isMainThread ? process.umask(0o777 & ~SOCKET_MODE) : undefined;
    server.listen({ path });
    if (mask !== undefined) process.umask(mask);
    await once(server, "listening");
    chmodSync(path, SOCKET_MODE);
  } catch (cause) {
    server.close();
    const reason = errorCode(cause) === "EEXIST" ? "not a directory" : describeSystemError(cause);
    const message = `cannot open the ${key.replace(".", " ")} ${printable(path)}: ${reason}; set ${key} to another path`;
    throw new UserError("control-unavailable", message, { cause });
  }
}

async function removeStale(path: string): Promise<void> {
  const existing = lstatSync(path, { throwIfNoEntry: false });
  if (!existing) return;
  if (!existing.isSocket()) throw new Error("a file that is not a socket is in its place");
  if (await isLive(path)) throw new Error("another process, probably opticd, listens on it");
  rmSync(path, { force: true });
}

/** Only a refused connection proves that the socket's owner is gone. */
async function isLive(path: string): Promise<boolean> {
  const probe = connect({ path });
  try {
    await once(probe, "connect");
    return true;
  } catch (error) {
    if (errorCode(error) === "ECONNREFUSED") return false;
    throw error;
  } finally {
    probe.destroy();
  }
}
