import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { formatAddress } from "../../src/base/address.js";
import { silentLog } from "../../src/base/log.js";
import { serveControl } from "../../src/control/server.js";
import { dumpTable } from "../../src/monitor/table-dump.js";
import { MAX_UNWRITTEN_BYTES } from "../../src/monitor/update-files.js";
import { openMrt } from "../../src/mrt/file.js";
import { writeWhole } from "../../src/mrt/write.js";
import { formatAsPath } from "../../src/wire/bgp/attribute-text.js";
import { decodeAttributes } from "../../src/wire/bgp/attributes.js";
import { encodeMessage, MessageType } from "../../src/wire/bgp/header.js";
import { opticctl } from "../cli/process.js";
import { scratchDirectory } from "../control/scratch.js";
import { EVERY_RECORD } from "../mrt/records.js";
import { lacks, program, programPath } from "../support/needs.js";
import { A, manyPrefixes, P, P6, Q, R } from "../support/rig.js";
import { ANNOUNCED, announceAll, monitored } from "./monitored.js";

async function ownReading(path) {
  const [announced, others] = [[], []];
  const prefixOf = ({ family, address, length }) => `${formatAddress(family, address)}/${length}`;
  const { warnings } = await (await openMrt(path)).readRoutes({
    announce: (route, block, nextHop) =>
      announced.push(
        [
          route.peer.address,
          route.peer.asn,
          prefixOf(route),
          route.pathId,
          formatAsPath(decodeAttributes(block).asPath),
          nextHop.address,
        ].join("|"),
      ),
    withdraw: (route) => others.push(`${route.time} -${prefixOf(route)}`),
    peerUp: ({ address }) => others.push(`${address} up`),
    peerDown: ({ address }) => others.push(`${address} down`),
  });
  expect(warnings).toEqual([]);
  return { announced: announced.sort(), others };
}

function bgpdumpReading(path) {
  const rows = execFileSync(programPath("bgpdump"), ["-m", path], { encoding: "utf8", stdio: "pipe" })
    .split("\n")
    .map((line) => line.split("|"));
  return rows
    .filter((row) => row[2] === "A" || row[2] === "B")
    .map(([kind, , , peer, asn, prefix, ...rest]) => {
      const [pathId, asPath, , nextHop] = kind.endsWith("_AP") ? rest : [0, ...rest];
      return [peer, asn, prefix, pathId, asPath, nextHop].join("|");
    })
    .sort();
}

const logged = ({ logs }, message) =>
  expect.poll(() => logs.map((line) => line.message), { timeout: 5000 }).toContain(message);

const READERS = { "our reader": async (path) => (await ownReading(path)).announced };
if (!lacks("reading our MRT files with bgpdump", program("bgpdump"))) READERS.bgpdump = bgpdumpReading;

describe.each(Object.entries(READERS))("%s reads what was announced", (_, read) => {
  test.each(["", ".gz"])("in files%s of updates and of the table", async (suffix) => {
    const run = await monitored();
    run.configure({
      updates: join(run.directory, `updates.%Y%m%d.%H%M${suffix}`),
      table: join(run.directory, `rib.%H%M${suffix}`),
    });
    const [a] = await announceAll(run);
    await run.rig.after(1);
    a.announce(R, { path: [64501], pathId: 3 });
    await run.rig.after(59);
    await logged(run, "dumped the table");
    await run.monitor.stop();
    const names = [`rib.0305${suffix}`, `updates.20300102.0304${suffix}`];
    expect(readdirSync(run.directory)).toEqual(names);
    for (const name of names)
      expect(await read(join(run.directory, name))).toEqual(
        [...ANNOUNCED, `${A}|64501|${R}|3|64501|${A}`].sort(),
      );
  });

  test("with add-path for one family only", async () => {
    const run = await monitored();
    const updates = join(run.directory, "updates");
    run.configure({ updates });
    await announceAll(run, ["ipv4"]);
    await run.monitor.stop();
    expect(await read(updates)).toEqual(ANNOUNCED.map((line) => line.replace(`${P6}|1`, `${P6}|0`)));
  });
});

test("withdrawals and state changes go in the file of their interval, across reloads", async () => {
  const run = await monitored();
  const updates = join(run.directory, "%M");
  const a = run.open(A);
  run.configure({ updates });
  a.withdraw(P);
  await run.rig.after(60);
  run.configure({ updates });
  a.close();
  run.configure({ updates, interval: 30 });
  run.open(A).withdraw(P6);
  await run.rig.settle();
  await run.monitor.stop();
  expect((await ownReading(join(run.directory, "04"))).others).toEqual([`1893553440.25 -${P}`]);
  expect((await ownReading(join(run.directory, "05"))).others).toEqual([
    `${A} down`,
    `${A} up`,
    `1893553500.25 -${P6}`,
  ]);
});

test("a missing directory is logged, routing goes on, and recording resumes", async () => {
  const run = await monitored();
  const directory = join(run.directory, "later");
  run.configure({ updates: join(directory, "updates"), table: join(directory, "rib") });
  const a = run.open(A);
  a.announce(P, { path: [64501] });
  await run.rig.after(60);
  await logged(run, "cannot dump the table");
  await logged(run, "cannot record updates");
  expect(await run.rig.exits()).toMatchObject({ [P]: A });
  mkdirSync(directory);
  a.announce(Q, { path: [64501] });
  await run.rig.after(1);
  await logged(run, "recording updates again");
  expect(run.logs.at(-1).lost).toBe(2);
  expect((await ownReading(join(directory, "updates"))).announced).toEqual([`${A}|64501|${Q}|0|64501|${A}`]);
});

test("what a slow disk has not taken is bounded", async () => {
  const run = await monitored();
  const updates = join(run.directory, "updates");
  run.configure({ updates });
  run.open(A);
  const [observer] = run.rig.router.observers;
  const message = encodeMessage(MessageType.update, new Uint8Array(4000));
  // Without a turn of the event loop, nothing reaches the disk.
  for (let left = 10_000; left > 0; left--) observer.update(run.rig.router.adjacencyOf(A).peering, message);
  expect(run.logs).toMatchObject([{ message: "cannot record updates", cause: "the disk is too slow" }]);
  await run.monitor.stop();
  expect(statSync(updates).size).toBeLessThanOrEqual(MAX_UNWRITTEN_BYTES);
});

test("a dump is made as it is read, and leaves out a peer that has gone", async () => {
  const { rig, open } = await monitored();
  const a = open(A);
  a.announce(manyPrefixes(5000), { path: [64501] });
  await rig.settle();
  const chunks = dumpTable(rig.router);
  expect((await chunks.next()).value.length).toBeLessThan(80_000);
  a.close();
  for await (const chunk of chunks) expect(chunk).toHaveLength(0);
});

test("a dump that fails leaves the last one, and nothing else", async () => {
  const directory = scratchDirectory();
  const path = join(directory, "rib");
  writeFileSync(path, "last");
  async function* failing() {
    yield new Uint8Array(100_000);
    expect(readFileSync(path, "utf8")).toBe("last");
    throw new Error("no more");
  }
  await expect(writeWhole(path, failing(), new AbortController().signal)).rejects.toThrow("no more");
  expect(readdirSync(directory)).toEqual(["rib"]);
  expect(readFileSync(path, "utf8")).toBe("last");
});

test("opticctl dump writes a file that explain reads, and says why when it cannot", async () => {
  const run = await monitored();
  await announceAll(run);
  const [socket, file, topology] = ["control", "rib.gz", "map.intra"].map((name) =>
    join(run.directory, name),
  );
  const service = await serveControl(socket, { dump: () => dumpTable(run.rig.router) }, silentLog);
  onTestFinished(() => service.close());
  expect(await opticctl("-s", socket, "dump", file)).toMatchObject({
    code: 0,
    stdout: `Wrote ${statSync(file).size} bytes to ${file}.\n`,
  });
  expect((await ownReading(file)).announced).toEqual(ANNOUNCED);

  writeFileSync(topology, "a b 1\nb a 1\nb c 1\nc b 1\na c 3\nc a 3\n");
  expect(await opticctl("explain", Q, "--mrt", file, "--topology", topology)).toMatchObject({
    code: 0,
    stderr: "",
    stdout: expect.stringContaining("64503 4200000009"),
  });

  for (const [from, to, reason, code = 1] of [
    [socket, join(run.directory, "no/rib"), "no such file or directory"],
    [socket, run.directory, "not a regular file"],
    [`${socket}2`, join(run.directory, "rib2"), "is it running?", 3],
  ]) {
    expect(await opticctl("-s", from, "dump", to)).toMatchObject({
      code,
      stderr: expect.stringContaining(reason),
    });
  }
  expect(readdirSync(run.directory)).toEqual(["control", "map.intra", "rib.gz"]);
}, 30_000);

test("a disk that takes half a batch is left with whole records", async () => {
  const path = join(scratchDirectory(), "updates");
  writeFileSync(path, EVERY_RECORD);
  const script = `import { appendRecords } from "${new URL("../../dist/mrt/write.js", import.meta.url)}";
    await appendRecords(process.argv[1], new Uint8Array(100_000)).catch((error) => console.log(error.code));`;
  const limited = [
    "-c",
    'ulimit -f 8 && exec "$@"',
    "sh",
    process.execPath,
    "--input-type=module",
    "-e",
    script,
    path,
  ];
  expect(execFileSync("sh", limited, { encoding: "utf8" })).toBe("EFBIG\n");
  expect(new Uint8Array(readFileSync(path))).toEqual(new Uint8Array(EVERY_RECORD));
});
