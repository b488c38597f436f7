/** The other systems that the daemon talks to. */

import { z } from "zod";
import { MAX_CACHES } from "../../rpki/roa-table.js";
import { filePath, integer, MAX_UINT16 } from "../values.js";

const MAX_STATIONS = 16;
const RTR_PORT = 323; // RFC 8210, section 9

const host = z.string().regex(/^[\w.:%-]{1,253}$/, "expected an IP address or a host name");

export const rpki = z
  .array(
    z.strictObject({
      address: host.describe("The cache's address or host name."),
      port: integer(1, MAX_UINT16).default(RTR_PORT).describe("Its TCP port."),
    }),
  )
  .max(MAX_CACHES);

export const bmp = z
  .array(
    z.strictObject({
      address: host.describe("The station's address or host name."),
      port: integer(1, MAX_UINT16).describe("Its TCP port."),
    }),
  )
  .max(MAX_STATIONS);

export const mrt = z.strictObject({
  updates: filePath
    .optional()
    .describe("Append every received UPDATE to this file. %Y %m %d %H %M stand for the time, in UTC."),
  table: filePath.optional().describe("Dump the table to this file, with the same marks."),
  interval: integer(1, 7 * 86_400)
    .default(3600)
    .describe("Seconds between table dumps, and between files of updates."),
});
