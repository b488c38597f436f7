import { once } from "node:events";
import type { AddressInfo } from "node:net";
import { UserError } from "../base/errors.js";
import type { Log } from "../base/log.js";
import { describeSystemError } from "../base/system-error.js";
import { createServer, requireMethod, type Service, serviceOf } from "./http.js";
import { Metrics } from "./metrics.js";
import type { Inspector } from "./reports.js";

/** Silent clients must not keep the few connections from Prometheus. */
const IDLE_TIMEOUT_MS = 30_000;

export interface MetricsService extends Service {
  readonly url: string;
}

/** Scrapes wait for an inspector that is still to come. */
export async function serveMetrics(
  { address, port }: { address: string; port: number },
  inspector: Inspector | Promise<Inspector>,
  log: Log,
): Promise<MetricsService> {
  const server = createServer(async (target, response) => {
    requireMethod(target, response, "GET");
    if (target.path !== "/metrics") throw new UserError("not-found", "the metrics are at /metrics");
    const source = await metrics;
    const text = await source.scrape();
    response.writeHead(200, { "content-type": source.contentType }).end(text);
  }, log).setTimeout(IDLE_TIMEOUT_MS);

  const host = address.includes(":") ? `[${address}]` : address;
  await once(server.listen({ host: address, port }), "listening").catch((cause) => {
    const message = `cannot serve metrics on ${host}:${port}: ${describeSystemError(cause)}; change metrics.address or metrics.port, or set metrics.enabled to false`;
    throw new UserError("metrics-unavailable", message, { cause });
  });
  const metrics = Promise.resolve(inspector).then((ready) => new Metrics(ready));
  return { ...serviceOf(server), url: `http://${host}:${(server.address() as AddressInfo).port}/metrics` };
}
