/** What the page may ask. Nothing here acts or lists the table, and every answer has a bound. */

import type { ServerResponse } from "node:http";
import { UserError } from "../base/errors.js";
import { printable } from "../base/printable.js";
import { ENDPOINTS } from "./endpoints.js";
import type { Target } from "./http.js";
import { sendJson } from "./http.js";
import type { Overview } from "./overview.js";
import { checkParameters } from "./queries.js";
import { RepairStream } from "./repair-stream.js";
import type { Inspector, NeighborReport, StatusReport } from "./reports.js";

const LISTED_NEIGHBORS = 500;
const LISTED_IN_ANSWER = 100;
const MAX_QUESTIONS = 4;
/** However many browsers watch, the sets are walked once in this time, or once for a batch of repairs. */
const STATE_LIFE_MS = 1000;

export interface PageState extends Overview {
  status: StatusReport;
  /** Those that are not established come first. */
  neighbors: NeighborReport[];
  neighbor_count: number;
}

export class PageApi {
  private readonly stream: RepairStream;
  private state: { body: Promise<Buffer>; expires: number } | undefined;
  private questions = 0;

  constructor(private readonly inspector: Inspector) {
    this.stream = new RepairStream(inspector, () => {
      this.state = undefined;
    });
  }

  async handle({ path, query }: Target, response: ServerResponse): Promise<void> {
    switch (path) {
      case "/api/state": {
        checkParameters(query, []);
        const body = await this.sharedState();
        response.writeHead(200, { "content-type": "application/json" }).end(body);
        return;
      }
      case "/api/repairs":
        checkParameters(query, []);
        return this.stream.add(response);
      case "/api/explain": {
        const { paths, failures, ...rest } = await this.ask(ENDPOINTS.explain, query);
        return sendJson(response, 200, { ...rest, paths: bounded(paths), failures: bounded(failures) });
      }
      case "/api/what-if": {
        const report = await this.ask(ENDPOINTS["what-if"], query);
        return sendJson(response, 200, { ...report, moves: bounded(report.moves) });
      }
      default:
        throw new UserError("not-found", `nothing at ${printable(path)}`);
    }
  }

  private async ask<T>(
    endpoint: {
      parameters: readonly string[];
      answer(inspector: Inspector, query: URLSearchParams): Promise<T>;
    },
    query: URLSearchParams,
  ): Promise<T> {
    checkParameters(query, endpoint.parameters);
    if (this.questions >= MAX_QUESTIONS)
      throw new UserError("busy", `${MAX_QUESTIONS} questions are under way; ask again`);
    this.questions++;
    try {
      return await endpoint.answer(this.inspector, query);
    } finally {
      this.questions--;
    }
  }

  private sharedState(): Promise<Buffer> {
    if (this.state && performance.now() < this.state.expires) return this.state.body;
    const state = { body: this.readState(), expires: Number.POSITIVE_INFINITY };
    this.state = state;
    return state.body.finally(() => {
      state.expires = performance.now() + STATE_LIFE_MS;
    });
  }

  private async readState(): Promise<Buffer> {
    const neighbors = await this.inspector.neighbors();
    const isUp = ({ state }: NeighborReport): number => Number(state === "established");
    const state: PageState = {
      status: this.inspector.status(),
      neighbors: neighbors.toSorted((a, b) => isUp(a) - isUp(b)).slice(0, LISTED_NEIGHBORS),
      neighbor_count: neighbors.length,
      ...(await this.inspector.overview()),
    };
    return Buffer.from(JSON.stringify(state));
  }
}

function bounded<T>(items: readonly T[]): T[] {
  return items.slice(0, LISTED_IN_ANSWER);
}
