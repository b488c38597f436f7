/** The control socket: HTTP over a Unix socket, so that `curl --unix-socket` is a client too. */

import type { ServerResponse } from "node:http";
import { setImmediate as nextTurn } from "node:timers/promises";
import { UserError } from "../base/errors.js";
import type { Log } from "../base/log.js";
import { printable } from "../base/printable.js";
import { ENDPOINTS, endpointAt } from "./endpoints.js";
import { createServer, requireMethod, type Service, sendJson, serviceOf } from "./http.js";
import { API_ROOT, MRT_MEDIA_TYPE } from "./protocol.js";
import { checkParameters } from "./queries.js";
import type { Inspector } from "./reports.js";
import { listenOnSocket } from "./socket-file.js";

/** Requests wait for an inspector that is still to come. */
export function serveControl(
  socket: string,
  inspector: Inspector | Promise<Inspector>,
  log: Log,
): Promise<Service> {
  const server = createServer(async (target, response) => {
    const { path, query } = target;
    const endpoint = endpointAt(path);
    if (!endpoint) {
      const known = Object.keys(ENDPOINTS).map((name) => API_ROOT + name);
      throw new UserError("not-found", `no endpoint ${printable(path)}; there are ${known.join(", ")}`);
    }
    requireMethod(target, response, endpoint.acts ? "POST" : "GET");
    checkParameters(query, endpoint.parameters ?? []);
    const answer = await endpoint.answer(await inspector, query);
    if (isListing(answer))
      await sendListing(response, answer, endpoint.binary ? MRT_MEDIA_TYPE : "application/x-ndjson");
    else sendJson(response, 200, answer);
  }, log);
  return listenOnSocket(server, socket).then(() => serviceOf(server));
}

function isListing(answer: unknown): answer is AsyncIterable<unknown[] | Uint8Array> {
  return Symbol.asyncIterator in Object(answer);
}

/** Asks for a batch only when the last one has left, and for none once the client has. */
async function sendListing(
  response: ServerResponse,
  batches: AsyncIterable<unknown[] | Uint8Array>,
  type: string,
): Promise<void> {
  response.setHeader("content-type", type);
  for await (const batch of batches) {
    const chunk =
      batch instanceof Uint8Array ? batch : batch.map((item) => `${JSON.stringify(item)}\n`).join("");
    if (!response.write(chunk) && !response.destroyed) await drainedOrClosed(response);
    // A fast reader must not keep the event loop from everything else.
    await nextTurn();
    if (response.destroyed) return;
  }
  response.end();
}

function drainedOrClosed(response: ServerResponse): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      response.off("drain", done).off("close", done);
      resolve();
    };
    response.on("drain", done).on("close", done);
  });
}
