import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { parsePrefix } from "../../../src/base/address.js";
import { bgpLsTopology, nodesCalled } from "../../../src/igp/feeds/bgp-ls-graph.js";
import { HEADER_BYTES } from "../../../src/wire/bgp/header.js";
import { BgpError } from "../../../src/wire/bgp/notification.js";
import { decodeLsUpdate } from "../../../src/wire/bgp-ls/update.js";
import { wayTo } from "../../igp/feed-ways.js";
import { LAN, lsAnnounce, lsRoutes, lsWithdraw, S, tlv } from "../../support/bgp-ls.js";
import { hexLines, readCapture } from "../../support/captures.js";
import { data, dataPath, lacks } from "../../support/needs.js";

const isis = lsRoutes();
const recorded = (name) => hexLines(readFileSync(dataPath("captures/bgp-ls", name), "utf8"));

describe("decodeLsUpdate", () => {
  it("withdraws by the key that it announced by", () => {
    const { announced, attribute } = decodeLsUpdate(lsAnnounce(isis.prefix(S, "fd00:1::/33", 7)));
    expect(announced[0].nlri.prefix).toEqual(parsePrefix("fd00:1::/33"));
    expect(attribute.prefixMetric).toBe(7);
    expect(decodeLsUpdate(lsWithdraw(isis.prefix(S, "fd00:1::/33", 0)))).toMatchObject({
      withdrawn: [announced[0].key],
      endOfRib: false,
    });
  });

  it("passes over unknown NLRI, discards malformed ones, and reads the rest", () => {
    const nlri = [
      tlv(6, [1]),
      lsRoutes({ protocol: 7 }).node(S).nlri,
      isis.node("01").nlri,
      isis.node(LAN).nlri,
    ].flat();
    expect(decodeLsUpdate(lsAnnounce({ nlri, attribute: tlv(1095, [0xc5]) }))).toMatchObject({
      announced: [{ nlri: { node: { id: "0000.0000.0003.02", pseudonode: true } } }],
      attribute: { linkMetric: 5 },
      faults: ["NLRI: TLV 515 has 1 bytes"],
    });
  });

  it("resets the session when the NLRI cannot be told apart", () => {
    expect(() => decodeLsUpdate(lsWithdraw({ nlri: isis.node(S).nlri.slice(0, -1) }))).toThrow(BgpError);
  });
});

describe.skipIf(lacks("the recorded BGP-LS messages", data()))("recorded BGP-LS", () => {
  // The expected values are those of ExaBGP's decoder.
  it.each([
    [
      2,
      {
        protocol: 3,
        area: 0,
        node: { id: "10.1.1.1" },
        remote: { id: "10.1.4.1-10.1.1.2", pseudonode: true },
      },
      { linkMetric: 1 },
    ],
    [
      4,
      {
        node: { id: "1921.6825.2240" },
        localAddresses: ["192.168.199.84"],
        remoteAddresses: ["192.168.199.85"],
      },
      { linkMetric: 5000 },
    ],
    [6, { topology: 2, linkIds: [39, 53] }, { linkMetric: 10, routerIds: ["10.0.202.1"] }],
    [7, { kind: "node", protocol: 1 }, { name: "HL5MMT1-107-IXR-R6", overloaded: false }],
    [9, { node: { id: "0101.3400.0041" } }, { name: "router", routerIds: ["10.134.0.41"] }],
  ])("reads ExaBGP's sample %i", (number, nlri, attribute) => {
    const bytes = recorded(`exabgp-bgp-ls-${number}.txt`);
    const message = bytes[0] === 0xff ? bytes : Buffer.concat([Buffer.alloc(HEADER_BYTES), bytes]);
    expect(decodeLsUpdate(message)).toMatchObject({ announced: [{ nlri }], attribute, faults: [] });
  });

  it("makes a graph of OpenDaylight's IS-IS network", () => {
    const [{ messages }] = readCapture(dataPath("captures/bgp-ls/opendaylight-bgp_hex.txt"));
    const updates = messages.filter((message) => message[18] === 2).map(decodeLsUpdate);
    const routes = updates.flatMap(({ announced, attribute }) =>
      announced.map(({ nlri }) => ({ nlri, attribute })),
    );
    expect(updates.flatMap(({ faults }) => faults)).toEqual([]);
    const topology = bgpLsTopology(nodesCalled("42.42.42.42", routes)[0], routes);
    expect([topology.self, topology.nodes.length, topology.links.length]).toEqual(["0000.0000.0042", 5, 10]);
    expect(wayTo(topology, "39.39.39.39")).toBe("30 197.20.160.40 202.20.160.41");
  });
});
