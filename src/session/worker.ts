/** The thread behind ThreadedSpeaker: a TcpSpeaker, and a message port on either side of it. */

import { type MessagePort, parentPort } from "node:worker_threads";
import type { Family } from "../base/address.js";
import { UserError } from "../base/errors.js";
import type { Log, LogLevel } from "../base/log.js";
import { TcpSpeaker } from "./tcp-speaker.js";
import type { Command, Question, Report } from "./worker-protocol.js";

interface Pending {
  /** Bytes given to a socket that is full. The main thread hears of them when it drains. */
  unwritten: number;
  /** Requests that the main thread has yet to see. Repeating one adds nothing to its queue. */
  readonly refreshes: Set<Family>;
}

const port = parentPort as MessagePort;
const sessions = new Map<number, Pending>();

function report(message: Report, transfer: ArrayBuffer[] = []): void {
  port.postMessage(message, transfer);
}

function logAt(level: LogLevel): Log[LogLevel] {
  return (fields, message) => report({ type: "log", level, fields, message });
}

function reportWritten(session: number): void {
  const pending = sessions.get(session);
  if (!pending) return;
  report({ type: "written", session, bytes: pending.unwritten });
  pending.unwritten = 0;
}

const speaker = new TcpSpeaker(
  {
    established(info) {
      sessions.set(info.id, { unwritten: 0, refreshes: new Set() });
      report({ type: "established", info });
    },
    updates(session, messages) {
      report({ type: "updates", session, messages }, [messages.buffer as ArrayBuffer]);
    },
    refreshRequested(session, family) {
      const refreshes = sessions.get(session)?.refreshes;
      if (!refreshes || refreshes.has(family)) return;
      refreshes.add(family);
      report({ type: "refresh", session, family });
    },
    drained: reportWritten,
    unreachable: (neighbor) => report({ type: "unreachable", neighbor }),
    closed(session, end) {
      sessions.delete(session);
      report({ type: "closed", session, end });
    },
  },
  { debug: logAt("debug"), info: logAt("info"), warn: logAt("warn"), error: logAt("error") },
);

function send(session: number, messages: Uint8Array): void {
  const pending = sessions.get(session);
  if (!pending) return;
  pending.unwritten += messages.length;
  if (speaker.send(session, messages)) reportWritten(session);
}

function ask(question: Question): Promise<unknown> {
  if (question.type === "listen") return speaker.listen(question.port, question.addresses);
  return question.type === "stop" ? speaker.stop(question.restart) : speaker.status();
}

async function answer(id: number, question: Question): Promise<void> {
  try {
    report({ type: "answer", id, value: await ask(question) });
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    report({ type: "refusal", id, code: error.code, message: error.message });
  }
}

port.on("message", (command: Command) => {
  switch (command.type) {
    case "ask":
      void answer(command.id, command.question);
      break;
    case "configure":
      speaker.configure(command.neighbors);
      break;
    case "consumed":
      for (const [session, bytes] of command.bytesBySession) speaker.consumed(session, bytes);
      break;
    case "send":
      send(command.session, command.messages);
      break;
    case "refresh-seen":
      sessions.get(command.session)?.refreshes.delete(command.family);
      break;
    case "reset":
      speaker.reset(command.session, command.notification, command.detail);
  }
});
