import type { IncomingMessage, RequestListener, Server, ServerResponse } from "node:http";
import { createRequire } from "node:module";
import { messageOf, UserError } from "../base/errors.js";
import type { Log } from "../base/log.js";
import type { Refusal } from "./protocol.js";

// An `import` reads every export of node:http, which from Node 22 on loads a whole WebSocket client.
export const http: typeof import("node:http") = createRequire(import.meta.url)("node:http");

const MAX_CONNECTIONS = 128;
const STATUS_BY_CODE: Record<string, number> = {
  "foreign-host": 403,
  "not-found": 404,
  "method-not-allowed": 405,
  busy: 503,
};

export interface Service {
  /** Also ends the answers that are under way. */
  close(): Promise<void>;
}

export interface Target {
  readonly method: string;
  readonly path: string;
  readonly query: URLSearchParams;
}

export type Handler = (target: Target, response: ServerResponse) => Promise<void>;

export function requireMethod(target: Target, response: ServerResponse, method: "GET" | "POST"): void {
  if (target.method === method) return;
  response.setHeader("allow", method);
  throw new UserError("method-not-allowed", `only ${method} is allowed`);
}

/** A `UserError` from the handler goes to the client, any other to the log. */
export function createServer(handler: Handler, log: Log): Server {
  const listener: RequestListener = async (request, response) => {
    try {
      await handler(targetOf(request), response);
    } catch (error) {
      if (!(error instanceof UserError)) log.error({ err: error, url: request.url }, "A request failed");
      refuse(response, error);
    }
  };
  const server = http.createServer(listener);
  server.maxConnections = MAX_CONNECTIONS;
  // A failed accept, as when descriptors run out, must not end the daemon.
  server.once("listening", () => server.on("error", (err) => log.warn({ err }, "Cannot accept a client")));
  return server;
}

export function serviceOf(server: Server): Service {
  return {
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
}

export function sendJson(response: ServerResponse, status: number, value: unknown): void {
  const body = `${JSON.stringify(value)}\n`;
  response.writeHead(status, { "content-type": "application/json" }).end(body);
}

function targetOf({ url = "", method = "" }: IncomingMessage): Target {
  const [path] = url.split("?", 1);
  return { method, path, query: new URLSearchParams(url.slice(path.length)) };
}

function refuse(response: ServerResponse, error: unknown): void {
  if (response.headersSent) {
    // Without its last chunk, a listing that was cut short cannot pass for a whole one.
    response.destroy();
    return;
  }
  const known = error instanceof UserError;
  const refusal: Refusal = { error: { code: known ? error.code : "internal", message: messageOf(error) } };
  sendJson(response, known ? (STATUS_BY_CODE[error.code] ?? 400) : 500, refusal);
}
