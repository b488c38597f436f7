/** The control socket as a file: its directory, its mode, and what may already lie in its place. */
import { once } from "node:events";
import { chmodSync, lstatSync, mkdirSync, rmSync } from "node:fs";
import type { Server } from "node:http";
import { connect } from "node:net";
import { dirname } from "node:path";
import { UserError } from "../base/errors.js";
import { printable } from "../base/printable.js";
import { describeSystemError, errorCode } from "../base/system-error.js";
import { listen, type Service } from "./http.js";
import { checkSocketPath } from "./socket-path.js";

const SOCKET_MODE = 0o660;
const DIRECTORY_MODE = 0o755;

/** Closing the service removes the socket. */
export async function listenOnSocket(server: Server, path: string): Promise<Service> {
  checkSocketPath(path);
  let service: Service | undefined;
  try {
    mkdirSync(dirname(path), { recursive: true, mode: DIRECTORY_MODE });
    await removeStale(path);
    service = await listen(server, { path });
    chmodSync(path, SOCKET_MODE);
    return service;
  } catch (cause) {
    await service?.close();
    const reason = errorCode(cause) === "EEXIST" ? "not a directory" : describeSystemError(cause);
    const message = `cannot open the control socket ${printable(path)}: ${reason}; set control.socket to another path`;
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
