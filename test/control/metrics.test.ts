import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, onTestFinished, test, vi } from "vitest";
import { silentLog } from "../../src/base/log.js";
import { Metrics } from "../../src/control/metrics.js";
import { serveMetrics } from "../../src/control/metrics-server.js";
import { lacks, program, programPath } from "../support/needs.js";
import { fakeInspector, NEIGHBORS, REPAIR } from "./fake-inspector.js";

const scrape = async (metrics) => (await metrics.scrape()).split("\n");

test("a scrape has the daemon's figures, and a second one does not add them up", async () => {
  const metrics = new Metrics(fakeInspector());
  await metrics.scrape();
  expect(await scrape(metrics)).toEqual(
    expect.arrayContaining([
      'bgp_peer_state{peer="10.9.0.10",session_state="ESTABLISHED",admin_state="UP"} 1',
      'bgp_peer_state{peer="2001:db8::2",session_state="OPENSENT",admin_state="UP"} 1',
      'bgp_routes_received{peer="10.9.0.10",route_family="ipv4-unicast"} 12000',
      'bgp_routes_accepted{peer="10.9.0.10",route_family="ipv6-unicast"} 30',
      'bgp_routes_advertised{peer="10.9.0.10",route_family="ipv4-unicast"} 2',
      'opticd_peer_up{peer="2001:db8::2"} 0',
      'opticd_peer_rejected_total{peer="10.9.0.10",reason="as-loop"} 4',
      'bgp_received_update_total{peer="10.9.0.10"} 500',
      'bgp_received_message_total{peer="10.9.0.10"} 502',
      'bgp_sent_update_total{peer="10.9.0.10"} 0',
      'opticd_peer_bfd_up{peer="10.9.0.10"} 1',
      'opticd_sets_by_size{size="1"} 0',
      'opticd_sets_by_size{size="2"} 1',
      'opticd_sets_by_size{size="8+"} 2',
      'opticd_prefixes{family="ipv4"} 1000000',
      'opticd_fib_routes{family="ipv6"} 19',
      "opticd_paths 2000040",
      "opticd_sets 3",
      "opticd_fib_route_writes_total 7",
      "opticd_fib_nexthop_writes_total 8",
      "opticd_fib_errors_total 9",
      "# TYPE opticd_fib_errors_total counter",
      "# TYPE opticd_fib_queued gauge",
    ]),
  );
});

test("a peer's former state leaves no series behind", async () => {
  const inspector = fakeInspector();
  const metrics = new Metrics(inspector);
  await metrics.scrape();
  inspector.neighbors = async () => [{ ...NEIGHBORS[0], state: "idle" }];
  expect((await scrape(metrics)).filter((line) => line.startsWith("bgp_peer_state"))).toEqual([
    'bgp_peer_state{peer="10.9.0.10",session_state="IDLE",admin_state="UP"} 1',
  ]);
});

test("repairs are counted by cause, in seconds, from zero", async () => {
  const inspector = fakeInspector();
  const metrics = new Metrics(inspector);
  inspector.repair(REPAIR);
  expect(await scrape(metrics)).toEqual(
    expect.arrayContaining([
      'opticd_repair_duration_seconds_bucket{le="0.001",cause="interface"} 0',
      'opticd_repair_duration_seconds_bucket{le="0.0025",cause="interface"} 1',
      'opticd_repair_duration_seconds_sum{cause="interface"} 0.0015',
      'opticd_repair_duration_seconds_count{cause="session"} 0',
      'opticd_repair_prefixes_moved_total{cause="interface"} 497000',
    ]),
  );
});

test("the metrics set no timer", async () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  await new Metrics(fakeInspector()).scrape();
  expect(vi.getTimerCount()).toBe(0);
});

test("the manual lists exactly the metrics that there are", async () => {
  const exposed = (await new Metrics(fakeInspector()).scrape()).match(/(?<=^# TYPE )\w+/gm);
  const listed = readFileSync("docs/metrics.md", "utf8").match(/(?<=^\| `)(bgp|opticd|process)_\w+/gm);
  expect(listed.sort()).toEqual(exposed.sort());
});

test.skipIf(lacks("the check by promtool", program("promtool", "prometheus")))(
  "promtool finds no fault, whatever a label holds",
  async () => {
    const neighbors = async () => [{ ...NEIGHBORS[0], rejected: { 'a"\\\nb': 1 } }];
    const input = await new Metrics(fakeInspector({ neighbors })).scrape();
    const outcome = spawnSync(programPath("promtool"), ["check", "metrics"], { input, encoding: "utf8" });
    expect(outcome).toMatchObject({ stderr: "", status: 0 });
  },
);

test.skipIf(lacks("the test of the alerts", program("promtool", "prometheus")))(
  "each alert has a case, and all cases pass",
  () => {
    const named = (file, pattern) =>
      new Set(readFileSync(`deploy/prometheus/${file}`, "utf8").match(pattern));
    expect(named("alerts.test.yml", /(?<=alertname: )\w+/g)).toEqual(named("alerts.yml", /(?<=alert: )\w+/g));
    for (const args of [
      ["check", "rules", "--lint-fatal", "alerts.yml"],
      ["test", "rules", "alerts.test.yml"],
    ]) {
      const outcome = spawnSync(programPath("promtool"), args, {
        cwd: "deploy/prometheus",
        encoding: "utf8",
      });
      expect(outcome.status, outcome.stdout + outcome.stderr).toBe(0);
    }
  },
);

test("the alerts name only metrics that there are", async () => {
  const exposed = await new Metrics(fakeInspector()).scrape();
  const used = readFileSync("deploy/prometheus/alerts.yml", "utf8").match(/\b(bgp|opticd)_\w+/g);
  for (const name of used) expect(exposed).toContain(`# TYPE ${name.replace(/_(bucket|count)$/, "")} `);
});

test("the port serves /metrics and nothing else", async () => {
  const service = await serveMetrics({ address: "127.0.0.1", port: 0 }, fakeInspector(), silentLog);
  onTestFinished(() => service.close());
  const response = await fetch(service.url);
  expect(response.headers.get("content-type")).toContain("text/plain; version=0.0.4");
  expect(await response.text()).toContain("opticd_sets 3\n");
  expect((await fetch(new URL("/v1/routes", service.url))).status).toBe(404);
});
