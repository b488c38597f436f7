import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { frrIsisSource } from "../../src/igp/feeds/frr-isis.js";
import { isisTopology } from "../../src/igp/feeds/frr-isis-graph.js";
import { readIsis } from "../../src/igp/feeds/frr-isis-read.js";
import { FakeClock } from "../support/clock.js";
import { wayTo } from "./feed-ways.js";
import { isisdAnswers, loopback, lsp, reach, SPEAKS, system } from "./isisd-answers.js";

const read = async (changed) => {
  const answers = isisdAnswers(changed);
  return isisTopology(await readIsis(async (command) => answers[command]));
};

describe("isisd's database", () => {
  it("tells systems with one hostname apart, and joins fragments", async () => {
    const topology = await read();
    expect(topology.nodes.map(({ id }) => id)).toEqual([1, 2, 4].map(system));
    expect(wayTo(topology, "10.255.0.4")).toBe("16 10.0.1.2");
    expect(wayTo(topology, "fd00::4")).toBe("17 fe80::2%e1");
  });

  it.each([
    ["a purged fragment", { nearFragment: lsp("twin.00-01", [reach(4, 5)], { lifetime: "(59)" }) }],
    [
      "a purged fragment zero",
      {
        far:
          lsp("twin.00-00", [SPEAKS], { lifetime: "( 9)" }) + lsp("twin.00-01", [reach(2, 5), loopback(4)]),
      },
    ],
    ["an overloaded router", { near: lsp("twin.00-00", [SPEAKS, reach(1, 10)], { overload: 1 }) }],
    ["the largest metric", { nearFragment: lsp("twin.00-01", [reach(4, 0xffffff)]) }],
    ["a router without IPv4", { near: lsp("twin.00-00", ["Protocols Supported: IPv6", reach(1, 10)]) }],
  ])("finds no way through %s", async (_, changed) => {
    expect(wayTo(await read(changed), "10.255.0.4")).toBeUndefined();
  });

  it("gives each of two parallel links the metric of its interface", async () => {
    const answers = isisdAnswers({
      own: lsp("self.00-00", [SPEAKS, reach(2, 3), reach(2, 10)]),
      near: lsp("twin.00-00", [SPEAKS, reach(1, 10), reach(1, 3), loopback(2)]),
    });
    for (const command of [`show isis neighbor ${system(2)}`, "show isis interface detail"]) {
      answers[command] += answers[command]
        .replace("e1", "e2")
        .replace("10.0.1.", "10.0.7.")
        .replace("Metric: 10", "Metric: 3");
    }
    expect(wayTo(isisTopology(await readIsis(async (command) => answers[command])), "10.255.0.2")).toBe(
      "4 10.0.7.2",
    );
  });

  it("takes narrow metrics only where there are no wide ones", async () => {
    const narrow = `IS Reachability: ${system(4)}.00 (Metric: 3)`;
    expect(wayTo(await read({ nearFragment: lsp("twin.00-01", [narrow]) }), "10.255.0.4")).toBe(
      "14 10.0.1.2",
    );
    expect(wayTo(await read({ nearFragment: lsp("twin.00-01", [narrow, reach(4, 5)]) }), "10.255.0.4")).toBe(
      "16 10.0.1.2",
    );
  });

  it("refuses a line that it should understand and does not", async () => {
    await expect(
      read({ far: lsp("twin.00-00", ["IP Reachability: 10.0.0.0/33 (Metric: 1)"]) }),
    ).rejects.toThrow("cannot read the line");
    await expect(read({ far: "twin.00-00 in a new layout" })).rejects.toThrow("cannot read the line");
  });
});

async function serve(respond) {
  const directory = mkdtempSync(join(tmpdir(), "opticd-vty-"));
  const path = join(directory, "isisd.vty");
  const asked = [];
  const server = createServer((socket) =>
    socket
      .on("error", () => {})
      .on("data", (command) => {
        asked.push(String(command).slice(0, -1));
        respond(asked.at(-1), socket);
      }),
  );
  await once(server.listen(path), "listening");
  const [clock, sink] = [new FakeClock(), { update: vi.fn(), fail: vi.fn(), interrupt: vi.fn() }];
  const connection = frrIsisSource(path, clock)(sink);
  onTestFinished(() => {
    connection.close();
    server.close();
    rmSync(directory, { recursive: true, force: true });
  });
  return { clock, sink, connection, asked };
}
const answering = (answers) => (command, socket) => socket.write(`${answers[command]}\0\0\0\0`);
const until = (check) => vi.waitFor(check, { timeout: 20_000, interval: 5 });

describe("the frr-isis source", { timeout: 30_000 }, () => {
  it("reads in full only what has changed, on a poll or a hint", async () => {
    const answers = isisdAnswers();
    const { clock, sink, connection, asked } = await serve(answering(answers));
    await until(() => expect(sink.update).toHaveBeenCalledOnce());
    asked.length = 0;
    answers["show isis database"] = answers["show isis database"].replaceAll("1157", " 999");
    clock.advance(2000);
    await until(() => expect([asked.length, [...clock.timers][0].due]).toEqual([2, 4000]));
    expect(sink.update).toHaveBeenCalledOnce();

    Object.assign(answers, isisdAnswers({ nearFragment: lsp("twin.00-01", [reach(4, 6)]) }));
    connection.hint(42);
    await until(() => expect(sink.update).toHaveBeenLastCalledWith(expect.anything(), 42));
    expect(wayTo(sink.update.mock.lastCall[0], "10.255.0.4")).toBe("17 10.0.1.2");
  });

  it.each([
    ["was refused: % No \\u001b[2J", (_, socket) => socket.write("% No \x1b[2J\0\0\0\x02")],
    ["closed the socket", (_, socket) => socket.end("half an answer")],
    ["over 64 MiB", (_, socket) => socket.write(Buffer.alloc(65 * 2 ** 20, "x"))],
    ["do not match the table of hostnames", answering(isisdAnswers({ stranger: lsp("stranger.00-00", []) }))],
  ])("fails with %j", async (reason, respond) => {
    const { clock, sink } = await serve(respond);
    await until(() => expect(sink.fail.mock.calls).toEqual([[expect.stringContaining(reason)]]));
    expect([sink.update.mock.calls.length, clock.timers.size]).toEqual([0, 0]);
  });

  it("gives up on a daemon that hangs", async () => {
    const { clock, sink } = await serve(() => {});
    clock.advance(10_000);
    expect(sink.fail).toHaveBeenCalledWith(expect.stringContaining("no answer"));
  });
});
