import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { birdSource } from "../../src/igp/feeds/bird.js";
import { BirdReplyReader, parseBirdState } from "../../src/wire/ospf/bird-replies.js";
import { FakeClock } from "../support/clock.js";
import {
  BIRD_INTERFACES,
  BIRD_NEIGHBORS,
  BIRD_STATE,
  recordingSink,
  wayTo,
} from "../support/ospf-messages.js";

describe("BIRD's replies", () => {
  it("are read the same however the stream is cut", () => {
    const reader = new BirdReplyReader();
    const stream = "0001 ready\n1016-one\n two\n+a log line\n0000 \n";
    expect([...stream].flatMap((character) => reader.read(character))).toEqual(["ready", "one\ntwo\n"]);
  });

  it.each([
    ["9001 syntax \x1b[0m\n", "refused a command: 9001 syntax \\u001b"],
    ["hello\n", "no reply code"],
    [" ".repeat(33 * 2 ** 20), "over 32 MiB"],
  ])("are refused (%#)", (text, cause) => expect(() => new BirdReplyReader().read(text)).toThrow(cause));

  it("name the line that is wrong", () => {
    expect(() => parseBirdState(BIRD_STATE.replace("metric 20", "metric x"))).toThrow(
      "expected a number: xnetwork 10.3.0.1/32 metric x",
    );
  });
});

describe("the connection to BIRD", () => {
  async function connected() {
    const directory = mkdtempSync(join(tmpdir(), "opticd-bird-"));
    const path = join(directory, "bird.ctl");
    const says = {
      protocols: "o OSPF master4 up 12:00 Running\nq OSPF master6 down 12:00",
      state: BIRD_STATE,
      interface: BIRD_INTERFACES,
      neighbors: BIRD_NEIGHBORS,
    };
    const server = createServer((socket) => {
      socket.on("error", () => {}).write("0001 BIRD ready.\n");
      socket.on("data", (commands) => {
        for (const [what] of String(commands).matchAll(/protocols|state|interface|neighbors/g))
          socket.write(`1000-${says[what].replaceAll("\n", "\n ")}\n0000 \n`);
      });
    }).listen(path);
    await once(server, "listening");
    const [sink, clock] = [recordingSink(), new FakeClock()];
    const connection = birdSource(path, clock)(sink);
    onTestFinished(() => {
      connection.close();
      server.close();
      rmSync(directory, { recursive: true });
    });
    await expect.poll(() => sink.updates.length).toBe(1);
    return { says, sink, clock, connection, way: (address) => wayTo(sink.updates.at(-1), address) };
  }

  it("matches neighbors to links, and passes over a stale network", async () => {
    const { way } = await connected();
    expect(["2.2.2.2", "10.3.0.1", "10.4.0.1", "10.4.0.2"].map(way)).toEqual([
      "11 10.9.9.9 dev e1",
      "25 10.1.0.3",
      "135 10.1.0.3",
      "11 10.9.9.9 dev e1",
    ]);
  });

  it("reads again on a hint and on the poll", async () => {
    const { says, clock, connection, way } = await connected();
    says.state = BIRD_STATE.replace("metric 20", "metric 21");
    connection.hint(0);
    await expect.poll(() => way("10.3.0.1")).toBe("26 10.1.0.3");
    says.state = BIRD_STATE;
    clock.advance(1000);
    await expect.poll(() => way("10.3.0.1")).toBe("25 10.1.0.3");
  });

  it("drops the link whose neighbor is gone, and not its parallel one", async () => {
    const { says, connection, way } = await connected();
    says.neighbors = BIRD_NEIGHBORS.replace(/.*e1.*\n/, "");
    connection.hint(0);
    await expect.poll(() => way("2.2.2.2")).toBe("31 10.0.0.2");
  });

  it("takes a stopped protocol for a fault of the source", async () => {
    const { says, sink, connection } = await connected();
    says.protocols = "o OSPF master4 down 12:00";
    connection.hint(0);
    await expect.poll(() => sink.faults).toEqual(["BIRD runs no OSPF protocol"]);
    expect(sink.updates).toHaveLength(1);
  });
});
