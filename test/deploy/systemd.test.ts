import { spawnSync } from "node:child_process";
import { chmodSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { checked, libc, whenReadable } from "../../src/linux/libc.js";
import { labForTest } from "../support/lab.js";
import { LOCAL_AS, ROUTER_ADDRESS, scriptedPeer } from "../support/lab-peer.js";
import { lacks, namespaces, program, root } from "../support/needs.js";

const UNIT = "systemd/opticd.service";
const setting = (key) => new RegExp(`^${key}=(.*)$`, "m").exec(readFileSync(UNIT, "utf8"))[1];
const NOBODY = 65534;

/** What arrives on a datagram socket, as systemd's would get it. */
function fakeNotifySocket(path) {
  const { socket, bind, recv, close } = libc();
  const fd = checked("socket", socket(1, 0x80802, 0));
  const address = Buffer.from(`\x01\0${path}`);
  checked("bind", bind(fd, address, address.length));
  chmodSync(path, 0o666);
  const [states, buffer] = [[], Buffer.alloc(256)];
  const stop = whenReadable(fd, () =>
    states.push(buffer.toString("utf8", 0, recv(fd, buffer, buffer.length, 0))),
  );
  onTestFinished(() => {
    stop();
    close(fd);
  });
  return states;
}

test.skipIf(lacks("verifying the unit", namespaces(), program("systemd-analyze", "systemd")))(
  "systemd-analyze finds no fault in the unit",
  () => {
    const bin = mkdtempSync(join(tmpdir(), "opticd-bin-"));
    onTestFinished(() => rmSync(bin, { recursive: true }));
    for (const name of ["opticd", "opticctl"]) symlinkSync(resolve(`dist/cli/${name}.js`), join(bin, name));
    const installed = `mount --bind "$0" /usr/local/bin && systemd-analyze verify ${UNIT}`;
    expect(spawnSync("unshare", ["-rm", "sh", "-c", installed, bin], { encoding: "utf8" })).toMatchObject({
      status: 0,
      stdout: "",
      stderr: "",
    });
  },
);

test.skipIf(lacks("running as another user", namespaces(), root()))(
  "an ordinary user with the unit's capabilities routes, notifies, reloads, restarts and stops",
  async () => {
    const lab = await labForTest();
    const [s, peer] = [await lab.namespace("s"), await lab.namespace("peer")];
    await lab.link(
      { namespace: s, device: "e1", addresses: [`${ROUTER_ADDRESS}/24`] },
      { namespace: peer, device: "e1", addresses: ["10.9.0.2/24"] },
    );
    const [, key, value] = /^(\S+) = (\d)$/m.exec(readFileSync("systemd/sysctl.d/60-opticd.conf", "utf8"));
    await s.sysctl({ [key.replaceAll(".", "/")]: Number(value) });

    // The checkout and Node may lie where that user cannot go, so they are mounted into its directory.
    chmodSync(dirname(s.directory), 0o755);
    chmodSync(s.directory, 0o777);
    mkdirSync(s.path("opticd"));
    const mounts =
      'mount --bind . "$0/opticd" && mount --bind "$1" "$0/node" && cd "$0" && shift && exec "$@"';
    s.write("node", "");
    const capabilities = (name) =>
      `-all,${setting(name).toLowerCase().replaceAll("cap_", "+").replaceAll(" ", ",")}`;
    const asService = (name) => [
      ...["unshare", "--mount", "sh", "-c", mounts, s.directory, process.execPath],
      ...[
        "setpriv",
        `--reuid=${NOBODY}`,
        `--regid=${NOBODY}`,
        "--clear-groups",
        "--no-new-privs",
        "--pdeathsig=KILL",
      ],
      `--inh-caps=${capabilities("AmbientCapabilities")}`,
      `--ambient-caps=${capabilities("AmbientCapabilities")}`,
      `--bounding-set=${capabilities("CapabilityBoundingSet")}`,
      ...["env", `NOTIFY_SOCKET=${s.path("notify")}`, "WATCHDOG_USEC=300000", "OPTICD_SOCKET=control"],
      ...["./node", `opticd/dist/cli/${name}.js`],
    ];
    const config = {
      router: { asn: LOCAL_AS, id: ROUTER_ADDRESS },
      neighbors: [{ address: "10.9.0.2", asn: LOCAL_AS, passive: true, bfd: true }],
      control: { socket: "control" },
    };
    s.write("opticd.yaml", JSON.stringify(config));
    const states = fakeNotifySocket(s.path("notify"));
    const start = async () => {
      states.length = 0;
      const daemon = s.spawn([...asService("opticd"), "--config", "opticd.yaml"], "opticd");
      await lab.until("the watchdog is fed", () =>
        expect(states.slice(0, 3)).toEqual(["READY=1", "WATCHDOG=1", "WATCHDOG=1"]),
      );
      return daemon;
    };
    const ROUTED = { gateway: "10.9.0.2", dev: "e1" };

    const first = await start();
    expect(readFileSync(`/proc/${first.pid}/status`, "utf8")).toMatch(/Uid:\t65534.*CapEff:\t0+1400\n/s);
    scriptedPeer(peer, "10.9.0.2").announce(
      ["198.51.100.0/24"],
      { ipv4: "10.9.0.2" },
      { origin: 0, asPath: [], localPref: 100 },
    );
    await lab.until("the kernel has the route", async () =>
      expect(await s.lookup("198.51.100.1")).toEqual(ROUTED),
    );
    const [reloader, ...reload] = setting("ExecReload").split(" ");
    expect(await s.run([...asService(reloader), ...reload])).toContain("Reloaded");
    expect(first.output).not.toMatch(/"level":"(warn|error)"/);

    expect(await first.stop(setting("RestartKillSignal"))).toBe(0);
    await expect.poll(() => states.at(-1)).toBe("STOPPING=1");
    const second = await start();
    expect(await s.lookup("198.51.100.1")).toEqual(ROUTED);
    expect(await second.stop(setting("KillSignal"))).toBe(0);
    expect(await s.lookup("198.51.100.1")).toBeNull();
  },
);
