/** How the daemon is watched. */
import { z } from "zod";
import { DEFAULT_SOCKET } from "../../control/socket-path.js";
import { address, filePath, integer, MAX_UINT16 } from "../values.js";

export const DEFAULT_METRICS = { address: "127.0.0.1", port: 9179 } as const;

export const control = z.strictObject({
  socket: filePath
    .default(DEFAULT_SOCKET)
    .describe("The Unix socket for opticctl, relative to the config file."),
});

export const metrics = z.strictObject({
  enabled: z.boolean().default(true).describe("Serve /metrics."),
  address: address.default(DEFAULT_METRICS.address).describe("The address to serve on."),
  port: integer(0, MAX_UINT16).default(DEFAULT_METRICS.port).describe("The TCP port. 0 picks a free one."),
});

export const log = z.strictObject({
  level: z
    .enum(["debug", "info", "warn", "error", "silent"])
    .default("info")
    .describe("The lowest level to log."),
  format: z
    .enum(["auto", "json", "pretty"])
    .default("auto")
    .describe("auto is pretty on a terminal and json elsewhere."),
});
