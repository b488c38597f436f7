/** The real daemon, on loopback, with its FIB in memory. */
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ControlClient } from "../../src/control/client.js";
import { scratchDirectory } from "../control/scratch.js";
import { launch, opticctl } from "./process.js";

const ROUTER = { asn: 65000, id: "10.9.0.1", listen: ["127.0.0.1"], port: 0 };

function writeConfig(overrides = {}) {
  const directory = scratchDirectory();
  const [path, socket] = ["opticd.json", "control"].map((name) => join(directory, name));
  const base = { router: ROUTER, fib: { kernel: false }, control: { socket }, metrics: { port: 0 } };
  writeFileSync(path, JSON.stringify({ ...base, ...overrides }));
  return { path, socket };
}

async function start({ path }, environment = {}) {
  const daemon = launch("opticd", ["--config", path], environment);
  await expect.poll(() => daemon.output.stdout + daemon.output.stderr).toMatch(/Ready.*\n/);
  return daemon;
}

const logOf = ({ stdout }) =>
  stdout
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line));
const readyLine = (daemon) => logOf(daemon.output).find(({ msg }) => msg === "Ready");

test("a route crosses between two daemons, and shows in opticctl and the metrics", async () => {
  const peer = { address: "127.0.0.1", asn: 65000 };
  const config = writeConfig({ neighbors: [{ ...peer, address: "127.0.0.2", passive: true }] });
  const { port, metrics } = readyLine(await start(config));
  await start(
    writeConfig({
      router: { ...ROUTER, id: "10.9.0.2" },
      neighbors: [{ ...peer, port, source_address: "127.0.0.2" }],
      originate: ["192.0.2.0/24"],
    }),
  );
  await expect
    .poll(() => new ControlClient(config.socket).status())
    .toMatchObject({ paths: 1, settled: true });

  const show = async (...words) => (await opticctl("--socket", config.socket, "show", ...words)).stdout;
  expect(await show("neighbors")).toMatch(/\n127\.0\.0\.2 +65000 +ibgp +established +\w+ +1 /);
  expect(JSON.parse(await show("routes", "192.0.2.7", "--json"))).toMatchObject([
    { prefix: "192.0.2.0/24", paths: [{ peer: "127.0.0.2", local_pref: 100 }] },
  ]);
  expect(await (await fetch(metrics)).text()).toContain(
    'bgp_routes_received{peer="127.0.0.2",route_family="ipv4-unicast"} 1\n',
  );
});

test("it outlives SIGHUP and a second daemon, and stops cleanly on SIGTERM", async () => {
  const config = writeConfig();
  const daemon = await start(config);
  daemon.child.kill("SIGHUP");
  expect(await launch("opticd", ["-c", config.path]).ended).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^cannot open the control socket .* listens on it.*\n$/),
  });
  expect(await new ControlClient(config.socket).status()).toMatchObject({ asn: 65000 });

  daemon.child.kill("SIGTERM");
  const outcome = await daemon.ended;
  expect(outcome).toMatchObject({ code: 0, stderr: "" });
  expect(logOf(outcome).at(-1)).toEqual({ level: "info", time: expect.stringMatching(/Z$/), msg: "Stopped" });
  expect(existsSync(config.socket)).toBe(false);
});

test("it starts again after being killed, and stops cleanly on SIGINT with nobody reading its log", async () => {
  const config = writeConfig({ log: { format: "pretty" } });
  const first = await start(config);
  expect(first.output.stdout).toMatch(/^\[[\d:.]+\] INFO: Ready /m);
  first.child.kill("SIGKILL");
  await first.ended;
  expect(existsSync(config.socket)).toBe(true);

  const second = await start(config);
  second.child.stdout.destroy();
  second.child.kill("SIGHUP");
  await expect.poll(() => new ControlClient(config.socket).status()).toMatchObject({ asn: 65000 });
  second.child.kill("SIGINT");
  expect(await second.ended).toMatchObject({ code: 0, stderr: "" });
  expect(existsSync(config.socket)).toBe(false);
});

test("a bad config exits with 78 and a missing option with 2, each with its message alone", async () => {
  const { path } = writeConfig({ router: { ...ROUTER, asn: 0 } });
  expect(await launch("opticd", ["--config", path]).ended).toEqual({
    code: 78,
    stdout: "",
    stderr: `${path}:1:18: router.asn: an AS number is from 1 to 4294967295, found 0\n`,
  });
  expect(await launch("opticd", []).ended).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("--config"),
  });
});
