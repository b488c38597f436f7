import { execFile } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { describe, expect, it, onTestFinished } from "vitest";
import { canonicalAddress, formatAddress } from "../../src/base/address.js";
import { openMrt } from "../../src/mrt/file.js";
import { formatAsPath, formatCommunity } from "../../src/wire/bgp/attribute-text.js";
import { decodeAttributes } from "../../src/wire/bgp/attributes.js";
import { RouteDecoder } from "../../src/wire/mrt/decoder.js";
import { MRT_HEADER_BYTES } from "../../src/wire/mrt/record.js";
import { data, dataPath, lacks, program, programPath } from "../support/needs.js";

const ORIGINS = ["IGP", "EGP", "INCOMPLETE"];
const COMMUNITY_NAMES = {
  "65535:65281": "no-export",
  "65535:65282": "no-advertise",
  "65535:65283": "local-AS",
};
/** What bgpdump prints for a path without a next hop. */
const NO_NEXT_HOP = "255.255.255.255";
/** It has path ids in records whose subtype says that there are none, so no reader can be right. */
const MISLABELLED = "samples/bird_bgp";

/** It also has IPv4 multicast routes, which `bgpdump -m` prints as if they were unicast. */
const WITH_MULTICAST = "updates/updates.20070211.0141.gz";

function remembering(compute) {
  const known = new Map();
  return (key, source = key) => {
    if (known.size > 5000) known.clear();
    return known.get(key) ?? known.set(key, compute(source)).get(key);
  };
}

/** bgpdump also shortens a single group of zeros to `::`. */
const canonical = remembering(canonicalAddress);

async function bgpdump(options, path) {
  return (await promisify(execFile)(programPath("bgpdump"), [options, path], { maxBuffer: 1 << 28 })).stdout;
}

/** A copy without the records that the reader skips, which must be as many as bgpdump calls multicast. */
async function withoutMulticast(path) {
  const decoder = new RouteDecoder({ announce() {} });
  const skipped = () => decoder.counts.skipped.get("AFI 1 SAFI 2");
  const kept = [];
  for await (const batch of (await openMrt(path)).batches()) {
    for (const record of batch) {
      const before = skipped();
      decoder.decode(record);
      if (skipped() === before) kept.push(record.bytes.subarray(record.start - MRT_HEADER_BYTES, record.end));
    }
  }
  expect(skipped()).toBe((await bgpdump("-v", path)).match(/IPv4 Multicast/g).length);
  const directory = mkdtempSync(join(tmpdir(), "opticd-mrt-"));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  writeFileSync(join(directory, "unicast"), Buffer.concat(kept));
  return join(directory, "unicast");
}

function* theirLines(output) {
  for (const [line] of output.matchAll(/.+/g)) {
    const [type, time, kind, peer, asn, prefix, ...rest] = line.split("|");
    if (kind === "STATE") continue;
    const id = type.endsWith("_AP") ? rest.shift() : "";
    const network = prefix.includes(":") ? prefix.replace(/^[^/]+/, (address) => canonical(address)) : prefix;
    const route = `${time}|${canonical(peer)}|${asn}|${network}|${id}`;
    if (kind === "W") yield route;
    else yield `${route}|${canonical(rest[2])}|${rest[0]}|${rest[1]}|${rest[3]}|${rest[4]}|${rest[5]}`;
  }
}

async function readLines(path, take) {
  const routeText = ({ time, peer, family, address, length, addPath, pathId }) =>
    `${time}|${peer.address}|${peer.asn}|${formatAddress(family, address)}/${length}|${addPath ? pathId : ""}`;
  const attributesText = remembering((block) => {
    const { asPath, origin, localPref = 0, med = 0, communities = [] } = decodeAttributes(block);
    const names = communities.map(formatCommunity).map((text) => COMMUNITY_NAMES[text] ?? text);
    return [formatAsPath(asPath), ORIGINS[origin], localPref, med, names.join(" ")].join("|");
  });
  const announce = (route, block, nextHop) =>
    take(
      `${routeText(route)}|${nextHop?.address ?? NO_NEXT_HOP}|${attributesText(String.fromCharCode.apply(null, block), block)}`,
    );
  return (await openMrt(path)).readRoutes({
    announce,
    unusable: (route, { attributes, nextHop }) => announce(route, attributes, nextHop),
    withdraw: (route) => take(routeText(route)),
  });
}

describe.skipIf(lacks("the comparison with bgpdump", data(), program("bgpdump")))("the MRT reader", () => {
  const all = data() ? [] : readdirSync(dataPath("mrt"), { recursive: true });

  it.each(all.filter((name) => name.includes("/") && name !== MISLABELLED))(
    "agrees with bgpdump, line by line, on %s",
    async (name) => {
      const path = dataPath("mrt", name);
      const theirs = theirLines(
        await bgpdump("-mv", name === WITH_MULTICAST ? await withoutMulticast(path) : path),
      );
      const summary = await readLines(path, (ours) => {
        const { value } = theirs.next();
        // An `expect` for each of a million lines would take too long.
        if (ours !== value) expect(ours).toBe(value);
      });
      expect(theirs.next().value).toBeUndefined();
      expect(summary.cutShort).toBe(name.includes("firstMB"));
      const row = readFileSync(dataPath("README.md"), "utf8").split(`\`mrt/${name}\``)[1];
      expect(summary.records.toLocaleString("en-US")).toBe(row.match(/([\d,]+) records/)[1]);
    },
  );

  it("warns of path ids in records that should have none", async () => {
    const summary = await readLines(dataPath("mrt", MISLABELLED), () => {});
    expect(summary.warnings.join()).toMatch(/malformed prefix/);
  });
});
