import { describe, expect, it } from "vitest";
import { MAX_MESSAGE_BYTES } from "../../src/wire/bgp/header.js";
import { checkHeader, encodeKeepalive } from "../../src/wire/bgp/message.js";
import {
  decodeNotification,
  describeNotification,
  encodeNotification,
  encodeShutdownText,
  shutdownText,
} from "../../src/wire/bgp/notification.js";
import { decodeOpen, encodeOpen } from "../../src/wire/bgp/open.js";
import { decodeRouteRefresh, encodeRouteRefresh } from "../../src/wire/bgp/route-refresh.js";
import { bytesOf, hexOf, rawMessage, refusalOf } from "./messages.js";

const NO_CAPABILITIES = {
  multiprotocol: [],
  routeRefresh: false,
  fourByteAs: false,
  addPath: [],
  unknown: [],
};
const OPEN = { asn: 64500, holdSeconds: 90, routerId: 0xc0000201, capabilities: NO_CAPABILITIES };

describe("OPEN", () => {
  it.each([
    ["no capabilities", "04 fbf4 005a c0000201 00", OPEN],
    [
      "a four-byte AS and every capability",
      `04 5ba0 005a c0000201 35 0233 010400020001 0200 4104fa56ea00 450400020103
       0506000100010002 0600 090103 400a8078 00010180 00020100 4600 c8020078`,
      {
        ...OPEN,
        asn: 4_200_000_000,
        capabilities: {
          multiprotocol: [{ afi: 2, safi: 1 }],
          routeRefresh: true,
          fourByteAs: true,
          addPath: [{ afi: 2, safi: 1, receive: true, send: true }],
          extendedNextHop: [{ afi: 1, safi: 1, nextHopAfi: 2 }],
          extendedMessages: true,
          roles: [3],
          gracefulRestart: {
            seconds: 120,
            restarting: true,
            families: [
              { afi: 1, safi: 1, forwardingKept: true },
              { afi: 2, safi: 1, forwardingKept: false },
            ],
          },
          enhancedRefresh: true,
          unknown: [{ code: 200, value: bytesOf("0078") }],
        },
      },
    ],
    [
      "the long parameters of RFC 9072",
      `04 fbf4 005a c0000201 ff ff 0104 02 0101 49ff ${"61".repeat(255)}`,
      {
        ...OPEN,
        capabilities: { ...NO_CAPABILITIES, unknown: [{ code: 73, value: bytesOf("61".repeat(255)) }] },
      },
    ],
  ])("with %s, both ways", (_, body, open) => {
    expect(decodeOpen(rawMessage(1, body))).toEqual(open);
    expect(encodeOpen(open)).toEqual(rawMessage(1, body));
  });

  it.each([
    ["version 3", "03 fbf4 005a c0000201 00", "2/1"],
    ["AS 0", "04 0000 005a c0000201 00", "2/2"],
    ["router id 0", "04 fbf4 005a 00000000 00", "2/3"],
    ["an unknown parameter", "04 fbf4 005a c0000201 02 0100", "2/4"],
    ["a graceful restart capability without its time", "04 fbf4 005a c0000201 04 0202 4000", "2/0"],
    ["an empty role", "04 fbf4 005a c0000201 04 0202 0900", "2/0"],
    ["half a next hop offer", "04 fbf4 005a c0000201 07 0205 0503000100", "2/0"],
    ["a hold time of 2 s", "04 fbf4 0002 c0000201 00", "2/6"],
    ["parameters past its end", "04 fbf4 005a c0000201 05 0200", "2/0"],
    ["a capability cut short", "04 fbf4 005a c0000201 05 0203 410400", "2/0"],
  ])("is refused with %s", (_, body, refusal) => {
    expect(refusalOf(() => decodeOpen(rawMessage(1, body)))).toBe(refusal);
  });
});

describe("NOTIFICATION", () => {
  it.each([
    [4, 0, "", "hold timer expired"],
    [1, 2, "0012", "message header error: bad message length (data 0012)"],
    [6, 2, "03627965", 'cease: administrative shutdown: "bye"'],
    [6, 2, "02c328", "cease: administrative shutdown (data 02c328)"],
    [99, 7, "", "error code 99: subcode 7"],
  ])("%i/%i %s, both ways", (code, subcode, hex, text) => {
    const message = rawMessage(3, hexOf([code, subcode]) + hex);
    expect(encodeNotification({ code, subcode, data: bytesOf(hex) })).toEqual(message);
    expect(decodeNotification(message)).toEqual({ code, subcode, data: bytesOf(hex) });
    expect(describeNotification(decodeNotification(message))).toBe(text);
  });

  it("cuts long data to fit, and long text between characters", () => {
    expect(encodeNotification({ code: 3, subcode: 1, data: new Uint8Array(5000) })).toHaveLength(4096);
    expect(shutdownText({ code: 6, subcode: 2, data: encodeShutdownText("é".repeat(200)) })).toBe(
      "é".repeat(127),
    );
  });
});

it("ROUTE-REFRESH and KEEPALIVE, both ways", () => {
  expect(encodeRouteRefresh({ afi: 2, safi: 1, subtype: 0 })).toEqual(rawMessage(5, "0002 00 01"));
  expect(decodeRouteRefresh(rawMessage(5, "0002 00 01"))).toEqual({ afi: 2, safi: 1, subtype: 0 });
  expect(refusalOf(() => decodeRouteRefresh(rawMessage(5, "0002 01 01 00")))).toBe("7/1");
  expect(encodeKeepalive()).toEqual(rawMessage(4));
});

it.each([
  ["a bad marker", rawMessage(4).fill(0, 15, 16), "1/1"],
  ["a length of 18", rawMessage(4).fill(18, 17, 18), "1/2"],
  ["4,096 bytes", rawMessage(2, "00".repeat(4077)), undefined],
  ["4,097 bytes", rawMessage(2, "00".repeat(4078)), "1/2"],
  ["a KEEPALIVE with a body", rawMessage(4, "00"), "1/2"],
  ["a short UPDATE", rawMessage(2, "000000"), "1/2"],
  ["type 6", rawMessage(6), "1/3"],
])("the header check on %s", (_, message, refusal) => {
  expect(refusalOf(() => checkHeader(message, 0, MAX_MESSAGE_BYTES))).toBe(refusal);
});
