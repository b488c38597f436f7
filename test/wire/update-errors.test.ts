/** The error handling of RFC 7606. */

import { describe, expect, it } from "vitest";
import {
  bytesOf,
  GLOBAL_HOP,
  hexOf,
  MANDATORY,
  ORIGIN_IGP,
  PATH_64500,
  prefixesOf,
  rawAttribute,
  rawMessage,
  rawUpdate,
  reachVia,
  readUpdate,
  refusalOf,
  VIA_192_0_2_1,
} from "./messages.js";

const SOUND = { 1: ORIGIN_IGP, 2: PATH_64500, 3: VIA_192_0_2_1, 14: reachVia(GLOBAL_HOP) };

/** Withdraws 11/8 and announces 10/8 and 2001:db8::/32, with some attributes replaced or added. */
function outcomeWith(changes, format = {}, external = false) {
  const message = rawUpdate("08 0b", Object.values({ ...SOUND, ...changes }).join(""), "08 0a");
  const refusal = refusalOf(() => readUpdate(message, format, external));
  if (refusal) return refusal;
  const { fault, announced, withdrawn, attributes } = readUpdate(message, format, external);
  const both = ["10.0.0.0/8", "2001:db8::/32"];
  if (fault?.action === "withdraw") {
    expect([prefixesOf(withdrawn), announced, fault.prefixes]).toEqual([["11.0.0.0/8", ...both], [], 2]);
    return "withdraw";
  }
  expect([prefixesOf(withdrawn), prefixesOf(announced)]).toEqual([["11.0.0.0/8"], both]);
  if (hexOf(attributes) !== hexOf(bytesOf(ORIGIN_IGP + PATH_64500))) return "kept";
  return fault ? "discard" : "ignored";
}

const ones = (bytes) => "01".repeat(bytes);

describe.each([
  // name, code, flags, a sound value, malformed values, what they cause
  ["ORIGIN", 1, 0x40, "02", ["", "03", "0000"], "withdraw"],
  ["AS_PATH", 2, 0x40, "", ["02", "0200", "0202 00000001", "0501 00000001", "0201 00000000"], "withdraw"],
  ["NEXT_HOP", 3, 0x40, ones(4), ["", ones(5), "00000000", "e0000001", "ffffffff"], "withdraw"],
  ["MULTI_EXIT_DISC", 4, 0x80, ones(4), ["", ones(3)], "withdraw"],
  ["LOCAL_PREF", 5, 0x40, ones(4), ["", ones(5)], "withdraw"],
  ["ATOMIC_AGGREGATE", 6, 0x40, "", ["00"], "discard"],
  ["AGGREGATOR", 7, 0xc0, ones(8), ["", ones(6), "00000000 01010101"], "discard"],
  ["COMMUNITIES", 8, 0xc0, ones(8), ["", ones(6)], "withdraw"],
  ["ORIGINATOR_ID", 9, 0x80, ones(4), ["", ones(8)], "withdraw"],
  ["CLUSTER_LIST", 10, 0x80, ones(8), ["", ones(5)], "withdraw"],
  [
    "MP_REACH_NLRI",
    14,
    0x80,
    `000201 10 ${GLOBAL_HOP} 00 20 20010db8`,
    ["", "000201 03 010101 00", `000201 10 ${GLOBAL_HOP} 00 81`],
    "3/9",
  ],
  ["MP_UNREACH_NLRI", 15, 0x80, "000201", ["0002", "000201 20 2001"], "3/9"],
  ["EXTENDED_COMMUNITIES", 16, 0xc0, ones(8), ["", ones(12)], "withdraw"],
  ["LARGE_COMMUNITY", 32, 0xc0, ones(12), ["", ones(8)], "withdraw"],
  ["OTC", 35, 0xc0, ones(4), ["", ones(8)], "withdraw"],
])("%s", (_, code, flags, sound, malformed, action) => {
  const outcome = (bits, value) => outcomeWith({ [code]: rawAttribute(bits, code, value) });
  const accepted = [3, 14, 15].includes(code) ? "ignored" : "kept";
  const holdsPrefixes = action === "3/9";

  it("is accepted with either length field, and with the unused flags set", () => {
    for (const bits of [0, 0x10, 0x0f]) expect(outcome(flags | bits, sound)).toBe(accepted);
  });

  it.each(malformed)(`with the value "%s": ${action}`, (value) => {
    expect(outcome(flags, value)).toBe(action);
  });

  it("is not accepted with the wrong Optional or Transitive bit", () => {
    for (const bit of [0x80, 0x40])
      expect(outcome(flags ^ bit, sound)).toBe(holdsPrefixes ? "3/4" : "withdraw");
  });

  it("counts once when it comes twice", () => {
    const twice = rawAttribute(flags, code, sound) + rawAttribute(flags, code, malformed[0]);
    expect(outcomeWith({ [code]: twice })).toBe(holdsPrefixes ? "3/1" : code === 3 ? "discard" : "kept");
  });
});

it.each([17, 18])("attribute %i is discarded when malformed, and ignored from a four-byte peer", (code) => {
  const bad = { [code]: rawAttribute(0xc0, code, "020100") };
  expect(outcomeWith({ ...bad, 2: "400204 0201fbf4" }, { fourByteAs: false })).toBe("discard");
  expect(outcomeWith(bad)).toBe("ignored");
});

it.each([
  ["no ORIGIN", { 1: "" }, "withdraw"],
  ["no AS_PATH", { 2: "" }, "withdraw"],
  ["no NEXT_HOP", { 3: "" }, "withdraw"],
  ["an attribute that runs past the end", { 99: "c0 63 05 00" }, "withdraw"],
  ["a stray byte after the attributes", { 99: "c0" }, "withdraw"],
  ["an MP_REACH_NLRI that runs past the end", { 14: "80 0e 30 000201" }, "3/1"],
  ["a mild fault and a strong one", { 6: "400601 00", 8: "c00800" }, "withdraw"],
  ["an unknown well-known attribute", { 99: "406300" }, "3/2"],
  ["an unknown transitive attribute", { 99: "c06300" }, "kept"],
  ["an unknown non-transitive attribute", { 99: "806300" }, "ignored"],
  ["an IPv6 next hop of :: alone", { 14: reachVia("00".repeat(16)) }, "withdraw"],
])("an UPDATE with %s", (_, changes, outcome) => {
  expect(outcomeWith(changes)).toBe(outcome);
});

it("an external peer cannot set internal attributes or send confederation segments", () => {
  expect(outcomeWith({ 5: "400500", 9: "800904 01010101", 10: "800a04 01010101" }, {}, true)).toBe("ignored");
  expect(outcomeWith({ 2: "400206 0301 00000001" }, {}, true)).toBe("withdraw");
});

it.each([
  ["withdrawn routes past the end", rawMessage(2, "0005 0000"), "3/1"],
  ["attributes past the end", rawMessage(2, "0000 0001"), "3/1"],
  ["a prefix of 33 bits", rawUpdate("", MANDATORY, "21 0a00000000"), "3/10"],
  ["a withdrawn prefix cut short", rawUpdate("18 0a00", ""), "3/10"],
  ["a bad attribute and no prefixes", rawUpdate("", "400101 09"), "3/6"],
])("the BGP session is reset by %s", (_, message, refusal) => {
  expect(refusalOf(() => readUpdate(message))).toBe(refusal);
});
