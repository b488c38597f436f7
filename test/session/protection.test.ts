import { spawnSync } from "node:child_process";
import { networkInterfaces } from "node:os";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { ThreadedSpeaker } from "../../src/session/threaded-speaker.js";
import { linux } from "../support/bfd.js";
import { lacks } from "../support/needs.js";
import { ScriptedPeer } from "../support/peer.js";
import { startSpeaker } from "../support/speaker.js";

const FROM = "127.0.0.2";
const SECRET = { password: "open sesame" };

/** A second speaker, which connects to `port`. */
function caller(port, changes, options) {
  const settings = {
    port,
    sourceAddress: FROM,
    passive: false,
    localAs: 64501,
    remoteAs: 64500,
    routerId: 2,
  };
  return startSpeaker([{ ...settings, ...changes }], options);
}

const untilUp = ({ seen }) => expect.poll(() => seen.sessions).toHaveLength(1);

/** The kernel drops in silence. Once a later handshake is through, the earlier one has had its turn. */
async function expectUnanswered({ speaker }) {
  await (await startSpeaker([{}])).join();
  expect(await speaker.status()).toMatchObject([{ state: "connect" }]);
}

function hasIpv6Loopback() {
  const found = Object.values(networkInterfaces())
    .flat()
    .some(({ address }) => address === "::1");
  return found ? undefined : "give the loopback interface ::1";
}

describe.skipIf(lacks("TCP MD5 and GTSM", linux()))("on Linux", () => {
  for (const [name, addresses, address, route, need] of [
    ["IPv4", ["127.0.0.1"], FROM, {}],
    ["an IPv4 range", ["127.0.0.1"], "127.0.0.0/30", {}],
    ["IPv4 on a dual-stack listener", [], FROM, {}],
    ["an IPv4 range on a dual-stack listener", [], "127.0.0.0/30", {}],
    ["IPv6", ["::1"], "::1", { address: "::1", sourceAddress: "::1" }, hasIpv6Loopback()],
    ["an IPv6 range", [], "::/120", { address: "::1", sourceAddress: "::1" }, hasIpv6Loopback()],
  ]) {
    describe.skipIf(lacks(`TCP MD5 over ${name}`, need))(name, () => {
      it("takes only the right password, as it is added, changed and removed", async () => {
        const { port, configure, seen } = await startSpeaker([], { addresses });
        const passwords = ["open sesame", "é".repeat(40), undefined];
        for (const password of passwords) {
          await configure({ address, password });
          for (const wrong of passwords.filter((other) => other !== password)) {
            const stranger = await caller(port, { ...route, password: wrong });
            await expectUnanswered(stranger);
            await stranger.speaker.stop();
          }
          await untilUp(await caller(port, { ...route, password }));
        }
        expect(JSON.stringify([seen, await configure({ address, ...SECRET })])).not.toContain("sesame");
      });

      it("with GTSM, takes a peer within its hops and none beyond", async () => {
        const { port, seen } = await startSpeaker([{ address, ttlSecurity: true, hops: 2 }], { addresses });
        // A packet that leaves with a TTL of 253 looks like one that has passed two routers.
        await caller(port, { ...route, hops: 253 });
        await expect.poll(() => seen.logs).toMatchObject([{ reason: expect.stringContaining("TTL of 253") }]);
        expect(seen.sessions).toEqual([]);
        await untilUp(await caller(port, { ...route, hops: 254 }));
      });

      it("passes the GTSM check of a caller only when it has GTSM too", async () => {
        const { port, configure } = await startSpeaker([{ address }], { addresses });
        const early = await caller(port, { ...route, ttlSecurity: true });
        await expectUnanswered(early);
        await early.speaker.stop();
        await configure({ address, ttlSecurity: true, ...SECRET });
        await untilUp(await caller(port, { ...route, ttlSecurity: true, ...SECRET }));
      });
    });
  }

  it("lets a neighbor inside a range have another password, or none, in a worker too", async () => {
    const neighbors = [
      { address: "127.0.0.0/24", ...SECRET },
      { address: FROM },
      { address: "127.0.0.3", password: "other" },
    ];
    const { port } = await startSpeaker(neighbors, { Kind: ThreadedSpeaker });
    await untilUp(await caller(port, {}));
    await untilUp(
      await caller(port, { sourceAddress: "127.0.0.3", password: "other" }, { Kind: ThreadedSpeaker }),
    );
    await untilUp(await caller(port, { sourceAddress: "127.0.0.200", ...SECRET }));
    await expectUnanswered(await caller(port, { sourceAddress: "127.0.0.4" }));
  });

  it("drops an unsigned connection that came before the key", async () => {
    const { port, configure, speaker } = await startSpeaker([{ hops: 1 }]);
    // This thread cannot accept while the child runs.
    const script = `require("net").connect(${port}, "127.0.0.1", () => process.exit(0))`;
    expect(spawnSync(process.execPath, ["-e", script]).status).toBe(0);
    await configure(SECRET);
    await expect
      .poll(async () => (await speaker.status())[0].lastError)
      .toContain("without a TCP MD5 signature");
  });

  it("says that a password is too long, without repeating it", async () => {
    const { port } = await startSpeaker([]);
    const { speaker } = await caller(port, { password: "x".repeat(81) });
    await expect
      .poll(async () => (await speaker.status())[0].lastError)
      .toBe("cannot connect: a TCP MD5 password has at most 80 bytes");
  });
});

it("elsewhere, keeps a neighbor with MD5 or GTSM down, and ignores hops", async () => {
  const platform = vi.spyOn(process, "platform", "get").mockReturnValue("darwin");
  onTestFinished(() => platform.mockRestore());
  const { port, configure, join } = await startSpeaker([]);
  for (const changes of [SECRET, { ttlSecurity: true }]) {
    expect(await configure(changes)).toMatchObject([
      { state: "idle", lastError: expect.stringContaining("needs Linux") },
    ]);
    const peer = new ScriptedPeer(port);
    expect([await peer.farewell(), peer.frames]).toEqual([undefined, []]);
  }
  await configure({ hops: 1 });
  await join();
});
