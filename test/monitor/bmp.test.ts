import { spawn } from "node:child_process";
import { EventEmitter, once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { VERSION } from "../../src/base/version.js";
import { BmpFeed } from "../../src/monitor/bmp-feed.js";
import { cease } from "../../src/session/notifications.js";
import { formatAsPath } from "../../src/wire/bgp/attribute-text.js";
import { decodeAttributes } from "../../src/wire/bgp/attributes.js";
import { Cease } from "../../src/wire/bgp/notification.js";
import { isEndOfRib } from "../../src/wire/bgp/update-peek.js";
import { UpdateReader } from "../../src/wire/bgp/update-reader.js";
import { daemonOnLoopback } from "../support/daemon.js";
import { lacks, program, programPath } from "../support/needs.js";
import { A, B, C, manyPrefixes, P, Q } from "../support/rig.js";
import { ANNOUNCED, announceAll, monitored, TWO_BYTE, V6_PEER } from "./monitored.js";

const KINDS = ["update", "statistics", "down", "up", "initiation", "termination"];
const BODY = 48;
const until = (get) => expect.poll(get, { timeout: 10_000, interval: 20 });

/** Keeps the messages of each connection. */
async function station({ reads = true } = {}) {
  const connections = [];
  const server = createServer((socket) => {
    const connection = { socket, messages: [], kinds: [] };
    connections.push(connection);
    let rest = Buffer.alloc(0);
    socket.on("error", () => socket.destroy());
    socket.on("data", (chunk) => {
      rest = Buffer.concat([rest, chunk]);
      for (
        ;
        rest.length >= 6 && rest.length >= rest.readUInt32BE(1);
        rest = rest.subarray(rest.readUInt32BE(1))
      ) {
        const message = rest.subarray(0, rest.readUInt32BE(1));
        connection.messages.push(message);
        connection.kinds.push(
          message[5] === 0 && isEndOfRib(message.subarray(BODY)) ? "end" : KINDS[message[5]],
        );
      }
    });
    if (!reads) socket.pause();
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => {
    for (const { socket } of connections) socket.destroy();
    server.close();
  });
  return { server, connections, place: { address: "127.0.0.1", port: server.address().port } };
}

describe.skipIf(lacks("BMP with pmbmpd", program("pmbmpd", "pmacct")))("pmbmpd", () => {
  test.each(["before", "after"])(
    "hears everything when it connects %s the peers",
    async (order) => {
      const run = await monitored();
      const { server, place } = await station();
      await new Promise((resolve) => server.close(resolve));
      const [config, output] = ["conf", "log"].map((name) => join(run.directory, name));
      writeFileSync(
        config,
        `bmp_daemon_ip: 127.0.0.1\nbmp_daemon_port: ${place.port}\nbmp_daemon_msglog_file: ${output}\n`,
      );
      const child = spawn(programPath("pmbmpd"), ["-f", config]);
      onTestFinished(() => void child.kill("SIGKILL"));
      let said = "";
      child.stderr.on("data", (text) => {
        said += text;
      });
      await until(() => said).toContain("waiting for BMP data");
      const heard = (type) =>
        (existsSync(output) ? readFileSync(output, "utf8") : "")
          .split("\n")
          .slice(0, -1)
          .map((line) => JSON.parse(line))
          .filter((event) => event.bmp_msg_type === type);

      const early = order === "after" && (await announceAll(run));
      run.configure({ bmp: [place] });
      await until(() => heard("init")).toMatchObject([{ bmp_init_info_sysdescr: `opticd ${VERSION}` }]);
      const [a, b] = early || (await announceAll(run));
      // pmbmpd 1.7.7 cannot read an AS_PATH of two-byte numbers, so the next test looks at C's.
      const routes = () => heard("route_monitor").filter((route) => route.ip_prefix && route.peer_ip !== C);
      await until(() =>
        routes()
          .map((route) =>
            [route.peer_ip, route.ip_prefix, route.as_path_id ?? 0, route.as_path, route.bgp_nexthop].join(
              "|",
            ),
          )
          .sort(),
      ).toEqual(ANNOUNCED.filter((line) => !line.startsWith(C)).map((line) => line.replace(/\|\d+/, "")));
      expect(heard("peer_up")).toMatchObject(
        [A, B, C, V6_PEER].map((peer_ip) => ({ peer_ip, local_port: 179, remote_port: 40000 })),
      );

      await run.rig.after(60);
      await until(() =>
        heard("stats")
          .filter(({ peer_ip }) => peer_ip === B)
          .map((stat) => [stat.counter_type, stat.counter_value]),
      ).toEqual([
        [0, 2],
        [7, 2],
        [9, 1],
        [9, 1],
      ]);
      a.close();
      run.rig.router.end(
        run.rig.router.adjacencies.get(b.info.id).peering,
        cease(Cease.administrativeReset),
        "cleared",
      );
      await until(() => heard("peer_down")).toMatchObject([
        { peer_ip: A, reason_type: 4 },
        { peer_ip: B, reason_type: 1 },
      ]);
      await run.monitor.stop();
      await until(() => heard("term")).toHaveLength(1);
      expect(said).not.toMatch(/discarded|ERROR/);
    },
    30_000,
  );
});

test("a station that comes back gets the table again, in the session's format, and then End-of-RIB", async () => {
  const run = await monitored();
  const { connections, place } = await station();
  run.open(C, { fourByteAs: false }).announce([P, Q], { path: [64503, 4200000009] });
  await run.rig.settle();
  run.configure({ bmp: [place] });
  const table = ["initiation", "up", "update", "end", "end"];
  await until(() => connections[0]?.kinds).toEqual(table);
  connections[0].socket.destroy();
  await until(() => run.logs.at(-1).message).toBe("no connection to a BMP station");
  await run.rig.after(1);
  await until(() => connections[1]?.kinds).toEqual(table);
  const message = connections[1].messages[2];
  expect(message[7]).toBe(0x20);
  const { attributes } = new UpdateReader(TWO_BYTE, true).read(message, BODY, message.length);
  expect(formatAsPath(decodeAttributes(attributes).asPath)).toBe("64503 4200000009");
});

test("the table waits for the station, and what changes meanwhile ends up right", async () => {
  const { rig, open } = await monitored();
  const a = open(A);
  const prefixes = manyPrefixes(1000);
  a.announce(prefixes, { path: [64501] });
  await rig.settle();
  const written = [];
  const socket = Object.assign(new EventEmitter(), {
    writable: true,
    write(bytes) {
      written.push(bytes);
      socket.writableNeedDrain = true;
    },
  });
  const feed = new BmpFeed(rig.router, socket);
  await rig.settle();
  expect(written).toHaveLength(1);
  a.withdraw([prefixes[0], prefixes[999]]);
  a.announce([prefixes[1], prefixes[998]], { path: [64501, 2] });
  a.endOfRib();
  await rig.settle();
  for (let before = 0; before < written.length; await rig.settle()) {
    before = written.length;
    socket.writableNeedDrain = false;
    socket.emit("drain");
  }
  feed.stop();
  const listener = open(C);
  for (let rest = Buffer.concat(written); rest.length > 0; rest = rest.subarray(rest.readUInt32BE(1))) {
    if (KINDS[rest[5]] === "update") listener.hear(rest.subarray(BODY, rest.readUInt32BE(1)));
  }
  expect([...listener.held.keys()].sort()).toEqual(prefixes.slice(1, -1).sort());
  expect([1, 998].map((index) => listener.paths(prefixes[index])[0].path)).toEqual(["64501 2", "64501 2"]);
  expect(listener.heard.slice(listener.heard.indexOf("end of ipv4"))).toEqual(["end of ipv4", "end of ipv6"]);
});

test("a station that does not read is dropped, and routing goes on", async () => {
  const run = await monitored();
  run.configure({ bmp: [(await station({ reads: false })).place] });
  await until(() => run.rig.router.observers.size).toBe(1);
  const a = run.open(A);
  const unknown = [{ code: 200, flags: 0xc0, value: new Uint8Array(3900) }];
  for (let round = 0; round < 20 && run.rig.router.observers.size > 0; round++) {
    a.announce(Array(1000).fill(P), { path: [64501], unknown });
    await run.rig.settle();
  }
  await until(() => run.logs.at(-1).cause).toBe("it has left 32 MiB unread");
  a.announce(Q, { path: [64501] });
  expect(await run.rig.exits()).toMatchObject({ [P]: A, [Q]: A });
}, 30_000);

test("a reload touches only the stations that changed, and each hears why it ends", async () => {
  const [kept, removed] = [await station(), await station()];
  const written = {};
  const { inspector, stop } = await daemonOnLoopback(written);
  written.bmp = [kept.place, removed.place];
  await inspector.reload();
  await until(() => [kept, removed].map(({ connections }) => connections[0]?.kinds)).toEqual([
    ["initiation"],
    ["initiation"],
  ]);
  written.bmp = [kept.place];
  await inspector.reload();
  await stop();
  for (const [{ connections }, reason] of [
    [kept, 0],
    [removed, 4],
  ]) {
    await until(() => connections.map(({ kinds }) => kinds)).toEqual([["initiation", "termination"]]);
    expect(connections[0].messages[1].at(-1)).toBe(reason);
  }
});
