import { UserError } from "../base/errors.js";
import { printable } from "../base/printable.js";

export const DEFAULT_SOCKET = "/run/opticd/control";
/** The size of `sun_path`, less its NUL. */
const MAX_PATH_BYTES = process.platform === "linux" ? 107 : 103;

/** Node would cut a longer path short without a word, and so use another socket. */
export function checkSocketPath(path: string): void {
  if (Buffer.byteLength(path) <= MAX_PATH_BYTES) return;
  const message = `${printable(path)}: the path of a Unix socket is at most ${MAX_PATH_BYTES} bytes long`;
  throw new UserError("socket-path-too-long", message);
}
