import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { UserError } from "../../src/base/errors.js";
import { silentLog } from "../../src/base/log.js";
import { serve } from "../../src/cli/serve.js";
import { ControlClient } from "../../src/control/client.js";
import { serveMetrics } from "../../src/control/metrics-server.js";
import { fakeInspector, STATUS, served } from "../control/fake-inspector.js";
import { scratchDirectory } from "../control/scratch.js";

/** Serves a fake daemon, whose start takes until `finishStart`. */
function begin(overrides = {}) {
  const socket = join(scratchDirectory(), "control");
  const config = { control: { socket, required: true }, metrics: { enabled: false }, ...overrides };
  const run = { socket, stopping: new AbortController(), log: { ...silentLog, warn: vi.fn() } };
  run.stop = vi.fn(async () => existsSync(socket));
  const started = new Promise((resolve, reject) => {
    run.finishStart = () => resolve({ inspector: fakeInspector(), stop: run.stop });
    run.failStart = reject;
  });
  run.start = vi.fn(() => started);
  run.ended = serve(config, run.start, run.stopping.signal, run.log);
  return run;
}

const starting = (run) => expect.poll(() => run.start).toHaveBeenCalled();

async function takenPlaces(required) {
  const other = await serveMetrics({ address: "127.0.0.1", port: 0 }, fakeInspector(), silentLog);
  onTestFinished(() => other.close());
  return {
    control: { socket: (await served()).socket, required },
    metrics: { enabled: true, address: "127.0.0.1", port: Number(new URL(other.url).port), required },
  };
}

test("a request waits for the start, and the socket outlasts the daemon's stop", async () => {
  const run = begin();
  await starting(run);
  const status = new ControlClient(run.socket).status();
  run.finishStart();
  expect(await status).toEqual(STATUS);
  run.stopping.abort();
  await run.ended;
  expect(run.stop).toHaveResolvedWith(true);
  expect(existsSync(run.socket)).toBe(false);
});

test("a signal before the start leaves the daemon unstarted", async () => {
  const run = begin();
  run.stopping.abort();
  await run.ended;
  expect(run.start).not.toHaveBeenCalled();
  expect(existsSync(run.socket)).toBe(false);
});

test("a signal during the start stops the daemon once it is up", async () => {
  const run = begin();
  await starting(run);
  run.stopping.abort();
  run.finishStart();
  await run.ended;
  expect(run.stop).toHaveBeenCalledOnce();
});

test("a start that fails leaves no socket", async () => {
  const run = begin();
  await starting(run);
  run.failStart(new UserError("missing-privilege", "needs root"));
  await expect(run.ended).rejects.toThrow("needs root");
  expect(existsSync(run.socket)).toBe(false);
});

test("default places that are taken get a warning each", async () => {
  const run = begin(await takenPlaces(false));
  await starting(run);
  expect(run.log.warn.mock.calls.map(([{ code }]) => code)).toEqual([
    "control-unavailable",
    "metrics-unavailable",
  ]);
  run.finishStart();
  run.stopping.abort();
  await run.ended;
});

test.each([
  ["control", "cannot open the control socket"],
  ["metrics", "address already in use; change metrics.address or metrics.port"],
])("a taken %s place that the config names stops the start before the daemon", async (section, message) => {
  const run = begin({ [section]: (await takenPlaces(true))[section] });
  await expect(run.ended).rejects.toThrow(message);
  expect(run.start).not.toHaveBeenCalled();
  expect(existsSync(run.socket)).toBe(false);
});
