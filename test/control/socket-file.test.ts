import {
  existsSync,
  linkSync,
  lstatSync,
  mkdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { silentLog } from "../../src/base/log.js";
import { ControlClient } from "../../src/control/client.js";
import { serveControl } from "../../src/control/server.js";
import { fakeInspector, STATUS, served } from "./fake-inspector.js";
import { scratchDirectory } from "./scratch.js";

const serve = (path) => serveControl(path, fakeInspector(), silentLog);

test("the socket gets its directory and its mode, and goes with the server", async () => {
  const path = join(scratchDirectory(), "a/b/control");
  const service = await serve(path);
  expect(statSync(path).mode & 0o777).toBe(0o660);
  await service.close();
  expect(existsSync(path)).toBe(false);
});

test("a stale socket is replaced", async () => {
  const first = await served();
  const stale = `${first.socket}2`;
  linkSync(first.socket, stale);
  await first.service.close();
  await expect(new ControlClient(stale).status()).rejects.toThrow("connection refused; is it running?");
  const service = await serve(stale);
  onTestFinished(() => service.close());
  expect(await new ControlClient(stale).status()).toEqual(STATUS);
});

test("a live socket is refused, and keeps working", async () => {
  const { socket, client } = await served();
  await expect(serve(socket)).rejects.toThrow("another process, probably opticd, listens on it");
  expect(await client.status()).toEqual(STATUS);
});

test("what is not a socket is never deleted", async () => {
  const [file, link, directory] = ["file", "link", "directory"].map((name) => join(scratchDirectory(), name));
  writeFileSync(file, "precious");
  symlinkSync(file, link);
  mkdirSync(directory);
  for (const path of [file, link, directory]) await expect(serve(path)).rejects.toThrow("not a socket");
  await expect(serve(join(file, "control"))).rejects.toThrow("not a directory");
  expect(readFileSync(file, "utf8")).toBe("precious");
  expect([lstatSync(link).isSymbolicLink(), lstatSync(directory).isDirectory()]).toEqual([true, true]);
});
