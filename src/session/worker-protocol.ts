/** The messages between ThreadedSpeaker and its worker. */

import type { Family } from "../base/address.js";
import type { LogLevel } from "../base/log.js";
import type { Notification } from "../wire/bgp/types.js";
import type { NeighborSettings, SessionEnd, SessionInfo } from "./types.js";

/** A command that is answered. */
export type Question =
  | { readonly type: "listen"; readonly port: number; readonly addresses: readonly string[] }
  | { readonly type: "status" }
  | { readonly type: "stop"; readonly restart: boolean };

export type Command =
  | { readonly type: "ask"; readonly id: number; readonly question: Question }
  | { readonly type: "configure"; readonly neighbors: readonly NeighborSettings[] }
  | { readonly type: "consumed"; readonly bytesBySession: ReadonlyMap<number, number> }
  | { readonly type: "send"; readonly session: number; readonly messages: Uint8Array }
  | { readonly type: "refresh-seen"; readonly session: number; readonly family: Family }
  | {
      readonly type: "reset";
      readonly session: number;
      readonly notification: Notification;
      readonly detail: string;
    };

export type Report =
  | { readonly type: "answer"; readonly id: number; readonly value: unknown }
  /** A UserError, whose class does not survive the crossing. */
  | { readonly type: "refusal"; readonly id: number; readonly code: string; readonly message: string }
  | { readonly type: "log"; readonly level: LogLevel; readonly fields: object; readonly message: string }
  | { readonly type: "established"; readonly info: SessionInfo }
  | { readonly type: "updates"; readonly session: number; readonly messages: Uint8Array }
  | { readonly type: "refresh"; readonly session: number; readonly family: Family }
  /** The socket took these bytes, and has room for more. */
  | { readonly type: "written"; readonly session: number; readonly bytes: number }
  | { readonly type: "unreachable"; readonly neighbor: string }
  | { readonly type: "closed"; readonly session: number; readonly end: SessionEnd };
