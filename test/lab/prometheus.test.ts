// BIRD ── opticd ── BIRD, with Prometheus beside opticd

import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { expect, test } from "vitest";
import { Bird } from "../../src/lab/bird.js";
import { Opticd } from "../../src/lab/opticd.js";
import { labForTest } from "../support/lab.js";
import { lacks, namespaces, program } from "../support/needs.js";

const missing = lacks(
  "the Prometheus lab",
  namespaces(),
  program("bird", "bird2"),
  program("prometheus"),
  program("promtool", "prometheus"),
);

const DASHBOARD = JSON.parse(readFileSync("deploy/grafana/opticd.json", "utf8"));
const SERVER = "127.0.0.1:9090";

const birdConfig = (n) => `
router id 10.0.${n}.2;
protocol device {}
protocol bfd {}
protocol static { ipv4; route 198.18.0.0/24 blackhole; route 198.18.${n}.0/24 blackhole; }
protocol bgp { local as 6450${n}; neighbor 10.0.${n}.1 as 65000; bfd; ipv4 { import none; export all; }; }`;

test.skipIf(missing)("Prometheus follows a failure, and every query of the dashboard has data", async () => {
  const lab = await labForTest();
  const s = await lab.namespace("s");
  for (const n of [1, 2]) {
    const peer = await lab.namespace(`peer${n}`);
    await lab.link(
      { namespace: s, device: `e${n}`, addresses: [`10.0.${n}.1/24`] },
      { namespace: peer, device: "e0", addresses: [`10.0.${n}.2/24`] },
    );
    await Bird.start(lab, peer, birdConfig(n));
  }
  const config = s.write(
    "prometheus.yml",
    JSON.stringify({
      global: { scrape_interval: "500ms", evaluation_interval: "500ms" },
      rule_files: [resolve("deploy/prometheus/alerts.yml")],
      scrape_configs: [{ job_name: "opticd", static_configs: [{ targets: ["127.0.0.1:9179"] }] }],
    }),
  );
  s.spawn([
    "prometheus",
    `--config.file=${config}`,
    `--storage.tsdb.path=${s.path("tsdb")}`,
    `--web.listen-address=${SERVER}`,
  ]);
  const opticd = await Opticd.start(lab, s, {
    router: { asn: 65000, id: "10.9.0.1" },
    policies: { most: [{ unless: { prefix: "198.18.2.0/24" } }] },
    neighbors: [1, 2].map((n) => ({
      address: `10.0.${n}.2`,
      asn: 64500 + n,
      families: ["ipv4"],
      import: "most",
      bfd: { interval: 1000 },
    })),
    // Nothing listens at either.
    rpki: [{ address: "127.0.0.1", port: 8282 }],
    bmp: [{ address: "127.0.0.1", port: 1790 }],
  });

  const query = async (expression) =>
    JSON.parse(
      await s.run(["promtool", "query", "instant", "-o", "json", `http://${SERVER}`, expression]),
    ).map(({ value }) => Number(value[1]));
  async function until(expected) {
    for (const [expression, value] of Object.entries(expected))
      await lab.until(`${expression} is ${value}`, async () =>
        expect(await query(expression)).toEqual([value]),
      );
  }
  const prefixes = (protection) => `sum(opticd_prefixes_by_protection{protection="${protection}"})`;

  await until({
    [prefixes("protected")]: 1,
    [prefixes("unprotected")]: 1,
    'opticd_sets_by_size{size="2"}': 1,
    "sum(opticd_peer_bfd_up)": 2,
    'opticd_rpki_cache_up{cache="127.0.0.1:8282"}': 0,
    'opticd_bmp_station_up{station="127.0.0.1:1790"}': 0,
  });

  await s.ip("link set e1 down");
  s.write("opticd.yaml", "router: 1");
  await expect(opticd.opticctl("reload")).rejects.toThrow("router");
  await until({
    [prefixes("protected")]: 0,
    [prefixes("unprotected")]: 1,
    'opticd_repair_prefixes_moved_total{cause="interface"}': 2,
    "sum(opticd_repair_recovery_seconds_count) == bool sum(opticd_repair_decision_seconds_count)": 1,
    "sum(opticd_repair_recovery_seconds_sum) > bool sum(opticd_repair_duration_seconds_sum)": 1,
    "sum(opticd_repair_duration_seconds_sum) > bool sum(opticd_repair_decision_seconds_sum)": 1,
    'ALERTS{alertname="OpticdPeerDown",peer="10.0.1.2"}': 1,
    'ALERTS{alertname="OpticdReloadFailed",alertstate="firing"}': 1,
  });

  const expressions = DASHBOARD.panels.flatMap(({ targets = [] }) => targets.map(({ expr }) => expr));
  expect(expressions).not.toEqual([]);
  for (const expression of expressions) {
    const values = await query(
      expression.replaceAll("$instance", "127.0.0.1:9179").replaceAll("$__rate_interval", "5m"),
    );
    expect(values.some(Number.isFinite), expression).toBe(true);
  }
});
