import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { BgpError, decodeBgp, encodeBgp, Optic, readMrt } from "../../src/index.js";
import { EVERY_RECORD } from "../mrt/records.js";

const attributes = { origin: 0, asPath: [{ kind: "sequence", asns: [64500] }], localPref: 100 };
const capabilities = {
  multiprotocol: [{ afi: 1, safi: 1 }],
  routeRefresh: true,
  fourByteAs: true,
  addPath: [],
  unknown: [],
};
const update = (announced, withdrawn = []) => ({
  type: "update",
  withdrawn,
  announced,
  ...(announced[0] && { attributes }),
});

test("the library's names are these", async () => {
  const names = Object.keys(await import("../../src/index.js")).sort();
  expect(names).toEqual(["BgpError", "Optic", "decodeBgp", "encodeBgp", "readMrt"]);
});

test("every kind of message comes back as it went, wherever the stream is cut", () => {
  const options = { addPath: ["ipv6"] };
  const sent = [
    { type: "open", asn: 70000, holdSeconds: 90, routerId: "10.0.0.1", capabilities },
    { type: "keepalive" },
    update(["192.0.2.0/24", "10.0.0.0/9"].map((prefix) => ({ prefix, nextHop: { address: "10.0.0.1" } }))),
    update([{ prefix: "2001:db8::/32", pathId: 7, nextHop: { address: "fd00::1" } }]),
    update([], [{ prefix: "0.0.0.0/0" }]),
    { type: "end-of-rib", family: "ipv6" },
    { type: "route-refresh", afi: 1, safi: 1, subtype: 0 },
    { type: "notification", code: 6, subcode: 2, data: Uint8Array.of(0) },
  ];
  const bytes = Buffer.concat(sent.map((message) => encodeBgp(message, options)));
  for (let at = 0; at <= bytes.length; at++) {
    const { messages, rest } = decodeBgp(bytes.subarray(0, at), options);
    const later = decodeBgp(Buffer.concat([rest, bytes.subarray(at)]), options);
    expect([...messages, ...later.messages]).toMatchObject(sent);
  }
});

test("the codec refuses what is not BGP", () => {
  expect(() => decodeBgp(new Uint8Array(19))).toThrow(BgpError);
  expect(() => encodeBgp(update([], [{ prefix: "nowhere" }]))).toThrow('found "nowhere"');
});

test("an MRT file that is cut short gives its events, and then a warning", async () => {
  const directory = mkdtempSync(join(tmpdir(), "opticd-library-"));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  writeFileSync(join(directory, "cut"), EVERY_RECORD.subarray(0, -1));
  const events = [];
  for await (const event of readMrt(join(directory, "cut"))) events.push(event);
  expect(events[1]).toMatchObject({
    type: "announce",
    prefix: "13.0.0.0/8",
    pathId: 7,
    attributes: { asPath: attributes.asPath },
  });
  expect(events.map(({ type }) => type)).toEqual(expect.arrayContaining(["peer-up", "withdraw"]));
  expect(events.at(-1)).toEqual({ type: "warning", message: expect.stringContaining("cut short") });
});

test("prefixes share a set, which answers for each kind of event", () => {
  const optic = new Optic({
    self: "s",
    nodes: [{ id: "s" }, ...["a", "b", "c"].map((id, index) => ({ id, addresses: [`10.0.0.${index + 1}`] }))],
    links: [
      ["a", 9],
      ["a", 1],
      ["b", 2],
      ["c", 1],
    ].map(([to, cost]) => ({ from: "s", to, cost })),
  });
  const paths = (...preferences) =>
    preferences.map((localPref, index) => {
      const address = `10.0.0.${index + 1}`;
      return { peer: { address }, nextHop: { address }, attributes: { ...attributes, localPref } };
    });
  const set = optic.setOf(paths(200, 200, 100));
  expect(optic.setOf(paths(70, 70, 60))).toBe(set);
  expect(set.gateways).toEqual(["10.0.0.1", "10.0.0.2"]);
  expect(set.exit().gateway).toBe("10.0.0.1");
  for (const event of [
    { link: ["a", "s"] },
    { link: ["s", "a"], cost: 3 },
    { router: "a" },
    { session: "10.0.0.1" },
  ]) {
    expect(set.exit(event)).toEqual({ gateway: "10.0.0.2", peer: "10.0.0.2" });
  }
  expect(optic.setOf([]).exit()).toBeUndefined();
  expect(() => set.exit({ router: "z" })).toThrow('no other router "z"');
});
