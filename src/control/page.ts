/** Serves the live page: its files, its API, and the rules that keep a browser safe. */

import { readdir, readFile } from "node:fs/promises";
import type { IncomingMessage } from "node:http";
import { createRequire } from "node:module";
import { extname } from "node:path";
import { fileURLToPath } from "node:url";
import { UserError } from "../base/errors.js";
import { printable } from "../base/printable.js";
import type { Handler } from "./http.js";
import { PageApi } from "./page-api.js";
import type { Inspector } from "./reports.js";

/** The same place from src/ and from dist/. */
const BUILD = new URL("../../dist/", import.meta.url);
const MEDIA_TYPES: Record<string, string> = {
  ".html": "text/html; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".svg": "image/svg+xml",
  ".js": "text/javascript; charset=utf-8",
};
/** What the page's scripts import from outside their directory. */
const SHARED_SCRIPTS = ["base/printable.js", "cli/format.js"];

const HEADERS = new Map([
  [
    "content-security-policy",
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'",
  ],
  ["cross-origin-resource-policy", "same-origin"],
  ["x-content-type-options", "nosniff"],
  ["referrer-policy", "no-referrer"],
  ["cache-control", "no-store"],
]);

interface PageFile {
  readonly type: string;
  readonly body: Buffer;
}

export function pageHandler(inspector: Promise<Inspector>): Handler {
  const api = inspector.then((ready) => new PageApi(ready));
  let files: Promise<Map<string, PageFile>> | undefined;
  return async (target, response) => {
    response.setHeaders(HEADERS);
    checkHost(response.req);
    if (target.path.startsWith("/api/")) return (await api).handle(target, response);
    files ??= readFiles().catch((error: unknown) => {
      files = undefined;
      throw error;
    });
    const file = (await files).get(target.path);
    if (!file) throw new UserError("not-found", "the page is at / and the metrics are at /metrics");
    response.writeHead(200, { "content-type": file.type }).end(file.body);
  };
}

/** No part of a request ever becomes a file's name. */
async function readFiles(): Promise<Map<string, PageFile>> {
  const own = (await readdir(new URL("page/", BUILD))).filter((name) => extname(name) in MEDIA_TYPES);
  const places = [...own.map((name) => `page/${name}`), ...SHARED_SCRIPTS].map((name) => [
    name === "page/index.html" ? "/" : `/${name}`,
    fileURLToPath(new URL(name, BUILD)),
  ]);
  places.push(["/cytoscape.js", createRequire(import.meta.url).resolve("cytoscape/dist/cytoscape.min.js")]);
  const files = new Map<string, PageFile>();
  for (const [path, place] of places)
    files.set(path, { type: MEDIA_TYPES[extname(place)], body: await readFile(place) });
  return files;
}

/** A site that points its own name at loopback (DNS rebinding) still sends that name. Any port will do, for tunnels. */
function checkHost({ socket, headers: { host = "" } }: IncomingMessage): void {
  // A Unix socket has no address, and is as local as loopback.
  const isLocal = /^(127\.|::ffff:127\.|::1$)/.test(socket.localAddress ?? "::1");
  if (!isLocal || /^(localhost|127(\.\d{1,3}){3}|\[::1\])(:\d+)?$/i.test(host)) return;
  throw new UserError(
    "foreign-host",
    `on loopback the page answers to localhost, 127.0.0.1 or [::1], not to "${printable(host)}"`,
  );
}
