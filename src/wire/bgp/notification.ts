/** NOTIFICATION (RFC 4271 4.5): its codes, their names, and the error that asks for one to be sent. */
import { isUtf8 } from "node:buffer";
import { printable } from "../../base/printable.js";
import { NO_BYTES, ownCopy } from "./bytes.js";
import { encodeMessage, HEADER_BYTES, MAX_MESSAGE_BYTES, MessageType } from "./header.js";
import type { Notification } from "./types.js";

export const ErrorCode = {
  header: 1,
  open: 2,
  update: 3,
  holdTimerExpired: 4,
  stateMachine: 5,
  cease: 6,
  routeRefresh: 7, // RFC 7313
  sendHoldTimerExpired: 8, // RFC 9687
} as const;

/** The subcode under any code when no other fits. */
export const UNSPECIFIC = 0;

export const HeaderError = { notSynchronized: 1, badLength: 2, badType: 3 } as const;

export const OpenError = {
  unsupportedVersion: 1,
  badPeerAs: 2,
  badIdentifier: 3,
  unsupportedParameter: 4,
  unacceptableHoldTime: 6,
  unsupportedCapability: 7, // RFC 5492
  roleMismatch: 11, // RFC 9234
} as const;

export const UpdateError = {
  malformedAttributeList: 1,
  unrecognizedWellKnown: 2,
  missingWellKnown: 3,
  attributeFlags: 4,
  attributeLength: 5,
  invalidOrigin: 6,
  invalidNextHop: 8,
  optionalAttribute: 9,
  invalidNetwork: 10,
  malformedAsPath: 11,
} as const;

/** The state in which an unexpected message came (RFC 6608). */
export const StateMachineError = { inOpenSent: 1, inOpenConfirm: 2, inEstablished: 3 } as const;

/** RFC 4486. */
export const Cease = {
  maximumPrefixes: 1,
  administrativeShutdown: 2,
  peerDeconfigured: 3,
  administrativeReset: 4,
  connectionRejected: 5,
  configurationChange: 6,
  connectionCollision: 7,
  outOfResources: 8,
  hardReset: 9, // RFC 8538
  bfdDown: 10, // RFC 9384
} as const;

export const RouteRefreshError = { invalidLength: 1 } as const;

interface CodeNames {
  readonly name: string;
  readonly subcodes?: Readonly<Record<number, string | undefined>>;
}

const NAMES: Readonly<Record<number, CodeNames | undefined>> = {
  [ErrorCode.header]: {
    name: "message header error",
    subcodes: {
      [HeaderError.notSynchronized]: "connection not synchronized",
      [HeaderError.badLength]: "bad message length",
      [HeaderError.badType]: "bad message type",
    },
  },
  [ErrorCode.open]: {
    name: "OPEN message error",
    subcodes: {
      [OpenError.unsupportedVersion]: "unsupported version number",
      [OpenError.badPeerAs]: "bad peer AS",
      [OpenError.badIdentifier]: "bad BGP identifier",
      [OpenError.unsupportedParameter]: "unsupported optional parameter",
      [OpenError.unacceptableHoldTime]: "unacceptable hold time",
      [OpenError.unsupportedCapability]: "unsupported capability",
      [OpenError.roleMismatch]: "role mismatch",
    },
  },
  [ErrorCode.update]: {
    name: "UPDATE message error",
    subcodes: {
      [UpdateError.malformedAttributeList]: "malformed attribute list",
      [UpdateError.unrecognizedWellKnown]: "unrecognized well-known attribute",
      [UpdateError.missingWellKnown]: "missing well-known attribute",
      [UpdateError.attributeFlags]: "attribute flags error",
      [UpdateError.attributeLength]: "attribute length error",
      [UpdateError.invalidOrigin]: "invalid ORIGIN attribute",
      [UpdateError.invalidNextHop]: "invalid NEXT_HOP attribute",
      [UpdateError.optionalAttribute]: "optional attribute error",
      [UpdateError.invalidNetwork]: "invalid network field",
      [UpdateError.malformedAsPath]: "malformed AS_PATH",
    },
  },
  [ErrorCode.holdTimerExpired]: { name: "hold timer expired" },
  [ErrorCode.stateMachine]: {
    name: "finite state machine error",
    subcodes: {
      [StateMachineError.inOpenSent]: "unexpected message in OpenSent",
      [StateMachineError.inOpenConfirm]: "unexpected message in OpenConfirm",
      [StateMachineError.inEstablished]: "unexpected message in Established",
    },
  },
  [ErrorCode.cease]: {
    name: "cease",
    subcodes: {
      [Cease.maximumPrefixes]: "maximum number of prefixes reached",
      [Cease.administrativeShutdown]: "administrative shutdown",
      [Cease.peerDeconfigured]: "peer de-configured",
      [Cease.administrativeReset]: "administrative reset",
      [Cease.connectionRejected]: "connection rejected",
      [Cease.configurationChange]: "other configuration change",
      [Cease.connectionCollision]: "connection collision resolution",
      [Cease.outOfResources]: "out of resources",
      [Cease.hardReset]: "hard reset",
      [Cease.bfdDown]: "BFD down",
    },
  },
  [ErrorCode.routeRefresh]: {
    name: "ROUTE-REFRESH message error",
    subcodes: { [RouteRefreshError.invalidLength]: "invalid message length" },
  },
  [ErrorCode.sendHoldTimerExpired]: { name: "send hold timer expired" },
};

const DATA_OFFSET = HEADER_BYTES + 2;
/** RFC 9003 2. */
const MAX_SHUTDOWN_TEXT_BYTES = 255;
const SHOWN_DATA_BYTES = 32;

/** A fault that ends the BGP session. The message is for the log, and the notification for the peer. */
export class BgpError extends Error {
  override readonly name = "BgpError";
  readonly notification: Notification;

  constructor(code: number, subcode: number, detail: string, data: ArrayLike<number> = NO_BYTES) {
    super(detail);
    this.notification = { code, subcode, data: Uint8Array.from(data) };
  }
}

/** Data that would not fit in a message is cut short. */
export function encodeNotification({ code, subcode, data }: Notification): Uint8Array {
  const fitting = data.subarray(0, MAX_MESSAGE_BYTES - DATA_OFFSET);
  return encodeMessage(MessageType.notification, [code, subcode, ...fitting]);
}

/** Takes one whole message that has passed `checkHeader`. */
export function decodeNotification(message: Uint8Array): Notification {
  return {
    code: message[HEADER_BYTES],
    subcode: message[HEADER_BYTES + 1],
    data: ownCopy(message, DATA_OFFSET, message.length),
  };
}

/** The data of an administrative shutdown or reset (RFC 9003). Long text is cut between characters. */
export function encodeShutdownText(text: string): Uint8Array {
  const data = new Uint8Array(1 + MAX_SHUTDOWN_TEXT_BYTES);
  data[0] = new TextEncoder().encodeInto(text, data.subarray(1)).written;
  return data.slice(0, 1 + data[0]);
}

/** The peer's own words, not yet made printable; undefined when there are none or they are malformed. */
export function shutdownText({ code, subcode, data }: Notification): string | undefined {
  const administrative = subcode === Cease.administrativeShutdown || subcode === Cease.administrativeReset;
  if (code !== ErrorCode.cease || !administrative || data.length === 0 || data[0] >= data.length) {
    return undefined;
  }
  const text = data.subarray(1, 1 + data[0]);
  return isUtf8(text) ? new TextDecoder().decode(text) : undefined;
}

/** One printable line, such as `cease: administrative shutdown: "back at noon"`. */
export function describeNotification(notification: Notification): string {
  const { code, subcode, data } = notification;
  const names = NAMES[code];
  let line = names?.name ?? `error code ${code}`;
  if (subcode !== UNSPECIFIC) line += `: ${names?.subcodes?.[subcode] ?? `subcode ${subcode}`}`;
  const text = shutdownText(notification);
  if (text !== undefined) return text === "" ? line : `${line}: "${printable(text)}"`;
  if (data.length === 0) return line;
  const shown = Buffer.from(data.subarray(0, SHOWN_DATA_BYTES)).toString("hex");
  return `${line} (data ${shown}${data.length > SHOWN_DATA_BYTES ? "..." : ""})`;
}
