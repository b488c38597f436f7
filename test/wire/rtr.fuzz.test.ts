import { expect, it } from "vitest";
import { Exchange } from "../../src/rpki/exchange.js";
import { RoaTable } from "../../src/rpki/roa-table.js";
import { decodeCachePdu, encodeErrorReport, RtrError, rtrErrorName } from "../../src/wire/rtr/pdu.js";
import { FUZZ_TIMEOUT, fuzz, mutate } from "../support/fuzz.js";
import { finish, rtrPdus } from "../support/rtr.js";

const v1 = rtrPdus();
const STREAM = Buffer.concat([
  v1.response(),
  v1.announce("192.0.2.0/24", 25, 64500),
  v1.announce("2001:db8::/32", 48, 4_200_000_000),
  v1.pdu(9, 0, Buffer.alloc(40)),
  v1.end(1),
  v1.notify(2),
  v1.response(),
  v1.withdraw("192.0.2.0/24", 25, 64500),
  v1.end(2),
  v1.notify(3),
  v1.reset(),
  v1.error(2, "wait"),
]);
const hex = (text) => Buffer.from(text.replaceAll(" ", ""), "hex");

const table = new RoaTable(() => {});

function read(chunks) {
  const share = finish(table.join());
  const events = [];
  const exchange = new Exchange(1, table, share, {
    send: (pdu) => events.push(pdu.toString("hex")),
    updated: (serial) => events.push([serial, share.size]),
    noData: (message) => events.push(message),
  });
  exchange.query();
  const ending = chunks.reduce((ended, chunk) => ended ?? finish(exchange.receive(chunk)), undefined);
  finish(table.revert(share));
  expect(table.stored).toBe(share.size);
  finish(table.leave(share));
  return { events, ending };
}

it("pairs RTR PDUs with their bytes", () => {
  expect(decodeCachePdu(hex("01040000 00000014 01181900 c0000200 0000fbf4"))).toEqual({
    version: 1,
    type: "prefix",
    announce: true,
    roa: { family: "ipv4", bytes: hex("c0000200"), length: 24, maxLength: 25, asn: 64500 },
  });
  expect(encodeErrorReport(1, new RtrError(5, "no"), hex("01ff0000 00000008"))).toEqual(
    hex("010a0005 0000001a 00000008 01ff0000 00000008 00000002 6e6f"),
  );
});

it("reads a cache's stream split at any byte", () => {
  for (let at = 0; at < STREAM.length; at++) {
    expect(read([STREAM.subarray(0, at), STREAM.subarray(at)])).toEqual({
      events: [
        "0102000000000008",
        [1, 2],
        "010100070000000c00000001",
        [2, 1],
        "010100070000000c00000002",
        "0102000000000008",
        "the cache reports no data available: wait",
      ],
    });
  }
});

it.each([
  ["a duplicate", 7, [v1.announce("10.0.0.0/8", 8, 1), v1.announce("10.0.0.0/8", 8, 1)]],
  ["an unknown withdrawal", 6, [v1.withdraw("10.0.0.0/8", 8, 1)]],
  ["a maximum below the length", 0, [v1.announce("10.0.0.0/8", 7, 1)]],
  ["a maximum past the address", 0, [v1.announce("10.0.0.0/8", 33, 1)]],
  ["host bits", 0, [hex("01040000 00000014 01181800 c0000201 0000fbf4")]],
  ["a huge length", 0, [hex("01040000 7fffffff")]],
  ["an unknown type", 5, [v1.pdu(11, 0)]],
  ["a change of version", 8, [rtrPdus(0).announce("10.0.0.0/8", 8, 1)]],
  ["an unknown version", 4, [rtrPdus(2).end(1)]],
  ["a second response", 0, [v1.response()]],
])("answers %s with error %i", (_, code, pdus) => {
  const { events, ending } = read([v1.response(), ...pdus, v1.end(1)]);
  expect(events).toHaveLength(2);
  expect(decodeCachePdu(hex(events[1]))).toMatchObject({ type: "error-report", code });
  expect(ending.message).toContain(rtrErrorName(code));
});

it("answers no error report, and keeps its text printable", () => {
  expect(read([v1.pdu(10, 0)])).toMatchObject({ events: [expect.any(String)], ending: {} });
  expect(read([v1.error(1, "a\x1b[2J")]).ending.message).toBe(
    "the cache reports internal error: a\\u001b[2J",
  );
});

it("reads a damaged stream alike however it is split, and leaks nothing", { timeout: FUZZ_TIMEOUT }, () =>
  fuzz(2000, (random) => {
    const bytes = mutate(random, STREAM);
    const at = random.below(bytes.length + 1);
    expect(read([bytes.subarray(0, at), bytes.subarray(at)])).toEqual(read([bytes]));
  }),
);
