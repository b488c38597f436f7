import { describe, expect, it } from "vitest";
import { addressAfter } from "../../src/base/address.js";
import { Bird } from "../../src/lab/bird.js";
import { Frr } from "../../src/lab/frr.js";
import { OPTICCTL, Opticd } from "../../src/lab/opticd.js";
import { labForTest } from "../support/lab.js";
import { data, dataPath, lacks, namespaces, program } from "../support/needs.js";

const JINX = dataPath("mrt/rib/routeviews.route-views.jinx.ribs.1401487200.bz2");
const LOAD_PATIENCE_MS = 100_000;

// Each path is opticd's address, the peer's, and whether they are several hops apart.
const PATHS = [
  { near: "10.0.0.1", far: "10.0.0.2" },
  { near: "fd00::1", far: "fd00::2" },
  { near: "fe80::1", far: "fe80::2", zone: "%wire" },
  { near: "10.255.0.1", far: "10.255.0.2", multihop: true },
  { near: "fd00:ff::1", far: "fd00:ff::2", multihop: true },
];

async function network() {
  const lab = await labForTest();
  const loopback = (host) => [`10.255.0.${host}/32`, `fd00:ff::${host}/128`];
  const [s, peer] = [await lab.namespace("s", loopback(1)), await lab.namespace("peer", loopback(2))];
  const end = (namespace, host) => ({
    namespace,
    device: "wire",
    addresses: [`10.0.0.${host}/24`, `fd00::${host}/64`, `fe80::${host}/64`],
  });
  await Promise.all([s, peer].map((each) => each.sysctl({ "net/ipv6/conf/default/addr_gen_mode": 1 })));
  await lab.link(end(s, 1), end(peer, 2));
  await s.ip("route add 10.255.0.2 via 10.0.0.2", "route add fd00:ff::2 via fd00::2");
  await peer.ip("route add 10.255.0.1 via 10.0.0.1", "route add fd00:ff::1 via fd00::1");
  return { lab, s, peer };
}

function startOpticd(lab, s, paths, others = []) {
  const neighbors = paths.map(({ near, far, zone = "" }) => ({
    address: far + zone,
    source_address: near + zone,
    asn: 64999,
    connect_retry: 1,
    bfd: true,
  }));
  return Opticd.start(lab, s, {
    router: { asn: 64999, id: "10.0.0.1" },
    neighbors: [...neighbors, ...others],
  });
}

async function birdPeer(lab, namespace, paths) {
  const sessions = paths.map(
    ({ near, far, zone, multihop }) => `protocol bgp {
    local ${far} as 64999; neighbor ${near} as 64999; ${zone ? 'interface "wire";' : ""}
    ${multihop ? "multihop" : "direct"}; passive; bfd; error wait time 1, 1; ipv4 {}; ipv6 {};
  }`,
  );
  const bird = await Bird.start(
    lab,
    namespace,
    `router id 10.0.0.2; protocol device {}
    protocol bfd { interface "*" { interval 100 ms; multiplier 3; }; multihop { interval 100 ms; multiplier 3; }; }
    ${sessions.join("\n")}`,
  );
  return {
    process: bird.process,
    fastSessions: async () =>
      (await bird.birdc("show bfd sessions")).match(/ Up .* 0\.100 +0\.300/g)?.length ?? 0,
  };
}

async function frrPeer(lab, namespace, paths) {
  const peers = paths.map(
    ({
      near,
      far,
      zone,
      multihop,
    }) => `peer ${near} ${multihop ? "multihop" : ""} local-address ${far} ${zone ? "interface wire" : ""}
    receive-interval 100\ntransmit-interval 100\nexit`,
  );
  const neighbors = paths.map(
    ({ near, zone }) =>
      `neighbor ${near} remote-as 64999\nneighbor ${near} passive\n${zone ? `neighbor ${near} interface wire` : ""}`,
  );
  const frr = await Frr.start(
    lab,
    namespace,
    ["bfdd", "bgpd"],
    `bfd\n${peers.join("\n")}\nexit\nrouter bgp 64999\nbgp router-id 10.0.0.2\n${neighbors.join("\n")}`,
  );
  const isFast = (session) => session.status === "up" && session["remote-transmit-interval"] === 100;
  return {
    process: frr.processes.get("bfdd"),
    fastSessions: async () => JSON.parse(await frr.vtysh("show bfd peers json")).filter(isFast).length,
  };
}

function untilWatched(lab, opticd, router, paths) {
  return lab.until("BFD is up at 100 ms", async () => {
    expect(await router.fastSessions()).toBe(paths.length);
    const neighbors = await opticd.show("neighbors");
    expect(neighbors.filter(({ state, bfd }) => state === "established" && bfd === "up")).toHaveLength(
      paths.length,
    );
  });
}

const missing = lacks("the BFD lab", namespaces(), program("bfdd", "frr"), program("bird", "bird2"));

describe.skipIf(missing)("BFD", () => {
  it.for([
    ["BIRD", birdPeer],
    ["FRR", frrPeer],
  ])("leaves a frozen %s on every kind of path, and comes back", async ([, startPeer]) => {
    const { lab, s, peer } = await network();
    const router = await startPeer(lab, peer, PATHS);
    const opticd = await startOpticd(lab, s, PATHS);
    await untilWatched(lab, opticd, router, PATHS);
    router.process.signal("SIGSTOP");
    // The lab's patience is a third of the hold time.
    await lab.until("BFD has ended every session", async () =>
      expect(await opticd.show("neighbors")).toMatchObject(
        PATHS.map(() => ({ bfd: "down", last_error: expect.stringContaining("BFD is down: no packet") })),
      ),
    );
    expect(opticd.process.output.match(/"cause":"bfd"/g)).toHaveLength(PATHS.length);
    router.process.signal("SIGCONT");
    await untilWatched(lab, opticd, router, PATHS);
    expect(await opticd.process.stop()).toBe(0);
  });

  it("runs BGP without BFD while bfdd has the port, and starts once it is free", async () => {
    const { lab, s, peer } = await network();
    const paths = PATHS.slice(0, 1);
    const rival = await Frr.start(lab, s, ["bfdd"], "bfd\npeer 10.0.0.9");
    const router = await birdPeer(lab, peer, paths);
    const opticd = await startOpticd(lab, s, paths);
    await lab.until("the log says what to do", () =>
      opticd.process.output.includes("another BFD daemon has the port"),
    );
    expect(await opticd.show("neighbors")).toMatchObject([{ state: "established", bfd: "down" }]);
    await rival.processes.get("bfdd").stop();
    await untilWatched(lab, opticd, router, paths);
  });

  it.for(["accept direct;", "strict bind yes;"])(
    "has multihop sessions beside a BIRD with %s",
    async (option) => {
      const { lab, s, peer } = await network();
      const paths = PATHS.filter(({ multihop }) => multihop);
      await Bird.start(
        lab,
        s,
        `router id 10.0.0.1; protocol device {} protocol bfd { ${option} neighbor 10.0.0.2; }`,
      );
      await lab.until("BIRD listens", async () => (await s.run(["ss", "-uln"])).includes(":3784"));
      const router = await birdPeer(lab, peer, paths);
      await untilWatched(lab, await startOpticd(lab, s, paths), router, paths);
    },
  );

  it.skipIf(lacks("BFD under load", data(), program("bzip2")))(
    "does not flap while a full table loads",
    { timeout: 240_000 },
    async () => {
      const { lab, s, peer } = await network();
      const paths = PATHS.slice(0, 1);
      const feeders = Array.from({ length: 14 }, (_, index) => addressAfter("10.0.0.10", index));
      await peer.ip(...feeders.map((address) => `address add ${address}/24 dev wire`));
      const plain = peer.path("jinx.mrt");
      await peer.run(["sh", "-c", `bzcat "$0" > "$1"`, JINX, plain]);
      const router = await birdPeer(lab, peer, paths);
      const opticd = await startOpticd(
        lab,
        s,
        paths,
        feeders.map((address) => ({ address, asn: 64999, passive: true })),
      );
      await untilWatched(lab, opticd, router, paths);
      peer.spawn([
        ...[...OPTICCTL, "replay", plain, "--to", "10.0.0.1", "--source", feeders[0], "--asn", "64999"],
        ...["--next-hop", "10.0.0.2", "--next-hop", "fd00::2"],
      ]);
      await lab.until(
        "the table is in the kernel",
        async () => {
          const { paths, fib, settled } = await opticd.status();
          return paths > 503_000 && fib.route_writes > 497_000 && settled;
        },
        LOAD_PATIENCE_MS,
      );
      const watched = (await opticd.show("neighbors")).filter(({ bfd }) => bfd !== null);
      expect(watched).toMatchObject([{ state: "established", bfd: "up", flaps: 0 }]);
      expect(opticd.process.output).not.toContain("BFD is down");
    },
  );
});
