/**
 * A TcpSpeaker in a worker thread, so that keepalives and hold timers never wait for the RIB. Bytes move
 * between the threads without a copy. The worker has no `error` handler on purpose: a fault in it ends
 * the process, as one in the main thread would.
 */
import { existsSync } from "node:fs";
import { Worker } from "node:worker_threads";
import { UserError } from "../base/errors.js";
import type { Log } from "../base/log.js";
import type { Notification } from "../wire/bgp/types.js";
import type { NeighborSettings, NeighborStatus, Speaker, SpeakerEvents } from "./types.js";
import type { Command, Question, Report } from "./worker-protocol.js";

/** Per BGP session: bytes on their way to the socket before `send` says stop. */
const OUTPUT_WINDOW_BYTES = 128 << 10;
/** A small young generation is collected often, and that is what frees the buffers of past reads. */
const WORKER_HEAP = { maxYoungGenerationSizeMb: 2, maxOldGenerationSizeMb: 256 };

interface Output {
  inFlight: number;
  full: boolean;
  /** After `reset`, whatever the worker had already reported is dropped. */
  ending: boolean;
}

export class ThreadedSpeaker implements Speaker {
  private readonly worker = new Worker(workerFile(), { resourceLimits: WORKER_HEAP, execArgv: [] });
  private readonly sessions = new Map<number, Output>();
  private readonly consumedBytes = new Map<number, number>();
  private readonly questions = new Map<
    number,
    { resolve(value: unknown): void; reject(error: Error): void }
  >();
  private lastQuestion = 0;
  private stopped: Promise<void> | undefined;

  constructor(
    private readonly events: SpeakerEvents,
    private readonly log: Log,
  ) {
    this.worker.on("message", (report: Report) => this.receive(report));
  }

  listen(port: number, addresses: readonly string[]): Promise<number> {
    return this.ask({ type: "listen", port, addresses });
  }

  configure(neighbors: readonly NeighborSettings[]): void {
    this.post({ type: "configure", neighbors });
  }

  /** All calls of one task cross as one message. */
  consumed(session: number, bytes: number): void {
    if (this.consumedBytes.size === 0) {
      queueMicrotask(() => {
        this.post({ type: "consumed", bytesBySession: this.consumedBytes });
        this.consumedBytes.clear();
      });
    }
    this.consumedBytes.set(session, (this.consumedBytes.get(session) ?? 0) + bytes);
  }

  send(session: number, messages: Uint8Array): boolean {
    const output = this.live(session);
    if (!output || messages.length === 0) return !output?.full;
    output.inFlight += messages.length;
    output.full ||= output.inFlight >= OUTPUT_WINDOW_BYTES;
    // A view of a larger buffer is copied: the rest of that buffer is not ours to take.
    const own = messages.length === messages.buffer.byteLength ? messages : new Uint8Array(messages);
    this.post({ type: "send", session, messages: own }, [own.buffer as ArrayBuffer]);
    return !output.full;
  }

  reset(session: number, notification: Notification, detail: string): void {
    const output = this.live(session);
    if (!output) return;
    output.ending = true;
    this.post({ type: "reset", session, notification, detail });
  }

  async status(): Promise<NeighborStatus[]> {
    return this.stopped ? [] : this.ask({ type: "status" });
  }

  stop(restart = false): Promise<void> {
    this.stopped ??= this.ask({ type: "stop", restart }).then(async () => {
      await this.worker.terminate();
    });
    return this.stopped;
  }

  private receive(report: Report): void {
    switch (report.type) {
      case "answer":
        this.questions.get(report.id)?.resolve(report.value);
        this.questions.delete(report.id);
        break;
      case "refusal":
        this.questions.get(report.id)?.reject(new UserError(report.code, report.message));
        this.questions.delete(report.id);
        break;
      case "log":
        this.log[report.level](report.fields, report.message);
        break;
      case "established":
        this.sessions.set(report.info.id, { inFlight: 0, full: false, ending: false });
        this.events.established(report.info);
        break;
      case "updates":
        if (this.live(report.session)) this.events.updates(report.session, report.messages);
        break;
      case "refresh":
        this.post({ ...report, type: "refresh-seen" });
        if (this.live(report.session)) this.events.refreshRequested(report.session, report.family);
        break;
      case "written":
        this.noteWritten(report.session, report.bytes);
        break;
      case "unreachable":
        this.events.unreachable?.(report.neighbor);
        break;
      case "closed":
        this.sessions.delete(report.session);
        this.events.closed(report.session, report.end);
    }
  }

  private noteWritten(session: number, bytes: number): void {
    const output = this.live(session);
    if (!output) return;
    output.inFlight -= bytes;
    if (!output.full || output.inFlight > OUTPUT_WINDOW_BYTES / 2) return;
    output.full = false;
    this.events.drained(session);
  }

  private live(session: number): Output | undefined {
    const output = this.sessions.get(session);
    return output?.ending ? undefined : output;
  }

  private ask<Answer>(question: Question): Promise<Answer> {
    const id = ++this.lastQuestion;
    this.post({ type: "ask", id, question });
    return new Promise((resolve, reject) => this.questions.set(id, { resolve, reject }));
  }

  private post(command: Command, transfer: ArrayBuffer[] = []): void {
    this.worker.postMessage(command, transfer);
  }
}

/** A worker cannot load TypeScript, so code that runs from src/ takes it from the build. */
function workerFile(): URL {
  const beside = new URL("./worker.js", import.meta.url);
  return existsSync(beside) ? beside : new URL("../../dist/session/worker.js", import.meta.url);
}
