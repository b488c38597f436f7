// BIRD ── opticd ── FRR, with a host behind each.

import { existsSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { OPTICD } from "../../src/lab/opticd.js";
import { labForTest } from "../support/lab.js";
import { HUB_AS, HUB_ID, needsFrrAndBird, neighborAt, Star } from "../support/lab-star.js";
import { lacks, program } from "../support/needs.js";

const [WEST, EAST, GONE] = [1, 2, 3].map((number) => `198.18.${number}.0/24`);
const V6 = "2001:db8:1::/48";
const ROUTES = { [WEST]: "", [V6]: "" };

async function network({ session = "", before, bfd } = {}) {
  const star = await Star.open(await labForTest());
  const [bird, frr] = await Promise.all([
    star.bird(1, {
      loopback: ["198.18.1.1/32"],
      routes: { ...ROUTES, [GONE]: "" },
      session: `graceful restart on; ${session}`,
      before,
    }),
    // If it also dials as it wakes, FRR can close the session that it has just established. That is a second
    // restart, on which it drops the stale routes.
    star.frr(2, { session: ["passive"], loopback: ["198.18.2.1/32"], ipv4: `network ${EAST}` }),
  ]);
  const config = { neighbors: [neighborAt(bird, { bfd }), neighborAt(frr)] };
  await star.start(config);
  const exits = () => Promise.all([WEST, V6, EAST, GONE].map((prefix) => star.exit(prefix)));
  await star.eventually(exits).toEqual(["to-1", "to-1", "to-2", "to-1"]);
  await star.lab.until("the hosts reach each other", () => bird.namespace.run([...PING, "-c1", "-W1"]));
  return { star, bird, frr, config, exits };
}

const PING = ["ping", "-n", "-I", "198.18.1.1", "198.18.2.1"];

/** Gives a function that waits for further replies, and then lists the pings that had none. */
async function startPings({ lab }, { namespace }) {
  const ping = namespace.spawn([...PING, "-i", "0.01"]);
  const answered = () =>
    [...ping.output.matchAll(/bytes from .* icmp_seq=(\d+) /g)].map(([, number]) => Number(number));
  const lost = async () => {
    const before = answered().length;
    await lab.until("pings are answered", () => answered().length > before + 10);
    const seen = new Set(answered());
    return Array.from({ length: Math.max(...seen) }, (_, n) => n + 1).filter((number) => !seen.has(number));
  };
  await lost();
  return lost;
}

describe.skipIf(
  lacks("graceful restart with FRR and BIRD", ...needsFrrAndBird(), program("ping", "iputils-ping")),
)("graceful restart", () => {
  it.for(["SIGKILL", "stop --keep-routes"])("loses no packet when opticd restarts after %s", async (how) => {
    const { star, bird, frr, config, exits } = await network();
    const lost = await startPings(star, bird);
    const { process: first, socket } = star.opticd;
    if (how === "SIGKILL") first.signal(how);
    else await star.opticd.opticctl(...how.split(" "));
    await first.exited;
    expect(existsSync(socket)).toBe(how === "SIGKILL");
    await star.eventually(() => frr.paths(WEST)).toMatchObject([{ stale: true }]);
    await bird.change({ routes: ROUTES });
    expect(await exits()).toEqual(["to-1", "to-1", "to-2", "to-1"]);

    // While one peer is late, the other must not be told that its routes are gone.
    frr.frr.processes.get("bgpd").signal("SIGSTOP");
    await star.start(config);
    await star.eventually(() => star.routes()).toMatchObject({ [WEST]: [{}], [V6]: [{}] });
    expect(await star.client.status()).toMatchObject({ restarting: true });
    expect(await lost()).toEqual([]);
    frr.frr.processes.get("bgpd").signal("SIGCONT");

    await star.eventually(exits).toEqual(["to-1", "to-1", "to-2", undefined]);
    await star.eventually(() => frr.paths(GONE)).toEqual([]);
    expect(await frr.paths(WEST)).toEqual([expect.not.objectContaining({ stale: true })]);
    expect(await star.client.status()).toMatchObject({ restarting: false });

    const rival = { router: { asn: HUB_AS, id: HUB_ID, port: 1179 }, control: { socket: "rival" } };
    const second = star.hub.spawn([
      ...OPTICD,
      "--config",
      star.hub.write("rival.yaml", JSON.stringify(rival)),
    ]);
    expect(await second.exited).toBe(1);
    expect(second.output).toContain("another opticd installs routes");

    await star.client.act("reload");
    expect(await lost()).toEqual([]);
    expect(await star.client.neighbors()).toMatchObject([{ flaps: 0 }, { flaps: 0 }]);
  });

  it("keeps the paths of a peer that is killed, until it is back and has sent its table", async () => {
    const { star, bird, frr, exits } = await network();
    const lost = await startPings(star, bird);
    await bird.bird.process.stop("SIGKILL");
    await star
      .eventually(() => star.routes())
      .toMatchObject({ [WEST]: [{ stale: true }], [V6]: [{ stale: true }] });
    expect(await lost()).toEqual([]);
    expect(await frr.paths(GONE)).toHaveLength(1);

    const file = bird.namespace.write("bird.conf", bird.config({ routes: ROUTES }));
    bird.namespace.spawn(["bird", "-f", "-R", "-c", file, "-s", bird.bird.socket]);
    await star.eventually(exits).toEqual(["to-1", "to-1", "to-2", undefined]);
    await star
      .eventually(() => star.routes())
      .toMatchObject({ [WEST]: [{ stale: false }], [V6]: [{ stale: false }] });
    expect(await lost()).toEqual([]);
  });

  it("does not keep a peer that BFD shows to be dead", async () => {
    const { star, bird, frr, exits } = await network({
      bfd: { interval: 300 },
      session: "bfd graceful; graceful restart time 4000;",
      before: "protocol bfd {}",
    });
    await star.eventually(() => star.neighbor(bird)).toMatchObject({ bfd: "up" });
    await star.eventually(() => bird.bird.birdc("show bfd sessions")).toMatch(/ Up /);
    await bird.bird.process.stop("SIGKILL");
    await star.eventually(exits).toEqual([undefined, undefined, "to-2", undefined]);
    await star.eventually(() => frr.paths(WEST)).toEqual([]);
    expect(star.opticd.process.output).toContain("BFD has lost it");
  });
});
