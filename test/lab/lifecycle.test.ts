import { existsSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { OPTICD } from "../../src/lab/opticd.js";
import { labForTest } from "../support/lab.js";
import { labNetwork } from "../support/lab-network.js";
import { LOCAL_AS, ROUTER_ADDRESS } from "../support/lab-peer.js";
import { lacks, namespaces } from "../support/needs.js";

const PREFIXES = ["198.51.100.0/24", "2001:db8:1::/48"];
const ROUTES = ["a", "b"].map((gateway) => ({ gateway, prefixes: PREFIXES }));

async function networkWithAnotherDaemon() {
  const network = await labNetwork({ "s-a": 10, "s-b": 20 });
  await network.s.ip(
    `nexthop add id 7 via ${network.firstHops("a")[0]} dev to-a`,
    "route add 192.0.2.0/24 nhid 7",
  );
  return network;
}

function kernelState(namespace) {
  return Promise.all(
    ["route show", "-6 route show", "nexthop show"].map((command) => namespace.ipJson(command)),
  );
}

async function startWithoutPrivileges(config) {
  const lab = await labForTest();
  const s = await lab.namespace("s");
  const file = s.write("opticd.yaml", JSON.stringify({ ...config, control: { socket: "control" } }));
  const daemon = s.spawn(["setpriv", "--bounding-set=-all", "--inh-caps=-all", ...OPTICD, "--config", file]);
  return { lab, daemon };
}

describe.skipIf(lacks("starting and stopping the daemon", namespaces()))("the daemon", () => {
  it.for(["SIGTERM", "SIGINT"])("leaves the kernel as it found it after %s", async (signal) => {
    const { s, start, untilKernelSends } = await networkWithAnotherDaemon();
    const before = await kernelState(s);
    const { opticd } = await start(ROUTES);
    await untilKernelSends(PREFIXES, "a");
    expect(await opticd.process.stop(signal)).toBe(0);
    expect(await kernelState(s)).toEqual(before);
    expect(existsSync(opticd.socket)).toBe(false);
  });

  it("keeps what a killed daemon left until the restart time is over, and then sweeps it", async () => {
    const { s, start, untilKernelSends } = await networkWithAnotherDaemon();
    await (await start(ROUTES)).opticd.process.stop("SIGKILL");
    await untilKernelSends(PREFIXES, "a");
    // The scripted peer sends no End-of-RIB.
    const router = { asn: LOCAL_AS, id: ROUTER_ADDRESS, restart_time: 5 };
    const { opticd } = await start([{ gateway: "b", prefixes: [PREFIXES[0]] }], { router });
    await untilKernelSends([PREFIXES[0]], "b");
    await untilKernelSends([PREFIXES[1]], null);
    expect(opticd.process.output).toMatch(/forwarding on the routes of the last run.*the restart is over/s);
    await opticd.process.stop();
    expect((await s.ipJson("nexthop show")).map(({ id }) => id)).toEqual([7]);
  });

  it.for([
    ["CAP_NET_BIND_SERVICE", { port: 179, kernel: false }],
    ["CAP_NET_ADMIN", { port: 1179, kernel: true }],
  ])("says that it needs %s", async ([capability, { port, kernel }]) => {
    const { daemon } = await startWithoutPrivileges({
      router: { asn: 65000, id: "10.9.0.1", port },
      fib: { kernel },
    });
    expect(await daemon.exited).toBe(1);
    expect(daemon.output).toContain(capability);
    expect(daemon.output).not.toMatch(/\s+at .*\.js:\d+/);
  });

  it("needs no privilege for a high port and a FIB in memory", async () => {
    const config = { router: { asn: 65000, id: "10.9.0.1", port: 1179 }, fib: { kernel: false } };
    const { lab, daemon } = await startWithoutPrivileges(config);
    await lab.until("opticd is ready", () => daemon.output.includes("Ready"));
    expect(await daemon.stop()).toBe(0);
  });
});
