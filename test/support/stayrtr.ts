/** StayRTR, an RPKI cache, serving a file of ROAs on loopback. */

import { once } from "node:events";
import { mkdtempSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { LabProcess, tiedToParent } from "../../src/lab/process.js";
import { program } from "./needs.js";

export const needsStayrtr = () => program("stayrtr");

/** A ROA is `[prefix, maxLength, asn]`. */
function document(roas) {
  return JSON.stringify({ roas: roas.map(([prefix, maxLength, asn]) => ({ prefix, maxLength, asn })) });
}

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/**
 * Runs until the test ends, in a lab's `namespace` if one is given. Returns once it listens. `serve` replaces
 * the ROAs, which StayRTR notices within a second.
 */
export async function startStayrtr(roas, { namespace, port, flags = [] } = {}) {
  const directory = mkdtempSync(join(tmpdir(), "opticd-stayrtr-"));
  const file = join(directory, "roas.json");
  const serve = (next) => {
    writeFileSync(`${file}.new`, document(next));
    renameSync(`${file}.new`, file);
  };
  serve(roas);
  const cache = { address: "127.0.0.1", port: port ?? (await freePort()) };
  const command = [
    "stayrtr",
    `-bind=${cache.address}:${cache.port}`,
    `-cache=${file}`,
    "-metrics.addr=",
    "-checktime=false",
    "-refresh=1",
    ...flags,
  ];
  const process = namespace ? namespace.spawn(command) : new LabProcess("stayrtr", tiedToParent(command));
  onTestFinished(async () => {
    await process.stop("SIGKILL");
    rmSync(directory, { recursive: true });
  });
  const sockets = ["ss", "-Hltn", `sport = :${cache.port}`];
  const listening = () => (namespace ? namespace.run(sockets) : new LabProcess("ss", sockets).result());
  await expect.poll(listening).toContain("LISTEN");
  return { cache, serve, process };
}
