/** How the daemon is watched. */
import { z } from "zod";
import { DEFAULT_SOCKET } from "../../control/socket-path.js";
import { address, filePath, integer, MAX_UINT16 } from "../values.js";

const DEFAULT_METRICS = { address: "127.0.0.1", port: 9179 } as const;

// A place that the file names is `required`: the daemon does not start without it. It can do without a
// default one. So these defaults are filled in after the check, and only declared for the reference.

export const control = z
  .strictObject({
    socket: filePath.optional().meta({
      default: DEFAULT_SOCKET,
      description: "The Unix socket for opticctl, relative to the config file.",
    }),
  })
  .transform(({ socket }) => ({ socket: socket ?? DEFAULT_SOCKET, required: socket !== undefined }));

export const metrics = z
  .strictObject({
    enabled: z
      .boolean()
      .optional()
      .meta({ default: true, description: "Serve /metrics, /healthz and /readyz." }),
    page: z.boolean().optional().meta({ default: true, description: "Serve the live page at / too." }),
    address: address
      .optional()
      .meta({ default: DEFAULT_METRICS.address, description: "The address to serve on." }),
    port: integer(0, MAX_UINT16)
      .optional()
      .meta({ default: DEFAULT_METRICS.port, description: "The TCP port. 0 picks a free one." }),
  })
  .transform((written) => ({
    enabled: written.enabled ?? true,
    page: written.page ?? true,
    address: written.address ?? DEFAULT_METRICS.address,
    port: written.port ?? DEFAULT_METRICS.port,
    required: Object.keys(written).length > 0,
  }));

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
