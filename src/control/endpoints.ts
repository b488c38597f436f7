/** What the control socket answers. To add an endpoint, add a row; the client takes its types from here. */

import { NEIGHBOR_ACTIONS } from "../router/administer.js";
import { API_ROOT } from "./protocol.js";
import { oneOf, parseAddressQuery, parseRouteQuery, parseSupposition, prefixOrAddress } from "./queries.js";
import type { Inspector } from "./reports.js";

const DEFAULT_LISTED = 5;

export interface Endpoint {
  /** It changes something, and so takes POST. */
  readonly acts?: true;
  readonly binary?: true;
  readonly parameters?: readonly string[];
  /** A value is sent as one JSON document. Batches are streamed, with one item on each line, and bytes as they are. */
  answer(inspector: Inspector, query: URLSearchParams): unknown;
}

export const ENDPOINTS = {
  status: { answer: (inspector) => inspector.status() },
  neighbors: { answer: (inspector) => inspector.neighbors() },
  routes: {
    parameters: ["prefix", "family", "neighbor", "view", "limit"],
    answer: (inspector, query) => inspector.routes(parseRouteQuery(query)),
  },
  sets: { answer: (inspector) => inspector.sets() },
  dump: { binary: true, answer: (inspector) => inspector.dump() },
  gateways: { answer: (inspector) => inspector.gateways() },
  topology: { answer: (inspector) => inspector.topology() },
  events: { answer: (inspector) => inspector.events() },
  explain: {
    parameters: ["prefix"],
    answer: (inspector, query) => inspector.explain(prefixOrAddress(query.get("prefix")?.trim() ?? "")),
  },
  "what-if": {
    parameters: ["kind", "name", "from", "to", "cost"],
    answer: (inspector, query) => inspector.whatIf(parseSupposition(query)),
  },
  unprotected: {
    parameters: ["limit"],
    answer: (inspector, query) => inspector.unprotected(parseRouteQuery(query).limit ?? DEFAULT_LISTED),
  },
  fib: {
    parameters: ["address"],
    answer: (inspector, query) => inspector.lookup(parseAddressQuery(query)),
  },
  reload: { acts: true, answer: (inspector) => inspector.reload() },
  neighbor: {
    acts: true,
    parameters: ["action", "address", "message"],
    answer(inspector, query) {
      const action = oneOf(NEIGHBOR_ACTIONS, query.get("action"));
      return {
        done: inspector.administer(
          action,
          query.get("address")?.trim() ?? "",
          query.get("message") ?? undefined,
        ),
      };
    },
  },
  stop: {
    acts: true,
    parameters: ["keep_routes"],
    answer(inspector, query) {
      const keepRoutes = oneOf(["true", "false"], query.get("keep_routes") ?? "false") === "true";
      // After the answer has left.
      setImmediate(() => inspector.requestStop(keepRoutes));
      return { keep_routes: keepRoutes };
    },
  },
} as const satisfies Record<string, Endpoint>;

export type EndpointName = keyof typeof ENDPOINTS;
export type Answer<Name extends EndpointName> = Awaited<ReturnType<(typeof ENDPOINTS)[Name]["answer"]>>;

export function endpointAt(path: string): Endpoint | undefined {
  return Object.entries<Endpoint>(ENDPOINTS).find(([name]) => API_ROOT + name === path)?.[1];
}
