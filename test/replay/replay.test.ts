import { execFile } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { expect, test, vi } from "vitest";
import { FAMILIES, parsePrefix } from "../../src/base/address.js";
import { encodeAttributes } from "../../src/wire/bgp/attributes.js";
import { UpdateWriter } from "../../src/wire/bgp/update-writer.js";
import { ByteWriter } from "../../src/wire/byte-writer.js";
import { Bgp4mpEncoder } from "../../src/wire/mrt/bgp4mp-encoder.js";
import { launch, opticctl } from "../cli/process.js";
import { scratchDirectory } from "../control/scratch.js";
import { daemonOnLoopback } from "../support/daemon.js";
import { lacks, program, programPath } from "../support/needs.js";
import { A, B, P, P6, Q, RIG_AS } from "../support/rig.js";

vi.setConfig({ testTimeout: 30_000 });

const [FIRST, SECOND] = ["127.1.0.1", "127.1.0.2"];
const until = (get) => expect.poll(get, { timeout: 10_000, interval: 20 });

/** An MRT file of `[peer, event, seconds]`. An event is "down", or a prefix with its path if it is announced. */
function recording(...events) {
  const out = new ByteWriter();
  for (const [peer, event, seconds = 0] of events) {
    const inbound = { fourByteAs: true, addPath: event.pathId ? FAMILIES : [], maxMessageBytes: 4096 };
    const encoder = new Bgp4mpEncoder(
      { neighbor: peer, localAddress: "10.9.0.1", remoteAs: peer === A ? 64501 : 64502, inbound },
      1,
    );
    if (event === "down") {
      encoder.stateChange(seconds * 1000, false, out);
      continue;
    }
    const writer = new UpdateWriter(inbound);
    const { family, bytes, length } = parsePrefix(event.prefix);
    if (event.path) {
      writer.announce(
        family,
        encodeAttributes({ origin: 0, asPath: [{ kind: "sequence", asns: event.path }] }),
        { address: family === "ipv4" ? peer : "fd09::11" },
      );
    } else writer.withdraw(family);
    writer.add(bytes, 0, length, event.pathId ?? 0);
    encoder.update(seconds * 1000, writer.take(), out);
  }
  const path = join(scratchDirectory(), "updates");
  writeFileSync(path, out.take());
  return path;
}

const twoPeers = () =>
  recording(
    [A, { prefix: P, path: [64501] }],
    [A, { prefix: P6, path: [64501, 6] }],
    [A, { prefix: Q, path: [64501] }],
    [A, { prefix: Q }],
    [B, { prefix: P, path: [64502, 7] }],
  );
const PLAYED = [
  `${P} from ${FIRST} via ${A}: 64501`,
  `${P} from ${SECOND} via ${B}: 64502 7`,
  `${P6} from ${FIRST} via fd09::11: 64501 6`,
];

const routerFor = (asns = [64501, 64502], more = {}) =>
  daemonOnLoopback({
    neighbors: [FIRST, SECOND].map((address, index) => ({
      address,
      asn: asns[index],
      passive: true,
      import: "all",
      families: FAMILIES,
      ...more,
    })),
  });
const replay = (file, { port }, ...options) =>
  launch("opticctl", ["replay", file, "--port", String(port), ...options]);

test("each recorded peer is an eBGP session, until Ctrl-C", async () => {
  const router = await routerFor();
  const { child, output, ended } = replay(twoPeers(), router);
  await until(router.paths).toEqual(PLAYED);
  await until(() => output.stdout).toMatch(
    /^Sent 4 announcements and 1 withdrawal from 2 peers in .*\n.*until Ctrl-C/,
  );
  child.kill("SIGINT");
  expect(await ended).toMatchObject({ code: 0, stderr: "" });
  await until(router.paths).toEqual([]);
});

test("--asn makes them iBGP, and --next-hop counts up", async () => {
  const router = await routerFor([RIG_AS, RIG_AS]);
  replay(twoPeers(), router, "--asn", String(RIG_AS), "--next-hop", "10.7.0.1");
  await until(router.paths).toEqual(PLAYED.map((line) => line.replace(A, "10.7.0.1").replace(B, "10.7.0.2")));
});

test("path ids are kept for a router that takes them", async () => {
  const router = await routerFor(undefined, { add_path: { receive: true } });
  const file = recording(...[1, 2, 3].map((pathId) => [A, { prefix: P, path: [64501, pathId], pathId }]), [
    A,
    { prefix: P, pathId: 2 },
  ]);
  replay(file, router);
  await until(router.paths).toEqual([1, 3].map((id) => `${P} from ${FIRST} via ${A}: 64501 ${id}`));
});

test("a recorded reset ends the BGP session, after all that came before it", async () => {
  const router = await routerFor();
  const { output } = replay(
    recording([A, { prefix: P, path: [64501] }], [A, "down"], [A, { prefix: Q, path: [64501] }]),
    router,
    "--json",
  );
  await until(router.paths).toEqual([`${Q} from ${FIRST} via ${A}: 64501`]);
  await until(() => output.stdout).toContain("}");
  expect(JSON.parse(output.stdout)).toMatchObject({ peers: 1, announced: 2, session_resets: 1 });
  // Two announcements, and End-of-RIB for two families.
  await until(async () => (await router.inspector.neighbors())[0].messages.received.update).toBe(4);
});

test("with --speed a reset waits for its time, and Ctrl-C does not", async () => {
  const router = await routerFor();
  const { child, output, ended } = replay(
    recording([A, { prefix: P, path: [64501] }], [A, "down", 3600]),
    router,
    "--speed",
    "1",
  );
  await until(router.paths).toEqual([PLAYED[0]]);
  expect(output.stdout).toBe("");
  child.kill("SIGINT");
  expect(await ended).toMatchObject({ code: 130, stderr: "" });
});

test("with --speed it outlasts a time in which no peer is up", async () => {
  const file = recording(
    [A, { prefix: P, path: [64501] }],
    [A, "down"],
    [A, { prefix: Q, path: [64501] }, 100],
  );
  expect(await replay(file, await routerFor(), "--speed", "100", "--exit").ended).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("Sent 2 announcements"),
  });
});

test("--list prints the neighbors that the router needs", async () => {
  expect(JSON.parse((await opticctl("replay", twoPeers(), "--list", "--json")).stdout)).toEqual([
    { address: FIRST, asn: 64501, recorded_address: A, recorded_asn: 64501, paths: 3 },
    { address: SECOND, asn: 64502, recorded_address: B, recorded_asn: 64502, paths: 1 },
  ]);
});

test("a file that is cut short is played and listed as far as it goes, with a warning", async () => {
  const [file, router] = [twoPeers(), await routerFor()];
  writeFileSync(file, readFileSync(file).subarray(0, -5));
  const warning = `warning: ${file}: the file is cut short after 4 whole records\n`;
  const { output } = replay(file, router);
  await until(router.paths).toEqual([PLAYED[0], PLAYED[2]]);
  await until(() => output.stderr).toBe(warning);
  expect(await opticctl("replay", file, "--list")).toMatchObject({
    code: 0,
    stderr: warning,
    stdout: expect.stringMatching(/^NEIGHBOR.*\n127.1.0.1 .* 3\n$/),
  });
});

test("a router that ends a BGP session ends the replay, with its reason", async () => {
  const router = await routerFor();
  const { ended } = replay(twoPeers(), router);
  await until(router.paths).toEqual(PLAYED);
  router.inspector.administer("disable", SECOND, "enough");
  expect(await ended).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/from 127.1.0.2 \(AS 64502\) to 127.0.0.1 failed: .*enough/),
  });
});

test.skipIf(lacks("the replay on a terminal", program("script", "bsdutils")))(
  "a terminal gets a progress bar, which is erased at the end",
  async () => {
    const { port } = await routerFor();
    const cli = fileURLToPath(new URL("../../dist/cli/opticctl.js", import.meta.url));
    const env = { ...process.env, TERM: "xterm", NODE: process.execPath, CLI: cli, FILE: twoPeers() };
    const command = `"$NODE" "$CLI" replay "$FILE" --port ${port} --exit`;
    const { stdout } = await promisify(execFile)(
      programPath("script"),
      ["-qec", command, join(scratchDirectory(), "typescript")],
      { env },
    );
    expect(stdout.split("\r\x1b[K")).toEqual([
      "",
      expect.stringMatching(/^Replaying █{24} 100% 4 paths$/),
      expect.stringMatching(/^Sent 4/),
    ]);
  },
);
