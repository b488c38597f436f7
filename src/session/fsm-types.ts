/** What the state machine knows, hears and asks for. All of it is plain data. */
import type { Family } from "../base/address.js";
import type { Open } from "../wire/bgp/open.js";
import type { Notification } from "../wire/bgp/types.js";
import type { Agreement } from "./negotiation.js";
import type { NeighborSettings, SessionEnd } from "./types.js";

/** One TCP connection. A neighbor has several only until their collision is resolved. */
export type ConnectionState = { readonly id: number; readonly direction: "inbound" | "outbound" } & (
  | { readonly state: "connect" }
  | { readonly state: "open-sent"; readonly offer: Open }
  | { readonly state: "open-confirm" | "established"; readonly agreement: Agreement }
);

export interface Machine {
  readonly settings: NeighborSettings;
  readonly started: boolean;
  readonly connections: readonly ConnectionState[];
  readonly nextConnection: number;
  /** The peer refused the last OPEN for its optional parameters (RFC 5492 section 3). */
  readonly withoutCapabilities: boolean;
  readonly hadSession: boolean;
}

export interface Stop {
  readonly notification: Notification;
  readonly detail: string;
  /** This router will be back, so a peer that can keep its paths gets no NOTIFICATION. */
  readonly restart?: boolean;
}

/** The numbers are those of RFC 4271 section 8.1. */
export type MachineEvent =
  | { readonly type: "start" } // 1, 3, 4, 5
  | ({ readonly type: "stop" } & Stop) // 2
  | { readonly type: "configure"; readonly settings: NeighborSettings } // only changes that need no reset
  | { readonly type: "connect-retry-expired" } // 9
  | { readonly type: "bfd-down"; readonly detail: string } // RFC 5882 section 10.2
  | { readonly type: "accepted" } // 17
  | (ConnectionEvent & { readonly connection: number });

export type ConnectionEvent =
  | { readonly type: "hold-expired" } // 10
  | { readonly type: "keepalive-due" } // 11
  | { readonly type: "connected" } // 16
  | { readonly type: "lost"; readonly detail: string } // 18
  | { readonly type: "open"; readonly open: Open } // 19
  | { readonly type: "error"; readonly notification: Notification; readonly detail?: string } // 8, 21, 22, 28
  | { readonly type: "notification"; readonly notification: Notification } // 24, 25
  | { readonly type: "keepalive" } // 26
  | { readonly type: "updates"; readonly messages: Uint8Array } // 27
  | { readonly type: "route-refresh"; readonly family: Family | undefined; readonly marker?: Uint8Array };

export type Effect =
  | { readonly type: "start-connect-retry"; readonly milliseconds: number }
  | { readonly type: "stop-connect-retry" }
  /** A connection ended before it was established, and not for a collision or a stop. */
  | { readonly type: "attempt-failed"; readonly detail: string }
  | (ConnectionEffect & { readonly connection: number });

export type ConnectionEffect =
  | { readonly type: "dial" }
  /** Gives its id to the socket that was just accepted. */
  | { readonly type: "adopt" }
  /** Also stops the connection's timers. */
  | { readonly type: "close"; readonly notification?: Notification }
  | { readonly type: "send-open"; readonly open: Open }
  | { readonly type: "send-keepalive" }
  | { readonly type: "start-hold" | "start-keepalive"; readonly milliseconds: number }
  | { readonly type: "stop-hold" }
  | { readonly type: "session-up"; readonly agreement: Agreement }
  | { readonly type: "session-down"; readonly end: SessionEnd }
  | { readonly type: "deliver"; readonly messages: Uint8Array }
  | { readonly type: "refresh"; readonly family: Family };
