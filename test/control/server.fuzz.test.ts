import { connect } from "node:net";
import { expect, test, vi } from "vitest";
import { silentLog } from "../../src/base/log.js";
import { FUZZ_TIMEOUT, fuzz, mutate } from "../support/fuzz.js";
import { fakeInspector, STATUS, served } from "./fake-inspector.js";

const TARGETS = [
  "/v1/routes?prefix=2001:db8::ffff:1.2.3.4/64&family=ipv6&neighbor=fe80::1%25e1&limit=10",
  "/v1/routes?prefix=192.0.2.0%2F24",
  "/v1/fib?address=::ffff:192.0.2.1",
];

test("a damaged request meets no bug", { timeout: FUZZ_TIMEOUT }, async () => {
  const log = { ...silentLog, error: vi.fn() };
  const { socket, client } = await served(fakeInspector(), log);
  await fuzz(400, async (random) => {
    const request = mutate(random, `GET ${random.pick(TARGETS)} HTTP/1.0\r\n\r\n`);
    await new Promise((closed) =>
      connect(socket).on("error", closed).on("close", closed).resume().end(request),
    );
    expect(log.error).not.toHaveBeenCalled();
  });
  expect(await client.status()).toEqual(STATUS);
});
