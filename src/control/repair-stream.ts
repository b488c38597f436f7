/** Repairs as server-sent events. Each event has the latest repairs, so a client that misses one loses nothing. */

import type { ServerResponse } from "node:http";
import { UserError } from "../base/errors.js";
import type { Inspector } from "./reports.js";

export const MAX_WATCHERS = 16;
const LISTED_REPAIRS = 50;
/** A repair only sets this timer, and a storm of them makes few events. */
const GATHER_MS = 200;
/** Under the server's idle timeout. */
const HEARTBEAT_MS = 10_000;
const MAX_UNREAD_BYTES = 256 << 10;

export class RepairStream {
  private readonly clients = new Set<ServerResponse>();
  private gathering: NodeJS.Timeout | undefined;

  constructor(
    private readonly inspector: Inspector,
    beforeEvent: () => void,
  ) {
    inspector.watchRepairs(() => {
      if (this.clients.size === 0) return;
      this.gathering ??= setTimeout(() => {
        this.gathering = undefined;
        beforeEvent();
        const event = this.event();
        for (const client of this.clients) send(client, event);
      }, GATHER_MS).unref();
    });
  }

  add(client: ServerResponse): void {
    // It left while the daemon started, and will not close again.
    if (client.req.socket.destroyed) return;
    if (this.clients.size >= MAX_WATCHERS)
      throw new UserError("busy", `${MAX_WATCHERS} clients are watching already`);
    this.clients.add(client);
    const heartbeat = setInterval(() => send(client, ":\n\n"), HEARTBEAT_MS).unref();
    client.req.socket.once("close", () => {
      clearInterval(heartbeat);
      this.clients.delete(client);
    });
    client.writeHead(200, { "content-type": "text/event-stream" }).write(this.event());
  }

  private event(): string {
    return `data: ${JSON.stringify(this.inspector.events().slice(-LISTED_REPAIRS))}\n\n`;
  }
}

function send(client: ServerResponse, text: string): void {
  if (client.writableLength > MAX_UNREAD_BYTES) client.destroy();
  else client.write(text);
}
