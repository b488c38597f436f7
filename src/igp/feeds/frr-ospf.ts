/**
 * The `frr-ospf` feed. Requests go to ospfd's API port, and ospfd connects back, to the port after the one
 * from which they come, to push its news.
 *
 * The news has no mark for the end of the database, nor for whether a deleted LSA is about to be replaced. But
 * it is one queue, and the answer to a request for the router id joins its end. That answer is the mark.
 */

import { readFileSync } from "node:fs";
import type { AddressInfo, Server } from "node:net";
import { connect, createServer, type Socket } from "node:net";
import type { Clock, Timer } from "../../base/clock.js";
import { UserError } from "../../base/errors.js";
import type { Host } from "../../base/host.js";
import { describeSystemError, errorCode } from "../../base/system-error.js";
import type { OspfApiMessage, OspfApiRequest } from "../../wire/ospf/api.js";
import { encodeOspfApiRequest, OspfApiReader } from "../../wire/ospf/api.js";
import { isLoopback } from "../local-network.js";
import { FrrOspfDatabase } from "./frr-ospf-database.js";
import type { FeedConnection, FeedSink, FeedSource } from "./live-feed.js";

const ANSWER_MILLISECONDS = 10_000;
const PORT_ATTEMPTS = 16;
const NO_INSTANCE = "it is not running, or has no `router ospf`";
/** A line of /proc/net/raw for IP protocol 89. */
const OSPF_SOCKET = /^ *\d+: [0-9A-F]{8}:0059 /m;

export interface FrrOspfOptions {
  readonly address: string;
  readonly port: number;
  /** Whether ospfd has a `router ospf`. */
  readonly hasInstance?: () => boolean;
}

export function frrOspfSource(
  options: FrrOspfOptions,
  host: Pick<Host, "interfaces">,
  clock: Clock,
): FeedSource {
  const hasInstance = (): boolean => !isLoopback(options.address) || hasOspfSocket();
  return (sink) => new FrrOspfConnection({ hasInstance, ...options }, host, clock, sink);
}

/** A client crashes an ospfd that has no instance, as between its start and its config. An instance has this socket. */
function hasOspfSocket(): boolean {
  try {
    return OSPF_SOCKET.test(readFileSync("/proc/net/raw", "latin1"));
  } catch {
    return true; // There is no telling.
  }
}

class FrrOspfConnection implements FeedConnection {
  private readonly database = new FrrOspfDatabase();
  private server: Server | undefined;
  private requests: Socket | undefined;
  private news: Socket | undefined;
  private isClosed = false;
  private isSynced = false;
  private sequence = 0;
  private mark: { sequence: number; reached(): void } | undefined;
  private deadline: Timer | undefined;
  private handedVersion = -1;
  /** Of the oldest news that is not handed over yet. */
  private newsAt: number | undefined;
  private handover: NodeJS.Immediate | undefined;

  constructor(
    private readonly options: Required<FrrOspfOptions>,
    private readonly host: Pick<Host, "interfaces">,
    private readonly clock: Clock,
    private readonly sink: FeedSink,
  ) {
    this.expectAnswer();
    if (options.hasInstance()) this.open(PORT_ATTEMPTS);
    else this.fail(NO_INSTANCE);
  }

  close(): void {
    this.isClosed = true;
    this.deadline?.cancel();
    clearImmediate(this.handover);
    this.server?.close();
    this.requests?.destroy();
    this.news?.destroy();
  }

  private fail(cause: string): void {
    if (this.isClosed) return;
    this.close();
    this.sink.fail(`ospfd at ${this.options.address} port ${this.options.port}: ${cause}`);
  }

  private open(attempts: number): void {
    const { address, port } = this.options;
    const localAddress = isLoopback(address) ? address : undefined;
    const server = createServer((socket) => this.accept(socket));
    this.server = server;
    server.on("error", (error) => this.fail(describeSystemError(error)));
    server.listen({ port: 0, host: localAddress }, () => {
      if (this.isClosed) return void server.close();
      const localPort = (server.address() as AddressInfo).port - 1;
      this.requests = connect({
        host: address,
        port,
        localAddress,
        localPort,
        noDelay: true,
        keepAlive: true,
        keepAliveInitialDelay: ANSWER_MILLISECONDS,
      });
      this.requests
        .on("connect", () => this.sync())
        .on("error", (error) => {
          if (errorCode(error) !== "EADDRINUSE" || attempts === 1 || this.isClosed) {
            const advice = errorCode(error) === "ECONNREFUSED" ? "; does it run with -a?" : "";
            return this.fail(describeSystemError(error) + advice);
          }
          server.close();
          this.open(attempts - 1);
        });
      this.follow(this.requests);
    });
  }

  private accept(socket: Socket): void {
    if (this.news || this.isClosed || socket.remoteAddress?.replace(/^::ffff:/, "") !== this.options.address)
      return void socket.destroy();
    this.news = socket.on("error", (error) => this.fail(describeSystemError(error)));
    this.server?.close();
    this.follow(socket);
  }

  private sync(): void {
    // Events first, so that nothing falls between the two.
    this.ask("registerEvents", "syncDatabase", "syncNeighbors", "syncRouterId");
    this.mark = {
      sequence: this.sequence,
      reached: () => {
        this.isSynced = true;
      },
    };
  }

  private ask(...requests: OspfApiRequest[]): void {
    if (!this.options.hasInstance()) this.fail(NO_INSTANCE);
    else
      this.requests?.write(
        Buffer.concat(requests.map((request) => encodeOspfApiRequest(request, ++this.sequence))),
      );
  }

  private expectAnswer(): void {
    this.deadline?.cancel();
    this.deadline = this.clock.after(ANSWER_MILLISECONDS, () =>
      this.fail(`no answer in ${ANSWER_MILLISECONDS / 1000} s; the feed needs FRR 8.4 or later`),
    );
  }

  private follow(socket: Socket): void {
    const reader = new OspfApiReader();
    socket.on("end", () => this.fail("it closed the connection"));
    socket.on("data", (chunk: Buffer) => {
      if (socket === this.news) this.newsAt ??= performance.now();
      try {
        for (const message of reader.read(chunk)) this.take(message);
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
        this.fail(error.message);
      }
      if (!this.isClosed) this.handover ??= setImmediate(() => this.handOver());
    });
  }

  private take(message: OspfApiMessage): void {
    if (message.kind === "reply" && message.code !== 0)
      throw new UserError("feed-invalid", `it refused a request with code ${message.code}`);
    this.database.take(message);
    if (message.kind === "router-id" && message.sequence === this.mark?.sequence) {
      this.mark.reached();
      this.mark = undefined;
      this.deadline?.cancel();
    }
  }

  private handOver(): void {
    const { database } = this;
    this.handover = undefined;
    // While a mark is under way, more news is too.
    if (!this.isSynced || this.mark || database.self === undefined) return;
    if (database.hasDoubts) {
      this.expectAnswer();
      this.ask("syncRouterId");
      this.mark = { sequence: this.sequence, reached: database.startRound() };
    }
    // A doubted LSA still counts, so the rest of the news need not wait for it.
    const at = this.newsAt ?? performance.now();
    if (!this.mark) this.newsAt = undefined;
    if (this.isClosed || database.version === this.handedVersion) return;
    this.handedVersion = database.version;
    try {
      this.sink.update(database.topology(database.self, this.host.interfaces()), at);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      this.sink.interrupt(`ospfd: ${error.message}`);
    }
  }
}
