import { describe, expect, it } from "vitest";
import {
  ADDRESS_BYTES,
  addressBytes,
  FAMILIES,
  familyOf,
  formatPrefix,
  networkOf,
} from "../../src/base/address.js";
import { formatAsPath } from "../../src/wire/bgp/attribute-text.js";
import { decodeAttributes, encodeAttributes } from "../../src/wire/bgp/attributes.js";
import { UpdateWriter } from "../../src/wire/bgp/update-writer.js";
import { splitMessages } from "../support/captures.js";
import { FUZZ_TIMEOUT, fuzz } from "../support/fuzz.js";
import {
  bytesOf,
  GLOBAL_HOP,
  hexOf,
  LOCAL_HOP,
  MANDATORY,
  ORIGIN_IGP,
  PATH_64500,
  PLAIN_FORMAT,
  prefixesOf,
  rawAttribute,
  rawUpdate,
  reachVia,
  readUpdate,
  VIA_192_0_2_1,
} from "./messages.js";

const sequence = (...asns) => ({ kind: "sequence", asns });
const BASIC = { origin: 0, asPath: [sequence(64500)] };
const V4_HOP = { address: "192.0.2.1" };
const WIDE = 4_200_000_000;
const NARROW = { fourByteAs: false };

function written(format, fill) {
  const writer = new UpdateWriter({ ...PLAIN_FORMAT, ...format });
  fill(writer);
  return writer.take();
}

describe("an UPDATE, both ways", () => {
  it.each([
    ["IPv4", {}, "10.0.0.0/8", V4_HOP, BASIC, rawUpdate("", MANDATORY, "08 0a")],
    ["a default route", {}, "0.0.0.0/0", V4_HOP, BASIC, rawUpdate("", MANDATORY, "00")],
    [
      "a path id",
      { addPath: ["ipv4"] },
      "10.0.0.0/8#7",
      V4_HOP,
      BASIC,
      rawUpdate("", MANDATORY, "00000007 08 0a"),
    ],
    [
      "IPv6, with path ids for IPv4 only",
      { addPath: ["ipv4"] },
      "2001:db8::/32",
      { address: "2001:db8::1" },
      BASIC,
      rawUpdate("", reachVia(GLOBAL_HOP) + ORIGIN_IGP + PATH_64500),
    ],
    [
      "a next hop of :: and a link-local address",
      {},
      "2001:db8::/32",
      { address: "::", linkLocal: "fe80::1" },
      BASIC,
      rawUpdate("", reachVia("00".repeat(16) + LOCAL_HOP) + ORIGIN_IGP + PATH_64500),
    ],
    [
      "AS_TRANS, AS4_PATH and AS4_AGGREGATOR",
      NARROW,
      "10.0.0.0/8",
      V4_HOP,
      { origin: 0, asPath: [sequence(64500, WIDE)], aggregator: { asn: WIDE, address: "1.1.1.1" } },
      rawUpdate(
        "",
        `${ORIGIN_IGP} 400206 0202fbf45ba0 ${VIA_192_0_2_1} c00706 5ba001010101 c0110a 02020000fbf4fa56ea00 c01208 fa56ea0001010101`,
        "08 0a",
      ),
    ],
    [
      "every attribute",
      {},
      "10.0.0.0/8",
      V4_HOP,
      {
        ...BASIC,
        med: 1,
        localPref: 2,
        atomicAggregate: true,
        aggregator: { asn: 3, address: "1.1.1.1" },
        communities: [0xffffff01],
        originatorId: 4,
        clusterList: [5, 6],
        extendedCommunities: [0x0002fbf400000007n],
        largeCommunities: [[WIDE, 8, 9]],
        onlyToCustomer: 10,
        partial: [8],
        unknown: [{ code: 99, flags: 0xe0, value: bytesOf("ab") }],
      },
      rawUpdate(
        "",
        `${MANDATORY} 80040400000001 40050400000002 400600 c007080000000301010101 e00804ffffff01
        80090400000004 800a080000000500000006 c010080002fbf400000007 c0200cfa56ea000000000800000009
        c023040000000a e06301ab`,
        "08 0a",
      ),
    ],
  ])("with %s", (_, format, prefix, nextHop, attributes, message) => {
    const update = readUpdate(message, format);
    expect(prefixesOf(update.announced)).toEqual([prefix]);
    expect(update.announced[0].nextHop).toEqual(nextHop);
    expect(decodeAttributes(update.attributes)).toEqual(attributes);
    const [address, length, pathId = 0] = prefix.split(/[/#]/);
    const bytes = written(format, (writer) => {
      writer.announce(familyOf(address), encodeAttributes(attributes), nextHop);
      writer.add(addressBytes(address), 0, Number(length), Number(pathId));
    });
    expect(hexOf(bytes)).toBe(hexOf(message));
  });

  it.each([
    ["ipv4", "32.0.0.0/7", rawUpdate("07 20", ""), rawUpdate("", "")],
    ["ipv6", "2000::/7", rawUpdate("", "900f0005 000201 0720"), rawUpdate("", "900f0003 000201")],
  ])("that withdraws %s, or ends its table", (family, prefix, withdrawal, endOfRib) => {
    expect(prefixesOf(readUpdate(withdrawal).withdrawn)).toEqual([prefix]);
    expect([withdrawal, endOfRib].map((each) => readUpdate(each).endOfRib)).toEqual([undefined, family]);
    const bytes = written({}, (writer) => {
      writer.withdraw(family);
      writer.add(bytesOf("21"), 0, 7, 0);
      writer.endOfRib(family);
    });
    expect(hexOf(bytes)).toBe(hexOf(withdrawal) + hexOf(endOfRib));
  });
});

it("attributes in any order and with any unused flags give the same block", () => {
  const { attributes } = readUpdate(rawUpdate("", `${VIA_192_0_2_1} 5f020006 02010000fbf4 41010100`, "00"));
  expect(attributes).toEqual(bytesOf(ORIGIN_IGP + PATH_64500));
});

it.each([
  ["is the tail of the path", "0203 0001 0002 5ba0", "", `1 2 ${WIDE}`],
  ["is ignored when longer than the path", "", "", ""],
  ["follows a set, which counts as one", "0102 0001 0002 0201 5ba0", "", `{1,2} ${WIDE}`],
  [
    "is ignored after an old speaker aggregated",
    "0201 5ba0",
    "c00706 000101010101 c01208 fa56ea0001010101",
    "23456",
  ],
])("AS4_PATH %s", (_, path, more, text) => {
  const list = `${ORIGIN_IGP} ${rawAttribute(0x40, 2, path)} ${VIA_192_0_2_1} c01106 0201fa56ea00 ${more}`;
  const { attributes } = readUpdate(rawUpdate("", list, "00"), NARROW);
  expect(formatAsPath(decodeAttributes(attributes).asPath)).toBe(text);
});

it(
  "the writer fills messages up to 4,096 bytes and never past, and loses no prefix",
  async () => {
    let longest = 0;
    await fuzz(150, (random) => {
      const family = random.pick(FAMILIES);
      const format = { fourByteAs: random.pick([true, false]), addPath: random.pick([[], FAMILIES]) };
      const block = encodeAttributes({
        origin: 0,
        asPath: [sequence(WIDE)],
        communities: Array(random.below(900)).fill(1),
      });
      const withdraws = random.below(3) === 0;
      const expected = [];
      const bytes = written(format, (writer) => {
        if (withdraws) writer.withdraw(family);
        else writer.announce(family, block, V4_HOP);
        for (let id = 0; id < 600; id++) {
          const length = random.between(0, 8 * ADDRESS_BYTES[family]);
          const address = Uint8Array.from({ length: ADDRESS_BYTES[family] }, () => random.below(256));
          writer.add(address, 0, length, id);
          expected.push(
            formatPrefix(networkOf(address, length)) + (format.addPath.length > 0 ? `#${id}` : ""),
          );
        }
      });
      const prefixes = splitMessages(bytes).flatMap((message) => {
        longest = Math.max(longest, message.length);
        const update = readUpdate(message, format);
        if (!withdraws) expect(hexOf(update.attributes)).toBe(hexOf(block));
        return prefixesOf(withdraws ? update.withdrawn : update.announced);
      });
      expect(prefixes.join()).toBe(expected.join());
    });
    expect(longest).toBe(4096);
  },
  FUZZ_TIMEOUT,
);

it("the writer refuses attributes that leave no room for a prefix", () => {
  const block = encodeAttributes({ ...BASIC, communities: Array(1012).fill(1) });
  expect(new UpdateWriter(PLAIN_FORMAT).announce("ipv4", block, V4_HOP)).toBe(false);
});
