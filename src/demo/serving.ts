/** `demo --serve`: the child serves on a Unix socket, which reaches out of its namespace, and the parent relays. */

import { once } from "node:events";
import type { AddressInfo } from "node:net";
import { connect, createServer, type Socket } from "node:net";
import { join } from "node:path";
import { pipeline } from "node:stream";
import { setTimeout as delay } from "node:timers/promises";
import { UserError } from "../base/errors.js";
import { describeSystemError } from "../base/system-error.js";
import { checkSocketPath } from "../control/socket-path.js";
import { chooseFailure } from "./choose-failure.js";
import { afterFailure } from "./network.js";
import type { Scenario } from "./scenario.js";
import { writeTopology } from "./topology-file.js";

const MAX_RELAYED = 128;
const SECONDS_PER_STATE = 8;

export function pageSocketIn(directory: string): string {
  const path = join(directory, "page");
  checkSocketPath(path);
  return path;
}

/** Fails a link, mends it, fails a router, mends it, and so on without end. */
export async function cycleFailures(scenario: Scenario, topologyPath: string): Promise<never> {
  const { network, gateways, routes } = scenario;
  const failures = (["link", "router"] as const).flatMap(
    (kind) => chooseFailure(kind, network, gateways, routes) ?? [],
  );
  const states = failures.flatMap((failure) => [network, afterFailure(network, failure)]);
  for (let step = 0; ; step++) {
    writeTopology(topologyPath, scenario, states[step % states.length] ?? network);
    await delay(SECONDS_PER_STATE * 1000);
  }
}

export interface Relay {
  readonly url: string;
  close(): void;
}

export async function relay(port: number, socket: string): Promise<Relay> {
  const clients = new Set<Socket>();
  const server = createServer((client) => {
    clients.add(client);
    pipeline(client, connect(socket), client, () => clients.delete(client));
  });
  server.maxConnections = MAX_RELAYED;
  await once(server.listen(port, "127.0.0.1"), "listening").catch((cause) => {
    const message = `cannot serve on 127.0.0.1:${port}: ${describeSystemError(cause)}; choose another --port`;
    throw new UserError("demo-failed", message, { cause });
  });
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/`,
    close() {
      server.close();
      for (const client of clients) client.destroy();
    },
  };
}
