/** The probes of a supervisor or a load balancer. Each gives the reason to fail, or undefined. */

import type { ServerResponse } from "node:http";
import type { Inspector } from "./reports.js";

export const THREAD_PATIENCE_MS = 2000;

export class Health {
  private inspector: Inspector | undefined;
  /** Shared, so that questions do not pile up before a thread that is stuck. */
  private question: Promise<unknown> | undefined;

  constructor(inspector: Promise<Inspector>) {
    void inspector.then((ready) => {
      this.inspector = ready;
    });
  }

  /** A daemon that is still starting is alive. The neighbors' states come from the sessions' thread. */
  async whyUnhealthy(): Promise<string | undefined> {
    if (!this.inspector) return undefined;
    this.question ??= this.inspector.neighbors().finally(() => {
      this.question = undefined;
    });
    const { question } = this;
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, THREAD_PATIENCE_MS, "the sessions' thread does not answer");
      void question
        .then(
          () => resolve(undefined),
          () => resolve("the sessions' thread has failed"),
        )
        .finally(() => clearTimeout(timer));
    });
  }

  /** A feed that is lost later leaves the last good view, on which the daemon still serves. */
  whyUnready(): string | undefined {
    if (!this.inspector) return "starting";
    const { feed, restarting } = this.inspector.status();
    if (feed.age_seconds === null) return "the IGP feed has not been read yet";
    return restarting ? "restarting: waiting for the peers' tables" : undefined;
  }
}

export function sendProbe(response: ServerResponse, fault: string | undefined): void {
  const headers = { "content-type": "text/plain; charset=utf-8", "cache-control": "no-store" };
  response.writeHead(fault === undefined ? 200 : 503, headers).end(`${fault ?? "ok"}\n`);
}
