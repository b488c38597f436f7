import { expect, it } from "vitest";
import { decodeAttributes, encodeAttributes } from "../../src/wire/bgp/attributes.js";
import { HEADER_BYTES, MAX_MESSAGE_BYTES } from "../../src/wire/bgp/header.js";
import { checkHeader, messageType } from "../../src/wire/bgp/message.js";
import {
  decodeNotification,
  describeNotification,
  encodeNotification,
} from "../../src/wire/bgp/notification.js";
import { decodeOpen, encodeOpen } from "../../src/wire/bgp/open.js";
import { decodeRouteRefresh, encodeRouteRefresh } from "../../src/wire/bgp/route-refresh.js";
import { UpdateReader } from "../../src/wire/bgp/update-reader.js";
import { FUZZ_TIMEOUT, fuzz, mutate } from "../support/fuzz.js";
import {
  GLOBAL_HOP,
  hexOf,
  LOCAL_HOP,
  MANDATORY,
  ORIGIN_IGP,
  PLAIN_FORMAT,
  prefixesOf,
  rawMessage,
  rawUpdate,
  reachVia,
  readUpdate,
  refusalOf,
  VIA_192_0_2_1,
} from "./messages.js";

const OPTIONS = { timeout: FUZZ_TIMEOUT };

/** Calls `check` with damaged bodies under a sound header. It may refuse one, but only with a BgpError. */
async function fuzzBodies(rounds, seeds, check) {
  let accepted = 0;
  await fuzz(rounds, (random) => {
    const seed = random.pick(seeds);
    const message = rawMessage(messageType(seed, 0), hexOf(mutate(random, seed.subarray(HEADER_BYTES))));
    if (!refusalOf(() => checkHeader(message, 0, MAX_MESSAGE_BYTES) && check(message, seed))) accepted++;
  });
  expect(accepted).toBeGreaterThan(rounds / 50);
}

it("an OPEN that is accepted can be written and read again", OPTIONS, () => {
  const capabilities = "010400020001 0200 4104fa56ea00 450400020103 40020078";
  const seeds = [`1a 0218 ${capabilities}`, `ff ff 001b 02 0018 ${capabilities}`];
  return fuzzBodies(
    5000,
    seeds.map((each) => rawMessage(1, `04 5ba0 005a c0000201 ${each}`)),
    (message) => {
      const open = decodeOpen(message);
      expect(decodeOpen(encodeOpen(open))).toEqual(open);
    },
  );
});

it("a NOTIFICATION is described on one printable line", OPTIONS, () =>
  fuzzBodies(3000, [rawMessage(3, "0602 08 627965 0a 1b5b324a")], (message) => {
    expect(describeNotification(decodeNotification(message))).not.toMatch(/\p{Cc}|undefined/u);
    expect(encodeNotification(decodeNotification(message))).toEqual(message);
  }),
);

it("a ROUTE-REFRESH keeps its fields", OPTIONS, () =>
  fuzzBodies(2000, [rawMessage(5, "0001 00 01"), rawMessage(5, "0002 01 01")], (message) => {
    expect(encodeRouteRefresh(decodeRouteRefresh(message)).subarray(19)).toEqual(message.subarray(19, 23));
  }),
);

it("an UPDATE reads the same after any other, and its block is sound and canonical", OPTIONS, () => {
  const rest = `80040400000001 400600 c00804ffffff01 800a0400000005 c010080002fbf400000007 c0200c${"01".repeat(12)} c06301ab`;
  const old = `${ORIGIN_IGP} 400208 0203 0001 0002 5ba0 ${VIA_192_0_2_1} c00706 5ba001010101 c01106 0201fa56ea00 c01208 fa56ea0001010101`;
  const formats = new Map([
    [rawUpdate("08 0b", MANDATORY + rest + reachVia(GLOBAL_HOP + LOCAL_HOP), "18 0a0001"), PLAIN_FORMAT],
    [
      rawUpdate("", `${old} 800f05 000201 0720`, "00000001 08 0a"),
      { ...PLAIN_FORMAT, fourByteAs: false, addPath: ["ipv4"] },
    ],
  ]);
  const readers = new Map([...formats].map(([seed, format]) => [seed, new UpdateReader(format, false)]));
  const text = ({ announced, withdrawn, attributes, ...more }) =>
    JSON.stringify([
      prefixesOf(announced),
      announced.map((run) => run.nextHop),
      prefixesOf(withdrawn),
      hexOf(attributes),
      more,
    ]);
  return fuzzBodies(8000, [...formats.keys()], (message, seed) => {
    const surrounded = Buffer.concat([seed, message, seed]);
    const update = readers.get(seed).read(surrounded, seed.length, seed.length + message.length);
    expect(text(update)).toBe(text(readUpdate(message, formats.get(seed))));
    if (update.announced.length === 0) return;
    const block = hexOf(update.attributes);
    expect(hexOf(encodeAttributes(decodeAttributes(update.attributes)))).toBe(block);
    expect(hexOf(readUpdate(rawUpdate("", block + VIA_192_0_2_1, "00")).attributes)).toBe(block);
  });
});
