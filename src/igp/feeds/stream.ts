/** The `stream` feed: JSON lines from one program at a time, which connects to a Unix socket. */

import { createServer, type Socket } from "node:net";
import { UserError } from "../../base/errors.js";
import { listenOnSocket } from "../../control/socket-file.js";
import type { Topology } from "../topology.js";
import type { FeedSink, FeedSource } from "./live-feed.js";
import { StreamState } from "./stream-events.js";

const MAX_LINE_CHARACTERS = 1024 * 1024;

/** Throws a `UserError` if the socket cannot be opened. */
export async function streamSource(path: string): Promise<FeedSource> {
  let sink: FeedSink | undefined;
  let writer: Socket | undefined;
  const server = createServer((socket) => {
    // The newest writer wins: the older one may be a controller that hangs.
    writer?.destroy();
    writer = socket;
    if (sink) follow(socket, sink, () => writer === socket);
  });
  await listenOnSocket(server, path, "igp.socket");
  return (given) => {
    sink = given;
    return {
      close(): void {
        writer?.destroy();
        server.close();
      },
    };
  };
}

function follow(socket: Socket, sink: FeedSink, isCurrent: () => boolean): void {
  const state = new StreamState();
  let [rest, lineNumber, fault] = ["", 0, "the writer closed the stream"];
  socket.setEncoding("utf8").on("error", () => {});
  socket.on("close", () => isCurrent() && sink.interrupt(fault));
  socket.on("data", (text: string) => {
    if (socket.writableEnded) return;
    const at = performance.now();
    const lines = (rest + text).split("\n");
    rest = lines.pop() ?? "";
    let topology: Topology | undefined;
    try {
      for (const line of lines.map((each) => each.trim())) {
        lineNumber++;
        if (line !== "") topology = state.take(line) ?? topology;
      }
      if (rest.length > MAX_LINE_CHARACTERS)
        throw new UserError("config-invalid", "the next line is over 1 MiB long");
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      fault = `line ${lineNumber}: ${error.message.replace(/^line:\d+:\d+: /gm, "")}`;
      socket.end(`${JSON.stringify({ error: fault })}\n`, () => socket.destroy());
    }
    if (topology) sink.update(topology, at);
  });
}
