import { once } from "node:events";
import type { Server } from "node:http";
import type { AddressInfo } from "node:net";
import { UserError } from "../base/errors.js";
import type { Log } from "../base/log.js";
import { describeSystemError } from "../base/system-error.js";
import { Health, sendProbe } from "./health.js";
import { createServer, requireMethod, type Service, serviceOf } from "./http.js";
import { Metrics } from "./metrics.js";
import { pageHandler } from "./page.js";
import type { Inspector } from "./reports.js";

/** Silent clients must not keep the few connections from Prometheus. */
const IDLE_TIMEOUT_MS = 30_000;

export interface MetricsService extends Service {
  readonly url: string;
}

/** Scrapes wait for an inspector that is still to come. */
export async function serveMetrics(
  { address, port, page = true }: { address: string; port: number; page?: boolean },
  inspector: Inspector | Promise<Inspector>,
  log: Log,
): Promise<MetricsService> {
  const server = createMetricsServer(Promise.resolve(inspector), page, log);

  const host = address.includes(":") ? `[${address}]` : address;
  await once(server.listen({ host: address, port }), "listening").catch((cause) => {
    const message = `cannot serve metrics on ${host}:${port}: ${describeSystemError(cause)}; change metrics.address or metrics.port, or set metrics.enabled to false`;
    throw new UserError("metrics-unavailable", message, { cause });
  });

  return { ...serviceOf(server), url: `http://${host}:${(server.address() as AddressInfo).port}/metrics` };
}

/** The metrics, the probes and the page, on a server that does not listen yet. */
export function createMetricsServer(inspector: Promise<Inspector>, page: boolean, log: Log): Server {
  const metrics = inspector.then((ready) => new Metrics(ready));
  const health = new Health(inspector);
  const servePage = page ? pageHandler(inspector) : undefined;
  return createServer(async (target, response) => {
    requireMethod(target, response, "GET");
    if (target.path === "/healthz") return sendProbe(response, await health.whyUnhealthy());
    if (target.path === "/readyz") return sendProbe(response, health.whyUnready());
    if (target.path !== "/metrics") {
      if (servePage) return servePage(target, response);
      throw new UserError("not-found", "the metrics are at /metrics, and metrics.page is false");
    }
    const source = await metrics;
    const text = await source.scrape();
    response.writeHead(200, { "content-type": source.contentType }).end(text);
  }, log).setTimeout(IDLE_TIMEOUT_MS);
}
