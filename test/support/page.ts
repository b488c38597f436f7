/** A daemon behind its page. One peer announces six prefixes by gateway a, and four by gateway b. */

import { renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { silentLog } from "../../src/base/log.js";
import { serveMetrics } from "../../src/control/metrics-server.js";
import { encodeAttributes } from "../../src/wire/bgp/attributes.js";
import { encodeKeepalive } from "../../src/wire/bgp/message.js";
import { encodeOpen } from "../../src/wire/bgp/open.js";
import { UpdateWriter } from "../../src/wire/bgp/update-writer.js";
import { scratchDirectory } from "../control/scratch.js";
import { daemonOnLoopback } from "./daemon.js";
import { peerOpen, ScriptedPeer } from "./peer.js";
import { RIG_AS } from "./rig.js";

export const HOSTILE = '<img src="/stolen" onerror="document.title=1">"]\u202e';

const NODES = [
  { id: "s" },
  { id: "a", addresses: ["198.18.0.1"] },
  { id: "b", addresses: ["198.18.0.2"] },
  { id: HOSTILE },
];
export const LINKS = [
  { from: "s", to: "a", cost: 1, via: ["198.18.1.1"] },
  { from: "s", to: HOSTILE, cost: 1, via: ["198.18.2.1"] },
  { from: HOSTILE, to: "b", cost: 1 },
];

export async function servedPage(inspector, page = true) {
  const service = await serveMetrics({ address: "127.0.0.1", port: 0, page }, inspector, silentLog);
  onTestFinished(() => service.close());
  return { service, url: new URL("/", service.url).href };
}

export async function daemonWithPage({ graph = true } = {}) {
  const path = join(scratchDirectory(), "topology.json");
  function setLinks(links) {
    writeFileSync(`${path}.new`, JSON.stringify({ self: "s", nodes: NODES, links }));
    renameSync(`${path}.new`, path);
  }
  setLinks(LINKS);
  const { inspector, port } = await daemonOnLoopback({
    neighbors: [
      {
        address: "127.0.0.1",
        asn: RIG_AS,
        passive: true,
        description: HOSTILE.slice(0, -1),
        add_path: { receive: true },
      },
    ],
    igp: graph ? { source: "file", path } : { source: "kernel" },
  });
  const writer = new UpdateWriter({ fourByteAs: true, addPath: ["ipv4"], maxMessageBytes: 4096 });
  for (const [gateway, prefixes] of [
    [1, 6],
    [2, 10],
  ]) {
    const attributes = encodeAttributes({
      origin: 0,
      asPath: [{ kind: "sequence", asns: [64501] }],
      localPref: 100,
    });
    writer.announce("ipv4", attributes, { address: `198.18.0.${gateway}` });
    for (let index = 0; index < prefixes; index++) writer.add(Uint8Array.of(20, 0, index), 0, 24, gateway);
  }
  const open = peerOpen({ localAs: RIG_AS, addPath: { receive: false, send: true } });
  new ScriptedPeer(port).send(encodeOpen(open), encodeKeepalive(), writer.take());
  await expect.poll(() => inspector.status()).toMatchObject({ paths: 16, settled: true });
  return { inspector, setLinks, ...(await servedPage(inspector)) };
}
