import { once } from "node:events";
import { createServer } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { ControlClient } from "../../src/control/client.js";
import { served } from "./fake-inspector.js";
import { scratchDirectory } from "./scratch.js";

test("a missing socket gets advice", async () => {
  await expect(new ControlClient(join(scratchDirectory(), "none")).status()).rejects.toMatchObject({
    code: "daemon-unreachable",
    message: expect.stringMatching(/none: no such file or directory; is it running\?.*--socket/),
  });
});

test("a daemon that never answers is given up on", async () => {
  const { socket } = await served(new Promise(() => {}));
  await expect(new ControlClient(socket, 10).status()).rejects.toThrow("no answer in 0.01 s");
});

test.each([
  "0001 BIRD 2.0.12 ready.\n",
  "HTTP/1.0 200 OK\r\n\r\n<html>",
  'HTTP/1.0 404 Not Found\r\n\r\n{"message":"page not found"}',
])("another program's socket is recognized by %j", async (answer) => {
  const path = join(scratchDirectory(), "other");
  const server = createServer((socket) => socket.once("data", () => socket.end(answer))).listen(path);
  onTestFinished(() => server.close());
  await once(server, "listening");
  await expect(new ControlClient(path).status()).rejects.toThrow("what answers there is not opticd");
  await expect(new ControlClient(path).sets().next()).rejects.toThrow("what answers there is not opticd");
});
