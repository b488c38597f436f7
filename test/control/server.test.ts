import { once } from "node:events";
import { request } from "node:http";
import { text } from "node:stream/consumers";
import { describe, expect, test, vi } from "vitest";
import { silentLog } from "../../src/base/log.js";
import {
  endlessRoutes,
  fakeInspector,
  GATEWAYS,
  HOP,
  NEIGHBORS,
  REPAIR,
  ROUTE,
  SET,
  STATUS,
  served,
} from "./fake-inspector.js";

async function collect(batches) {
  const items = [];
  for await (const batch of batches) items.push(...batch);
  return items;
}

async function ask(socketPath, path, method = "GET") {
  const [response] = await once(request({ socketPath, path, method, agent: false }).end(), "response");
  return response;
}

test("the client gets what the inspector says", async () => {
  const { client } = await served();
  expect(await client.status()).toEqual(STATUS);
  expect(await client.neighbors()).toEqual(NEIGHBORS);
  expect(await collect(client.routes())).toEqual([ROUTE]);
  expect(await collect(client.routes({ family: "ipv6" }))).toEqual([]);
  expect(await collect(client.sets())).toEqual([SET]);
  expect(await client.gateways()).toEqual(GATEWAYS);
  expect(await client.events()).toEqual([REPAIR]);
  expect([await client.lookup("192.0.2.1"), await client.lookup("::1")]).toEqual([HOP, null]);
});

test("a query reaches the inspector in canonical form", async () => {
  const inspector = fakeInspector();
  const { client } = await served(inspector);
  await collect(
    client.routes({ prefix: "2001:DB8::1/32", family: "IPv6", neighbor: "FE80::01%e1", limit: 5 }),
  );
  await collect(client.routes({ prefix: "2001:DB8::1" }));
  expect(inspector.queries).toEqual([
    { prefix: "2001:db8::/32", family: "ipv6", neighbor: "fe80::1%e1", limit: 5 },
    { prefix: "2001:db8::1" },
  ]);
});

test.each([
  ["GET /v1/routes?prefix=10.0.0.0/33", 400, 'expected a prefix or an IP address, found "10.0.0.0/33"'],
  ["GET /v1/routes?family=ipx", 400, "expected the family ipv4 or ipv6"],
  ["GET /v1/routes?limit=-1", 400, "expected a limit"],
  ["GET /v1/routes?limit=1&limit=2", 400, "given twice"],
  ["GET /v1/routes?peer=10.0.0.1", 400, 'found "peer"'],
  ["GET /v1/routes?neighbor=10.0.0.99", 400, "no such neighbor"],
  ["GET /v1/fib", 400, "expected an IP address"],
  ["GET /v1/fib?address=%1b%ff", 400, "\\u001b"],
  ["GET /v1/constructor", 404, "there are /v1/status, "],
  ["GET //", 404, "no endpoint"],
  ["POST /v1/status", 405, "only GET"],
])("%s is refused with %i", async (line, status, message) => {
  const [method, path] = line.split(" ");
  const response = await ask((await served()).socket, path, method);
  expect(response.statusCode).toBe(status);
  expect(JSON.parse(await text(response)).error.message).toContain(message);
});

test("a bug in one answer is logged, and the next request is served", async () => {
  const log = { ...silentLog, error: vi.fn() };
  const { client } = await served(fakeInspector({ neighbors: () => Promise.reject(new Error("oops")) }), log);
  await expect(client.neighbors()).rejects.toMatchObject({ code: "internal", message: "oops" });
  expect(log.error).toHaveBeenCalledOnce();
  expect(await client.status()).toEqual(STATUS);
});

describe("a listing", () => {
  test("arrives whole, however its lines and characters are cut", async () => {
    const items = Array.from({ length: 3000 }, (_, id) => ({ id, text: "é→😀".repeat(id % 100) }));
    async function* sets() {
      yield* [items.slice(0, 1), [], items.slice(1)];
    }
    expect(await collect((await served(fakeInspector({ sets }))).client.sets())).toEqual(items);
  });

  test("waits for a reader that stalls, goes on with it, and ends when it leaves", async () => {
    const listing = endlessRoutes();
    const { socket, client } = await served(fakeInspector({ routes: listing.routes }));
    const response = await ask(socket, "/v1/routes");
    // Each of these takes turns of the event loop, in which an unchecked listing would make a batch.
    for (let count = 0; count < 100; count++) await client.status();
    expect(listing.batches).toBeLessThan(30);
    response.resume();
    await expect.poll(() => listing.batches).toBeGreaterThan(60);
    response.destroy();
    await expect.poll(() => listing.ended).toBe(true);
  });

  test("ends when the client's loop does", async () => {
    const listing = endlessRoutes();
    const { client } = await served(fakeInspector({ routes: listing.routes }));
    for await (const _ of client.routes()) break;
    await expect.poll(() => listing.ended).toBe(true);
  });

  test("does not hold up a stop, and is then an error to its reader", async () => {
    const listing = endlessRoutes();
    const { client, service } = await served(fakeInspector({ routes: listing.routes }));
    const batches = client.routes();
    await batches.next();
    await service.close();
    await expect(collect(batches)).rejects.toThrow("closed before the answer was whole");
    await expect.poll(() => listing.ended).toBe(true);
  });

  test("that fails halfway cannot pass for a whole one", async () => {
    async function* sets() {
      yield [SET];
      throw new Error("oops");
    }
    const { client } = await served(fakeInspector({ sets }));
    await expect(collect(client.sets())).rejects.toThrow("closed before the answer was whole");
  });
});
