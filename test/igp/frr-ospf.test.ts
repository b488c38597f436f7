import { once } from "node:events";
import { connect, createServer } from "node:net";
import { describe, expect, it, onTestFinished } from "vitest";
import { frrOspfSource } from "../../src/igp/feeds/frr-ospf.js";
import { FrrOspfDatabase } from "../../src/igp/feeds/frr-ospf-database.js";
import { GraphView } from "../../src/igp/graph-view.js";
import { routerRisk } from "../../src/igp/risks.js";
import { OspfApiReader } from "../../src/wire/ospf/api.js";
import { FakeClock } from "../support/clock.js";
import {
  externalLsa,
  lsaDelete,
  lsaUpdate,
  OSPF_DATABASE,
  peerLsa,
  recordingSink,
  routerIdNotice,
  routerLsa,
  SELF_LSA,
  summaryLsa,
  wayTo,
} from "../support/ospf-messages.js";

function topologyOf(...more) {
  const database = new FrrOspfDatabase();
  for (const message of new OspfApiReader().read(Buffer.concat([...OSPF_DATABASE, ...more])))
    database.take(message);
  database.startRound()();
  return database.topology("1.1.1.1", []);
}

describe("ospfd's database", () => {
  it("is read the same however the stream is cut", () => {
    const stream = Buffer.concat(OSPF_DATABASE);
    const whole = new OspfApiReader().read(stream);
    expect(whole).toHaveLength(OSPF_DATABASE.length);
    const reader = new OspfApiReader();
    expect([...stream].flatMap((byte) => reader.read(Uint8Array.of(byte)))).toEqual(whole);
  });

  it.each([
    ["a link that only one end lists is none", [], "2.2.2.2", "11 10.0.0.2"],
    ["a summary is behind its border router", [], "10.3.0.1", "25 10.1.0.3"],
    ["an external is behind its ASBR's summary", [], "10.4.0.1", "135 10.1.0.3"],
    [
      "intra-area beats a cheaper summary",
      [lsaUpdate(summaryLsa(3, "2.2.2.2", "3.3.3.3", 1))],
      "2.2.2.2",
      "11 10.0.0.2",
    ],
    [
      "LSInfinity is unreachable",
      [lsaUpdate(summaryLsa(3, "10.3.0.1", "3.3.3.3", 0xffffff))],
      "10.3.0.1",
      undefined,
    ],
    ["MaxAge withdraws", [lsaUpdate(peerLsa(1, 3600))], "2.2.2.2", undefined],
    ["DoNotAge does not", [lsaUpdate(peerLsa(2, 0x8001))], "2.2.2.2", "12 10.0.0.2"],
    [
      "an unreachable ASBR has no externals",
      [lsaUpdate(externalLsa("10.4.0.2", "8.8.8.8", 1, "2.2.2.2"))],
      "10.4.0.2",
      undefined,
    ],
    [
      "a forwarding address replaces the ASBR",
      [lsaUpdate(externalLsa("10.4.0.2", "3.3.3.3", 1, "2.2.2.2"))],
      "10.4.0.2",
      "12 10.0.0.2",
    ],
    [
      "one on the LAN is the first hop",
      [lsaUpdate(externalLsa("10.4.0.2", "2.2.2.2", 1, "10.1.0.77"))],
      "10.4.0.2",
      "6 10.1.0.77",
    ],
  ])("%s", (_, more, address, way) => expect(wayTo(topologyOf(...more), address)).toBe(way));

  it("has a router in two areas fail as one", () => {
    const second = [
      SELF_LSA,
      routerLsa("2.2.2.2", [
        [1, "1.1.1.1", "10.0.0.2", 10],
        [3, "10.5.0.1", "255.255.255.255", 0],
      ]),
    ];
    const view = new GraphView(topologyOf(...second.map((lsa) => lsaUpdate(lsa, "0.0.0.1"))));
    expect(view.resolveGateway("10.5.0.1").risks).toContainEqual(routerRisk("2.2.2.2"));
    expect(view.without(routerRisk("2.2.2.2")).resolveGateway("10.5.0.1")).toBeUndefined();
  });

  it("makes no graph while an LSA is cut short", () => {
    expect(() => topologyOf(lsaUpdate(peerLsa(1).slice(0, -4)))).toThrow(
      "type 1 LSA 2.2.2.2 of 2.2.2.2 (48 bytes)",
    );
  });
});

describe("the connection to ospfd", () => {
  async function connected() {
    const server = createServer().listen(0, "127.0.0.1");
    await once(server, "listening");
    const [sink, clock] = [recordingSink(), new FakeClock()];
    const options = { address: "127.0.0.1", port: server.address().port, hasInstance: () => true };
    const connection = frrOspfSource(options, { interfaces: () => [] }, clock)(sink);
    const [requests] = await once(server, "connection");
    const news = connect({ host: "127.0.0.1", port: requests.remotePort + 1, noDelay: true });
    for (const socket of [requests, news]) socket.on("error", () => {});
    onTestFinished(() => {
      connection.close();
      server.close();
    });
    /** The answer to the last of the next requests. */
    async function nextMark() {
      const [bytes] = await once(requests, "data");
      return routerIdNotice("1.1.1.1", bytes.readUInt32BE(bytes.length - 8));
    }
    const send = (...messages) => news.write(Buffer.concat(messages));
    const ways = () => sink.updates.map((topology) => wayTo(topology, "2.2.2.2"));
    return { sink, clock, nextMark, send, ways, mark: await nextMark() };
  }

  it("hands over no part of the first sync, and no LSA's replacement as a failure", async () => {
    const { send, ways, mark, nextMark } = await connected();
    for (const message of [routerIdNotice("1.1.1.1", 0), ...OSPF_DATABASE]) {
      send(message);
      for (let turn = 0; turn < 3; turn++) await new Promise(setImmediate);
    }
    send(mark);
    await expect.poll(ways).toEqual(["11 10.0.0.2"]);

    send(lsaDelete(peerLsa(1)));
    const answer = await nextMark();
    send(lsaUpdate(peerLsa(2)), answer);
    await expect.poll(ways).toEqual(["11 10.0.0.2", "12 10.0.0.2"]);

    send(lsaDelete(peerLsa(2)));
    send(await nextMark());
    await expect.poll(ways).toEqual(["11 10.0.0.2", "12 10.0.0.2", undefined]);
  });

  it("gives up on silence", async () => {
    const { sink, clock } = await connected();
    clock.advance(10_000);
    expect(sink.faults).toEqual([expect.stringContaining("no answer in 10 s")]);
  });

  it("gives up on nonsense", async () => {
    const { sink, send } = await connected();
    send(Buffer.from("HTTP/1.1 200 OK"));
    await expect.poll(() => sink.faults).toEqual([expect.stringContaining("version 72")]);
  });
});
