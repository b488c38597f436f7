/** The control socket from the other end. Whatever goes wrong is a `UserError`. */

import type { IncomingMessage } from "node:http";
import { resolve } from "node:path";
import type { Advisor, Supposition } from "../analysis/answers.js";
import { UserError } from "../base/errors.js";
import { printable } from "../base/printable.js";
import { describeSystemError, errorCode } from "../base/system-error.js";
import type { Answer, EndpointName } from "./endpoints.js";
import { http } from "./http.js";
import { API_ROOT, MRT_MEDIA_TYPE, type Refusal } from "./protocol.js";
import type { RouteQuery } from "./reports.js";
import { checkSocketPath } from "./socket-path.js";

const PATIENCE_MS = 30_000;
const ADVICE: Record<string, string> = {
  ENOENT: "is it running? Another socket is named with --socket or OPTICD_SOCKET",
  ECONNREFUSED: "is it running?",
  EACCES: "run as root or as a member of the socket's group",
};

type Query = Partial<Record<string, string | number>>;

export class ControlClient implements Advisor {
  /** `patienceMs` is the wait for an answer to begin. A listing then takes as long as its reader does. */
  constructor(
    private readonly socket: string,
    private readonly patienceMs = PATIENCE_MS,
  ) {}

  status(): Promise<Answer<"status">> {
    return this.document("status");
  }

  neighbors(): Promise<Answer<"neighbors">> {
    return this.document("neighbors");
  }

  routes(query: RouteQuery = {}): Answer<"routes"> {
    return this.listing("routes", { ...query });
  }

  sets(): Answer<"sets"> {
    return this.listing("sets");
  }

  async *dump(): Answer<"dump"> {
    try {
      const response = await this.request("dump", {});
      if (response.headers["content-type"] !== MRT_MEDIA_TYPE) throw new SyntaxError("the answer is not MRT");
      yield* response;
    } catch (error) {
      throw this.asUserError(error);
    }
  }

  gateways(): Promise<Answer<"gateways">> {
    return this.document("gateways");
  }

  topology(): Promise<Answer<"topology">> {
    return this.document("topology");
  }

  events(): Promise<Answer<"events">> {
    return this.document("events");
  }

  lookup(address: string): Promise<Answer<"fib">> {
    return this.document("fib", { address });
  }

  explain(prefix: string): Promise<Answer<"explain">> {
    return this.document("explain", { prefix });
  }

  whatIf(supposition: Supposition): Promise<Answer<"what-if">> {
    return this.document("what-if", supposition);
  }

  unprotected(limit: number): Promise<Answer<"unprotected">> {
    return this.document("unprotected", { limit });
  }

  /** For the endpoints that change something. */
  act<Name extends EndpointName>(name: Name, query: Query = {}): Promise<Answer<Name>> {
    return this.document(name, query, "POST");
  }

  private async document<T>(name: EndpointName, query: Query = {}, method = "GET"): Promise<T> {
    try {
      return await readJson(await this.request(name, query, method));
    } catch (error) {
      throw this.asUserError(error);
    }
  }

  private async *listing<T>(name: EndpointName, query: Query = {}): AsyncGenerator<T[]> {
    try {
      let rest = "";
      for await (const chunk of (await this.request(name, query)).setEncoding("utf8")) {
        const lines = (chunk as string).split("\n");
        lines[0] = rest + lines[0];
        rest = lines.pop() ?? "";
        if (lines.length > 0) yield lines.map((line) => JSON.parse(line));
      }
      if (rest) throw new SyntaxError("the last line has no end");
    } catch (error) {
      throw this.asUserError(error);
    }
  }

  private async request(name: EndpointName, query: Query, method = "GET"): Promise<IncomingMessage> {
    checkSocketPath(this.socket);
    const search = new URLSearchParams();
    for (const [key, value] of Object.entries(query)) if (value !== undefined) search.set(key, String(value));
    // Node takes a bare number for a TCP port.
    const socketPath = Number.isNaN(Number(this.socket)) ? this.socket : resolve(this.socket);
    const request = http
      .request({ socketPath, method, path: `${API_ROOT}${name}?${search}`, agent: false })
      .end();
    const timer = setTimeout(
      () => request.destroy(new Error(`no answer in ${this.patienceMs / 1000} s`)),
      this.patienceMs,
    );
    const response = await new Promise<IncomingMessage>((answered, failed) => {
      request.on("response", answered).on("error", failed);
    }).finally(() => clearTimeout(timer));
    if (response.statusCode === 200) return response;
    const refusal = await readJson<Partial<Refusal> | null>(response);
    if (typeof refusal?.error?.message !== "string") throw new SyntaxError("the refusal has no message");
    throw new UserError(refusal.error.code, refusal.error.message.split("\n").map(printable).join("\n"));
  }

  private asUserError(cause: unknown): UserError {
    if (cause instanceof UserError) return cause;
    const code = errorCode(cause) ?? "";
    let reason = describeSystemError(cause);
    if (cause instanceof SyntaxError || code.startsWith("HPE_")) reason = "what answers there is not opticd";
    if (code === "ECONNRESET" || code === "EPIPE")
      reason = "the connection closed before the answer was whole";
    if (ADVICE[code]) reason += `; ${ADVICE[code]}`;
    return new UserError("daemon-unreachable", `cannot ask opticd at ${printable(this.socket)}: ${reason}`, {
      cause,
    });
  }
}

async function readJson<T>(response: IncomingMessage): Promise<T> {
  let text = "";
  for await (const chunk of response.setEncoding("utf8")) text += chunk;
  return JSON.parse(text);
}
