import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { negotiate } from "../../src/session/negotiation.js";
import { ANY_AS } from "../../src/session/types.js";
import { decodeAttributes, encodeAttributes } from "../../src/wire/bgp/attributes.js";
import { CapabilityCode } from "../../src/wire/bgp/capabilities.js";
import { familyOfAfiSafi } from "../../src/wire/bgp/family.js";
import { MessageType } from "../../src/wire/bgp/header.js";
import { messageType } from "../../src/wire/bgp/message.js";
import { decodeNotification, describeNotification } from "../../src/wire/bgp/notification.js";
import { decodeOpen, encodeOpen } from "../../src/wire/bgp/open.js";
import { decodeRouteRefresh } from "../../src/wire/bgp/route-refresh.js";
import { hexLines, readCapture } from "../support/captures.js";
import { data, dataPath, lacks } from "../support/needs.js";
import { bytesOf, hexOf, rawAttribute, rawMessage, rawUpdate, readUpdate } from "./messages.js";

/** The formats that the sender may have used: one if both OPENs were captured. */
function formatsOf(stream, streams) {
  const reverse = streams.find(({ from, to }) => from === stream.to && to === stream.from);
  const [sender, receiver] = [stream, reverse].map(
    (each) => each && messageType(each.messages[0], 0) === MessageType.open && decodeOpen(each.messages[0]),
  );
  if (!sender || !receiver) return [{ fourByteAs: true }, { fourByteAs: false }];
  return [negotiate(receiver, sender, { remoteAs: ANY_AS }).agreement.inbound];
}

function checkUpdate(message, formats) {
  const format = formats.find((each) => !readUpdate(message, each).fault) ?? formats[0];
  const update = readUpdate(message, format);
  expect(update.fault).toBeUndefined();
  const { announced, withdrawn, otherFamilies, endOfRib, attributes } = update;
  expect(announced.length + withdrawn.length + otherFamilies.length > 0 || endOfRib !== undefined).toBe(true);
  if (announced.length > 0)
    expect(hexOf(encodeAttributes(decodeAttributes(attributes)))).toBe(hexOf(attributes));
  return otherFamilies.map(({ afi, safi }) => `${afi}/${safi}`);
}

describe.skipIf(lacks("the tests of captured messages", data()))("captured messages", () => {
  const readme = data() ? "" : readFileSync(dataPath("README.md"), "utf8");
  const rows = [...readme.matchAll(/^\| `(captures\/[^`]+)` \|.*\| (.*) \|$/gm)].map((row) => row.slice(1));
  const isFragment = ([name]) => name.includes("exabgp");

  it("are all listed in the README of the data", () => {
    const files = readdirSync(dataPath("captures"), { recursive: true }).filter((name) => name.includes("/"));
    expect(rows.map(([name]) => name).sort()).toEqual(files.map((name) => `captures/${name}`).sort());
  });

  it.each(rows.filter((row) => !isFragment(row)))("%s decodes, with tshark's counts", (name, contents) => {
    const streams = readCapture(dataPath(name));
    const counts = {};
    const codes = new Set();
    const setAside = new Set();
    for (const stream of streams) {
      for (const message of stream.messages) {
        const letter = " OUNKR"[messageType(message, 0)];
        counts[letter] = (counts[letter] ?? 0) + 1;
        if (letter === "U")
          for (const each of checkUpdate(message, formatsOf(stream, streams))) setAside.add(each);
        if (letter === "N") expect(describeNotification(decodeNotification(message))).not.toMatch(/code \d/);
        if (letter === "R") expect(familyOfAfiSafi(decodeRouteRefresh(message))).toBeDefined();
        if (letter !== "O") continue;
        const open = decodeOpen(message);
        expect(decodeOpen(encodeOpen(open))).toEqual(open);
        for (const { code } of open.capabilities.unknown) codes.add(code);
        for (const [field, code] of Object.entries(CapabilityCode)) {
          const offered = open.capabilities[field];
          if (Array.isArray(offered) ? offered.length > 0 : offered) codes.add(code);
        }
      }
    }
    const listed = [...contents.matchAll(/(\d+) ([OUNKR])\b/g)].map(([, count, letter]) => [
      letter,
      Number(count),
    ]);
    expect(counts).toEqual(Object.fromEntries(listed));
    const capabilities = contents.match(/caps ([\d ]+)/)?.[1];
    if (capabilities) expect([...codes].sort((a, b) => a - b).join(" ")).toBe(capabilities);
    const families = contents.match(/MP ([\d/ ]+)/)?.[1].split(" ") ?? [];
    expect([...setAside]).toEqual(expect.arrayContaining(families.filter((each) => each !== "2/1")));
  });

  it.each(rows.filter(isFragment))("%s is set aside as BGP-LS", (name, contents) => {
    const hex = hexOf(hexLines(readFileSync(dataPath(name), "utf8")));
    let message = contents.includes("whole UPDATE") ? bytesOf(hex) : rawMessage(MessageType.update, hex);
    if (contents.includes("bare NLRI")) message = rawUpdate("", rawAttribute(0x90, 15, `4004 47 ${hex}`));
    expect(checkUpdate(message, [{}])).toEqual(["16388/71"]);
  });
});
