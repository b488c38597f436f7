import { once } from "node:events";
import { createServer } from "node:net";
import { describe, expect, it, onTestFinished } from "vitest";
import { silentLog } from "../../src/base/log.js";
import { Rpki } from "../../src/rpki/rpki.js";
import { FakeClock } from "../support/clock.js";
import { labForTest } from "../support/lab.js";
import { lacks, namespaces } from "../support/needs.js";
import { rtrPdus, validityOf } from "../support/rtr.js";
import { needsStayrtr, startStayrtr } from "../support/stayrtr.js";

const A = ["192.0.2.0/24", 25, 64500];
const B = ["2001:db8::/32", 48, 64501];
const v1 = rtrPdus();

function client(...caches) {
  const clock = new FakeClock();
  const rpki = new Rpki(clock, silentLog);
  const changes = [];
  rpki.watch((affected) => changes.push(affected));
  rpki.configure(caches);
  onTestFinished(() => rpki.close());
  const until = (status, index = 0) => expect.poll(() => rpki.status()[index]).toMatchObject(status);
  const states = () => [A, B].map(([prefix, , asn]) => validityOf(rpki, prefix, asn));
  return { clock, rpki, changes, until, states };
}

/** A cache that says what the test tells it to. */
async function scriptedCache() {
  const heard = [];
  const sockets = [];
  const server = createServer((socket) => {
    sockets.push(socket.on("data", (bytes) => heard.push(bytes)).on("error", () => {}));
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close());
  /** Waits for a PDU that starts with this version and type. */
  const answer = async (start, ...pdus) => {
    await expect.poll(() => heard.length).toBeGreaterThan(0);
    expect([...heard.shift().subarray(0, 2)]).toEqual(start);
    sockets.at(-1).write(Buffer.concat(pdus));
  };
  return { cache: { address: "127.0.0.1", port: server.address().port }, sockets, answer };
}

async function loaded() {
  const server = await scriptedCache();
  const router = client(server.cache);
  await server.answer([1, 2], v1.response(), v1.announce(...A), v1.end(1));
  await router.until({ connected: true, roas: 1, serial: 1, last_error: null });
  return { ...server, ...router };
}

describe("a scripted cache", () => {
  it("has half an update dropped, and its data kept until that expires", async () => {
    const { clock, answer, sockets, until, states, changes } = await loaded();
    clock.advance(100_000);
    await answer([1, 1], v1.response(), v1.withdraw(...A), v1.announce(...B));
    sockets[0].end();
    await until({ connected: false, roas: 1, last_error: "the cache closed the connection" });
    clock.advance(10_000);
    await answer([1, 2]);
    clock.advance(60_000);
    await until({ connected: false, last_error: "no answer for 60 s" });
    expect([states(), changes.length]).toEqual([["valid", "not_found"], 1]);
    clock.advance(830_000);
    await until({ roas: 0, serial: null });
    expect([states(), changes.length]).toEqual([["not_found", "not_found"], 2]);
  });

  it("changes nothing by sending the same table after a reset", async () => {
    const { clock, answer, until, changes } = await loaded();
    clock.advance(100_000);
    await answer([1, 1], v1.reset());
    await answer([1, 2], rtrPdus(1, 8).response(), v1.announce(...A), rtrPdus(1, 8).end(5));
    await until({ roas: 1, serial: 5 });
    expect(changes).toHaveLength(1);
  });

  it("loses its data when it changes its session", async () => {
    const { clock, answer, until } = await loaded();
    clock.advance(100_000);
    await answer([1, 1], rtrPdus(1, 8).response());
    await until({ connected: false, roas: 0, last_error: "corrupt data: session 7 has become 8" });
    await answer([1, 10]);
  });

  it("is asked in version 0 when it refuses 1, and again when it has no data", async () => {
    const v0 = rtrPdus(0);
    const { cache, answer } = await scriptedCache();
    const { clock, until } = client(cache);
    await answer([1, 2], v0.error(4));
    await answer([0, 2], v0.error(2));
    await until({ connected: true, last_error: "the cache reports no data available" });
    clock.advance(1000);
    await answer([0, 2], v0.response(), v0.announce(...B), v0.end(3));
    await until({ roas: 1, serial: 3, last_error: null });
  });

  it("is left alone while it stays configured", async () => {
    const { rpki, cache, sockets, states, clock } = await loaded();
    const other = await scriptedCache();
    rpki.configure([other.cache, cache]);
    await other.answer([1, 2], v1.response(), v1.announce(...B), v1.end(1));
    await expect.poll(states).toEqual(["valid", "valid"]);
    expect(sockets).toHaveLength(1);
    rpki.configure([other.cache]);
    await expect.poll(states).toEqual(["not_found", "valid"]);
    const tooMany = Array.from({ length: 9 }, (_, index) => ({ ...cache, address: `127.0.0.${index + 1}` }));
    expect(() => rpki.configure(tooMany)).toThrow("the limit is 8");
    rpki.close();
    expect(clock.timers.size).toBe(0);
  });
});

describe.skipIf(lacks("the tests with StayRTR", needsStayrtr()))("StayRTR", () => {
  it.for([0, 1, 2])("of version %i is followed through a changed file", async (version) => {
    const { cache, serve, process } = await startStayrtr([A], { flags: [`-protocol=${version}`] });
    const { rpki, until, states, changes } = client(cache);
    await until({ connected: true, roas: 1, last_error: null });
    expect([
      validityOf(rpki, "192.0.2.128/25", 64500),
      validityOf(rpki, "192.0.2.128/26", 64500),
      validityOf(rpki, "192.0.2.0/24", 64501),
      validityOf(rpki, "192.0.2.0/23", 64500),
    ]).toEqual(["valid", "invalid", "invalid", "not_found"]);
    serve([B]);
    await expect.poll(states).toEqual(["not_found", "valid"]);
    expect(changes).toHaveLength(2);
    await process.stop("SIGKILL");
    await until({ connected: false, roas: 1 });
  });
});

describe.skipIf(lacks("StayRTR in a lab", needsStayrtr(), namespaces()))("StayRTR in a namespace", () => {
  it("listens there", async () => {
    const namespace = await (await labForTest()).namespace("s");
    await startStayrtr([A], { namespace, port: 8282 });
    expect(await namespace.run(["ss", "-Hltn"])).toMatch(/^LISTEN.*127\.0\.0\.1:8282.*\n$/);
  });
});
