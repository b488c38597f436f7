import { dirname, resolve } from "node:path";
import { readTextFile } from "../base/text-file.js";
import { checkSocketPath } from "../control/socket-path.js";
import { parseDocument } from "./document.js";
import { withPassword } from "./passwords.js";
import { type Config, configSchema } from "./schema.js";

const MAX_CONFIG_BYTES = 32 * 1024 * 1024;

export function loadConfig(path: string): Config {
  return parseConfig(readTextFile(path, MAX_CONFIG_BYTES), path);
}

/** `name` is the file's path. The paths inside the file come out absolute, starting from its directory. */
export function parseConfig(text: string, name: string): Config {
  const config = parseDocument(text, name, configSchema);
  const absolute = (path: string): string => resolve(dirname(name), path);
  const socket = absolute(config.control.socket);
  checkSocketPath(socket);
  const igp = { ...config.igp };
  if ("path" in igp) igp.path = absolute(igp.path);
  if ("socket" in igp) igp.socket = absolute(igp.socket);
  return {
    ...config,
    igp,
    neighbors: config.neighbors.map((neighbor, index) =>
      withPassword(neighbor, dirname(name), `${name}: neighbors[${index}]`),
    ),
    mrt: {
      ...config.mrt,
      updates: config.mrt.updates && absolute(config.mrt.updates),
      table: config.mrt.table && absolute(config.mrt.table),
    },
    control: { ...config.control, socket },
  };
}
