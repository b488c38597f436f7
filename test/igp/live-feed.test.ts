import { describe, expect, it, vi } from "vitest";
import { silentLog } from "../../src/base/log.js";
import { LiveFeed } from "../../src/igp/feeds/live-feed.js";
import { FakeClock } from "../support/clock.js";

const star = (...ids) => ({
  self: "s",
  nodes: ["s", ...ids].map((id) => ({ id, addresses: [] })),
  links: ids.map((to) => ({ from: "s", to, cost: 1, reverseCost: 1, via: [] })),
});

function start(onConnect = () => {}) {
  const clock = new FakeClock();
  const [connections, taken, warnings] = [[], [], []];
  const source = (sink) => {
    const connection = { sink, openedAt: clock.now(), hint: vi.fn(), close: vi.fn() };
    connections.push(connection);
    onConnect(sink);
    return connection;
  };
  const host = { watch: vi.fn() };
  const log = { ...silentLog, warn: ({ reason }) => warnings.push(reason) };
  const feed = new LiveFeed(source, 10, host, clock, log);
  feed.watch(() => taken.push(feed.topology));
  const give = (topology) => connections.at(-1).sink.update(topology, 0);
  return { feed, clock, connections, taken, warnings, give, hostChanged: host.watch.mock.lastCall[0] };
}

describe("LiveFeed", () => {
  it("takes the first topology and every later one at once", () => {
    const { feed, give, taken } = start();
    expect(feed.health.fault).toBeDefined();
    give(star("a", "b"));
    give(star("a"));
    expect(taken).toEqual([star("a", "b"), star("a")]);
    expect(feed.health).toMatchObject({ fault: undefined, errors: 0 });
  });

  it("retries ever more slowly, closes what failed, and warns once", () => {
    const { feed, clock, connections, warnings } = start((sink) => sink.fail("gone"));
    clock.advance(7100);
    expect(connections.map(({ openedAt }) => openedAt)).toEqual([0, 100, 300, 700, 1500, 3100, 5100, 7100]);
    for (const { close } of connections) expect(close).toHaveBeenCalledOnce();
    expect(warnings).toEqual(["gone"]);
    feed.close();
    expect(clock.timers.size).toBe(0);
  });

  it("keeps the view through a failure, and ignores the old connection", () => {
    const { feed, clock, connections, give, taken } = start();
    give(star("a"));
    connections[0].sink.fail("gone");
    connections[0].sink.update(star("a", "stale"), 0);
    expect(feed.health).toMatchObject({ fault: "gone", errors: 1 });
    clock.advance(100);
    give(star("a", "b"));
    expect(taken).toEqual([star("a"), star("a", "b")]);
  });

  it("believes less than before only when it has stopped changing", () => {
    const { feed, clock, connections, give } = start();
    give(star("a", "b", "c"));
    connections[0].sink.interrupt("gone");
    give(star("a"));
    clock.advance(9000);
    give(star("a", "b"));
    clock.advance(9000);
    give(star("a", "b"));
    expect(feed.topology).toEqual(star("a", "b", "c"));
    expect(feed.health.fault).toContain("settle");
    clock.advance(1000);
    expect(feed.topology).toEqual(star("a", "b"));
    expect(connections).toHaveLength(1);
  });

  it("drops a doubted topology when the source fails again", () => {
    const { clock, connections, give, taken } = start();
    give(star("a", "b"));
    connections[0].sink.interrupt("gone");
    give(star("a"));
    connections[0].sink.interrupt("gone again");
    clock.advance(60_000);
    expect(taken).toHaveLength(1);
  });

  it("never takes a topology in which this router is alone", () => {
    const { feed, clock, give } = start();
    give(star("a"));
    give(star());
    clock.advance(60_000);
    expect(feed.topology).toEqual(star("a"));
    expect(feed.health.fault).toContain("no link");
  });

  it("passes the kernel's changes on as hints", () => {
    const { connections, hostChanged } = start();
    hostChanged({ kind: "route", detail: "", at: 7 });
    expect(connections[0].hint).toHaveBeenCalledWith(7);
  });
});
