import { describe, expect, it } from "vitest";
import { FAMILIES } from "../../src/base/address.js";
import { KernelView } from "../../src/igp/kernel-view.js";
import { administer } from "../../src/router/administer.js";
import { A, B, C, ebgp, ibgp, manyPrefixes, P, Q, RIG_AS, Rig } from "../support/rig.js";

const RESTARTS = {
  gracefulRestart: { seconds: 120, restarting: false, families: FAMILIES, forwardingKept: FAMILIES },
  addPath: FAMILIES,
};

describe("as the helper (RFC 4724)", () => {
  async function afterLoss(cause, neighbor = ibgp(A)) {
    const rig = await Rig.start({ neighbors: [neighbor, ebgp(B, 2)] });
    const [a, b] = [rig.open(A, RESTARTS), rig.open(B)];
    a.announce([P, Q], { pathId: 1 });
    a.announce(P, { pathId: 2 });
    await rig.settle();
    b.heard.length = 0;
    a.close(cause);
    const paths = async () =>
      (await rig.routes()).flatMap(({ prefix, paths }) =>
        paths.map(({ path_id, stale }) => `${prefix} ${path_id}${stale ? " stale" : ""}`),
      );
    return { rig, b, paths };
  }

  it("keeps the paths, and sweeps per path id those that do not come again", async () => {
    const { rig, b, paths } = await afterLoss();
    const writes = rig.fib.counters().routeWrites;
    await rig.after(100);
    const a = rig.open(A, RESTARTS);
    a.announce(P, { pathId: 2 });
    await rig.after(100);
    expect(await paths()).toEqual([`${P} 1 stale`, `${P} 2`, `${Q} 1 stale`]);
    expect([b.heard, rig.fib.counters().routeWrites]).toEqual([[], writes]);
    a.endOfRib();
    expect(await paths()).toEqual([`${P} 2`]);
    expect(b.heard).toEqual([`-${Q}`]);

    a.close();
    expect(await paths()).toEqual([`${P} 2 stale`]);
  });

  it.for([
    ["the restart time ends", (rig) => rig.after(120)],
    [
      "it comes back without its forwarding state",
      (rig) => rig.open(A, { gracefulRestart: { ...RESTARTS.gracefulRestart, forwardingKept: [] } }),
    ],
    ["it comes back without the capability", (rig) => rig.open(A)],
    ["it comes back and never sends End-of-RIB", (rig) => rig.open(A, RESTARTS) && rig.after(360)],
    ["it restarts again", (rig) => rig.open(A, RESTARTS).close()],
    ["BFD loses it", (rig) => rig.router.unreachable(A)],
    ["the IGP loses it", (rig) => rig.changeView(new KernelView({ ...rig.host, interfaces: () => [] }))],
    [
      "its link goes down",
      (rig) => {
        rig.link.up = false;
        for (const listener of rig.hostListeners) listener({ kind: "interface" });
      },
    ],
    ["it is removed from the config", (rig) => rig.reload({})],
    ["it is disabled", (rig) => administer(rig.router, "disable", A)],
  ])("gives the paths up when %s", async ([, event]) => {
    const { rig, paths } = await afterLoss();
    expect(await paths()).toHaveLength(3);
    await event(rig);
    expect(await paths()).toEqual([]);
  });

  it.for(["notification-received", "notification-sent", "hold-timer", "bfd"])(
    "keeps nothing after %s",
    async (cause) => {
      expect(await (await afterLoss(cause)).paths()).toEqual([]);
    },
  );

  it("sweeps a dynamic neighbor that never returns", async () => {
    const { rig, paths } = await afterLoss(undefined, { range: "10.9.0.0/24", asn: RIG_AS });
    expect(await paths()).toHaveLength(3);
    await rig.after(120);
    expect([await paths(), rig.router.peerings().length]).toEqual([[], 1]);
  });
});

describe("as the restarter", () => {
  async function restarted() {
    const calls = [];
    const fib = {
      inherited: 9,
      resume: () => calls.push("resume"),
      sweepInherited: () => calls.push("sweep"),
    };
    const rig = await Rig.start({ neighbors: [ibgp(A), ebgp(B, 2), ibgp(C, { shutdown: true })] }, { fib });
    const a = rig.open(A, RESTARTS);
    a.announce(P);
    a.endOfRib();
    await rig.settle();
    return { rig, calls };
  }

  it("tells nobody and sweeps nothing until every peer has sent End-of-RIB", async () => {
    const { rig, calls } = await restarted();
    expect(rig.configured[0].gracefulRestart).toEqual({
      seconds: 120,
      restarting: true,
      forwardingKept: true,
    });
    const b = rig.open(B, RESTARTS);
    await rig.after(60);
    expect([calls, b.heard]).toEqual([[], []]);
    b.endOfRib();
    await rig.settle();
    expect([calls, b.heard]).toEqual([
      ["resume", "sweep"],
      [`+${P}`, "end of ipv4", "end of ipv6"],
    ]);
  });

  it("decides all of a table that came in a burst before it lets the FIB go on", async () => {
    const prefixes = manyPrefixes(5000);
    const exitsAtResume = new Set();
    const resume = () => {
      const { routes, sets } = rig.table;
      for (let prefix = 1; prefix < routes.end; prefix++) {
        const set = sets.get(routes.setOf(prefix));
        if (set) exitsAtResume.add(set.exit.source.gateway);
      }
    };
    const fib = { inherited: 9, resume, sweepInherited: () => {} };
    const rig = await Rig.start({ neighbors: [ibgp(A), ibgp(B), ibgp(C)] }, { fib });
    const send = (address, some, localPref) => {
      const peer = rig.open(address, RESTARTS);
      peer.announce(some, { localPref });
      peer.endOfRib();
    };
    send(A, prefixes, 100);
    await rig.settle();
    send(B, prefixes.slice(0, 2500), 200);
    send(C, prefixes.slice(2500), 200);
    await rig.settle();
    expect([...exitsAtResume]).toEqual([B, C]);
  });

  it("waits for a peer that restarts too only while it talks", async () => {
    const { rig, calls } = await restarted();
    const b = rig.open(B, { gracefulRestart: { ...RESTARTS.gracefulRestart, restarting: true } });
    await rig.after(1);
    expect([calls, b.heard]).toEqual([[], []]);
    await rig.after(4);
    expect([calls, b.paths(P).length]).toEqual([["resume"], 1]);
  });

  it("waits for a peer without graceful restart only while it talks", async () => {
    const { rig, calls } = await restarted();
    rig.open(B);
    await rig.after(5);
    expect(calls).toEqual(["resume"]);
  });

  it("sweeps when the timer ends", async () => {
    const { rig, calls } = await restarted();
    await rig.after(119);
    expect(calls).toEqual([]);
    await rig.after(1);
    expect(calls).toEqual(["resume", "sweep"]);
    expect(rig.configured[0].gracefulRestart).toMatchObject({ restarting: false, forwardingKept: false });
  });
});
