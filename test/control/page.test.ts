import { once } from "node:events";
import { expect, it, onTestFinished, vi } from "vitest";
import { http } from "../../src/control/http.js";
import { MAX_WATCHERS } from "../../src/control/repair-stream.js";
import { daemonWithPage, servedPage } from "../support/page.js";
import { rigConfig } from "../support/rig.js";
import { fakeInspector, STATUS } from "./fake-inspector.js";

/** fetch cannot set Host. */
async function statusFor(host, url) {
  const [response] = await once(http.get(url, { headers: { host }, agent: false }), "response");
  response.destroy();
  return response.statusCode;
}

async function probe(url, name) {
  const response = await fetch(url + name);
  return `${response.status} ${(await response.text()).trim()}`;
}

it("gives the shares that show gateways gives, and the load of each link", async () => {
  const { url, inspector } = await daemonWithPage();
  const state = await (await fetch(`${url}api/state`)).json();
  expect(state.gateways).toMatchObject(
    (await inspector.gateways()).map(({ address, prefixes }) => ({ address, prefixes })),
  );
  expect(state.sets.map(({ prefixes }) => prefixes)).toEqual([6, 4]);
  expect(state.map.links.map(({ prefixes }) => prefixes)).toEqual([6, 4, 4]);
});

it("only reads, and only what the page needs", async () => {
  const { url } = await servedPage(fakeInspector());
  const absent = [
    "api/stop",
    "api/reload",
    "api/dump",
    "api/routes",
    "v1/status",
    "cli/opticd.js",
    "page/..%2fcli/opticd.js",
  ];
  for (const path of absent) expect((await fetch(url + path)).status, path).toBe(404);
  for (const path of ["", "api/state", "healthz"])
    expect((await fetch(url + path, { method: "POST" })).status).toBe(405);
  for (const path of ["api/explain?prefix=x", "api/what-if?kind=link", "api/state?all=1"])
    expect((await fetch(url + path)).status, path).toBe(400);
  const policy = (await fetch(url)).headers.get("content-security-policy");
  expect(policy).toContain("default-src 'none'");
  expect(policy).not.toMatch(/unsafe|\*|http/);
});

it("refuses a foreign Host for the page, but not for the metrics or the probes", async () => {
  const { url } = await servedPage(fakeInspector());
  for (const host of ["rebound.example", "localhost.example:80", "127.0.0.1.example"]) {
    for (const path of ["", "page/main.js", "api/state", "api/repairs"])
      expect(await statusFor(host, url + path)).toBe(403);
    for (const path of ["metrics", "healthz", "readyz"]) expect(await statusFor(host, url + path)).toBe(200);
  }
  for (const host of ["localhost:8080", "127.0.0.1", "[::1]:1"]) expect(await statusFor(host, url)).toBe(200);
});

it("can be turned off", async () => {
  const { url } = await servedPage(fakeInspector(), rigConfig({ metrics: { page: false } }).metrics.page);
  for (const path of ["", "api/state"]) expect((await fetch(url + path)).status).toBe(404);
  for (const path of ["metrics", "healthz"]) expect((await fetch(url + path)).status).toBe(200);
});

it("limits the watchers, and frees the place of one that leaves", async () => {
  const { url } = await servedPage(fakeInspector());
  const watch = () => fetch(`${url}api/repairs`);
  const watchers = await Promise.all(Array.from({ length: MAX_WATCHERS }, watch));
  expect((await watch()).status).toBe(503);
  await watchers[0].body.cancel();
  await expect.poll(async () => (await watch()).status).toBe(200);
  expect(watchers.every(({ ok }) => ok)).toBe(true);
});

it("shares one walk among clients, and limits the questions under way", async () => {
  const waiting = [];
  const overview = vi.fn(async () => ({}));
  const whatIf = () => new Promise((resolve) => waiting.push(resolve));
  const { url } = await servedPage(fakeInspector({ overview, whatIf }));
  vi.useFakeTimers({ toFake: ["performance"] });
  onTestFinished(() => void vi.useRealTimers());
  await Promise.all(Array.from({ length: 10 }, () => fetch(`${url}api/state`)));
  expect(overview).toHaveBeenCalledOnce();

  const ask = () => fetch(`${url}api/what-if?kind=router&name=a`);
  const asked = Array.from({ length: 4 }, ask);
  await expect.poll(() => waiting.length).toBe(4);
  expect((await ask()).status).toBe(503);
  for (const resolve of waiting) resolve({ moves: Array(1000).fill({}) });
  for (const response of await Promise.all(asked)) expect((await response.json()).moves).toHaveLength(100);
});

it("is alive from the start, and says why it is not ready", async () => {
  let announce = (_) => {};
  const { url } = await servedPage(
    new Promise((resolve) => {
      announce = resolve;
    }),
  );
  expect([await probe(url, "healthz"), await probe(url, "readyz")]).toEqual(["200 ok", "503 starting"]);
  const status = { ...STATUS, restarting: true, feed: { ...STATUS.feed, age_seconds: null } };
  announce(fakeInspector({ status: () => status }));
  expect(await probe(url, "readyz")).toMatch(/^503 .*feed/);
  status.feed = STATUS.feed;
  expect(await probe(url, "readyz")).toMatch(/^503 restarting/);
  status.restarting = false;
  expect(await probe(url, "readyz")).toBe("200 ok");
});

it("is unhealthy while the sessions' thread is silent", async () => {
  const neighbors = vi.fn(() => new Promise(() => {}));
  const { url } = await servedPage(fakeInspector({ neighbors }));
  const answers = await Promise.all([probe(url, "healthz"), probe(url, "healthz")]);
  expect(answers).toEqual(Array(2).fill("503 the sessions' thread does not answer"));
  expect(neighbors).toHaveBeenCalledOnce();
});
