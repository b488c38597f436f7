import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { OPTICCTL, OPTICD } from "../../src/lab/opticd.js";
import { labForTest } from "../support/lab.js";
import { lacks, namespaces, program } from "../support/needs.js";

const { services, networks } = parse(readFileSync("deploy/compose.yaml", "utf8"));
const { nodes, links } = parse(readFileSync("deploy/opticd.clab.yml", "utf8")).topology;
const ROUTERS = [program("bgpd", "frr"), program("bird", "bird2"), namespaces()];

/** A node's command, with the files of this checkout in place of its mounts, and a /run of its own. */
function commandOf(name, ...more) {
  const [[outside, inside]] = nodes[name].binds.map((bind) => bind.split(":"));
  const [executable, ...args] = nodes[name].cmd
    .replace(` ${inside}`, ` ${join("deploy", outside)}`)
    .split(" ");
  const mounts =
    'mount -t tmpfs run /run && mount -t tmpfs tmp /var/tmp && mkdir /run/bird /run/frr && exec "$@"';
  const capabilities = services[name].cap_add.map((each) => `+${each.toLowerCase()}`);
  const start =
    name === "opticd" ? ["setpriv", `--bounding-set=-all,${capabilities}`, ...OPTICD] : [executable];
  return ["unshare", "--mount", "sh", "-c", mounts, "sh", ...start, ...args, ...more];
}

test("Compose and containerlab describe one network, and mount files that exist", () => {
  for (const [name, { cmd, binds, exec }] of Object.entries(nodes)) {
    expect(services[name]).toMatchObject({ command: cmd, volumes: binds });
    const addresses = Object.entries(services[name].networks).filter(([network]) => networks[network]);
    expect(exec.map((line) => /[\d.]+/.exec(line)[0])).toEqual(
      addresses.map(([, each]) => each.ipv4_address),
    );
  }
  const mounted = Object.values(services).flatMap(({ volumes }) => volumes.map((each) => each.split(":")[0]));
  expect(mounted.filter((path) => !existsSync(join("deploy", path)))).toEqual([]);
});

test.skipIf(lacks("checking Prometheus's config", program("promtool", "prometheus")))(
  "promtool accepts its config",
  () => {
    const outcome = spawnSync("promtool", ["check", "config", "deploy/prometheus/prometheus.yml"], {
      encoding: "utf8",
    });
    expect(outcome.status, outcome.stdout + outcome.stderr).toBe(0);
  },
);

test.skipIf(lacks("the containers' network", ...ROUTERS))(
  "each router accepts its config, and the network fails over",
  async () => {
    const lab = await labForTest();
    const at = {};
    for (const name of Object.keys(nodes)) at[name] = await lab.namespace(name);
    await at.opticd.run([...OPTICCTL, "check", "deploy/opticd/opticd.yaml"]);
    await at.frr.run(commandOf("frr", "--dryrun"));
    await at.bird.run(commandOf("bird", "-p"));

    // As under containerlab, the daemons start before their links are there.
    const [opticd] = Object.keys(nodes).map((name) => at[name].spawn(commandOf(name), name));
    for (const { endpoints } of links) {
      await lab.link(
        ...endpoints.map((end) => end.split(":")).map(([name, device]) => ({ namespace: at[name], device })),
      );
    }
    for (const [name, { exec }] of Object.entries(nodes))
      for (const line of exec) await at[name].run(line.split(" "));
    const opticctl = (...args) =>
      at.opticd.run(["nsenter", `--target=${opticd.pid}`, "--mount", ...OPTICCTL, ...args]);
    await lab.until(
      "opticd has both paths of both prefixes",
      async () =>
        expect(JSON.parse(await opticctl("show", "status", "--json"))).toMatchObject({
          paths: 4,
          settled: true,
        }),
      90_000,
    );
    const untilExit = (gateway) =>
      lab.until(`the exit is ${gateway}`, async () =>
        expect(await at.opticd.lookup("203.0.113.1")).toMatchObject({ gateway }),
      );
    await untilExit("10.179.1.3");
    await at.frr.ip("link set eth1 down");
    await untilExit("10.179.2.3");
    expect(await opticd.stop()).toBe(0);
  },
);
