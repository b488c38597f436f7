/** BGP messages as plain values, over the daemon's codec, which reads in place and reuses its buffers. */

import {
  ADDRESS_BYTES,
  type Family,
  formatAddress,
  formatRouterId,
  parseAddress,
  parsePrefix,
  routerIdNumber,
} from "../base/address.js";
import { printable } from "../base/printable.js";
import { decodeAttributes, encodeAttributes } from "../wire/bgp/attributes.js";
import type { Capabilities } from "../wire/bgp/capabilities.js";
import {
  checkHeader,
  encodeKeepalive,
  HEADER_BYTES,
  MAX_EXTENDED_MESSAGE_BYTES,
  MAX_MESSAGE_BYTES,
  MessageType,
  messageType,
} from "../wire/bgp/message.js";
import { NlriCursor } from "../wire/bgp/nlri.js";
import { decodeNotification, encodeNotification } from "../wire/bgp/notification.js";
import { decodeOpen, encodeOpen } from "../wire/bgp/open.js";
import { decodeRouteRefresh, encodeRouteRefresh } from "../wire/bgp/route-refresh.js";
import type { NextHop, NlriRun, PathAttributes, UpdateFormat } from "../wire/bgp/types.js";
import { UpdateReader } from "../wire/bgp/update-reader.js";
import { UpdateWriter } from "../wire/bgp/update-writer.js";

/** What the two ends negotiated. Nothing in a message tells. */
export interface CodecOptions {
  /** True unless set. */
  readonly fourByteAs?: boolean;
  /** The families whose prefixes carry path ids. */
  readonly addPath?: readonly Family[];
  readonly extendedMessages?: boolean;
  /** The sender is an eBGP peer. */
  readonly external?: boolean;
}

interface Route {
  readonly prefix: string;
  readonly pathId?: number;
}

interface UpdateMessage {
  readonly type: "update";
  readonly withdrawn: readonly Route[];
  readonly announced: readonly (Route & { readonly nextHop: NextHop })[];
  /** Present when something is announced. */
  readonly attributes?: PathAttributes;
  /** What was wrong with a message that the BGP session survives (RFC 7606). */
  readonly fault?: string;
}

export type BgpMessage =
  | {
      readonly type: "open";
      readonly asn: number;
      readonly holdSeconds: number;
      readonly routerId: string;
      readonly capabilities: Capabilities;
    }
  | UpdateMessage
  | { readonly type: "end-of-rib"; readonly family: Family }
  | {
      readonly type: "notification";
      readonly code: number;
      readonly subcode: number;
      readonly data: Uint8Array;
    }
  | { readonly type: "keepalive" }
  | { readonly type: "route-refresh"; readonly afi: number; readonly safi: number; readonly subtype: number };

/** The whole messages, and the bytes after them. Throws a `BgpError` where a BGP session must be reset. */
export function decodeBgp(
  bytes: Uint8Array,
  options: CodecOptions = {},
): { messages: BgpMessage[]; rest: Uint8Array } {
  const format = formatOf(options);
  const reader = new UpdateReader(format, options.external ?? false);
  const messages: BgpMessage[] = [];
  let rest = bytes;
  while (rest.length >= HEADER_BYTES) {
    const length = checkHeader(rest, 0, format.maxMessageBytes);
    if (length > rest.length) break;
    // A copy, so that no message holds on to the caller's buffer.
    messages.push(decodeOne(new Uint8Array(rest.subarray(0, length)), reader));
    rest = rest.subarray(length);
  }
  return { messages, rest };
}

/** An update becomes as many messages as its routes need. */
export function encodeBgp(message: BgpMessage, options: CodecOptions = {}): Uint8Array {
  switch (message.type) {
    case "open":
      if (parseAddress(message.routerId)?.length !== ADDRESS_BYTES.ipv4) {
        throw new RangeError(`a router id is an IPv4 address, and not "${printable(message.routerId)}"`);
      }
      return encodeOpen({ ...message, routerId: routerIdNumber(message.routerId) });
    case "update":
      return encodeUpdate(message, new UpdateWriter(formatOf(options)));
    case "end-of-rib": {
      const writer = new UpdateWriter(formatOf(options));
      writer.endOfRib(message.family);
      return writer.take();
    }
    case "notification":
      return encodeNotification(message);
    case "keepalive":
      return encodeKeepalive();
    case "route-refresh":
      return encodeRouteRefresh(message);
  }
}

function formatOf({ fourByteAs = true, addPath = [], extendedMessages }: CodecOptions): UpdateFormat {
  return {
    fourByteAs,
    addPath,
    maxMessageBytes: extendedMessages ? MAX_EXTENDED_MESSAGE_BYTES : MAX_MESSAGE_BYTES,
  };
}

function decodeOne(message: Uint8Array, reader: UpdateReader): BgpMessage {
  switch (messageType(message, 0)) {
    case MessageType.open: {
      const open = decodeOpen(message);
      return { type: "open", ...open, routerId: formatRouterId(open.routerId) };
    }
    case MessageType.update:
      return decodeUpdate(message, reader);
    case MessageType.notification:
      return { type: "notification", ...decodeNotification(message) };
    case MessageType.routeRefresh:
      return { type: "route-refresh", ...decodeRouteRefresh(message) };
    default:
      return { type: "keepalive" };
  }
}

function decodeUpdate(message: Uint8Array, reader: UpdateReader): BgpMessage {
  const { withdrawn, announced, attributes, fault, endOfRib } = reader.read(message, 0, message.length);
  if (endOfRib) return { type: "end-of-rib", family: endOfRib };
  return {
    type: "update",
    withdrawn: withdrawn.flatMap(routesIn),
    announced: announced.flatMap((run) => routesIn(run).map((route) => ({ ...route, nextHop: run.nextHop }))),
    ...(announced.length > 0 && { attributes: decodeAttributes(new Uint8Array(attributes)) }),
    ...(fault && { fault: fault.reason }),
  };
}

function routesIn(run: NlriRun): Route[] {
  const routes: Route[] = [];
  const cursor = new NlriCursor();
  for (cursor.reset(run); cursor.next(); ) {
    const prefix = `${formatAddress(run.family, cursor.address)}/${cursor.length}`;
    routes.push(run.addPath ? { prefix, pathId: cursor.pathId } : { prefix });
  }
  return routes;
}

function encodeUpdate({ withdrawn, announced, attributes }: UpdateMessage, writer: UpdateWriter): Uint8Array {
  const add = ({ prefix, pathId = 0 }: Route, begin: (family: Family) => void): void => {
    const parsed = parsePrefix(prefix);
    if (!parsed) throw new RangeError(`expected a prefix such as 192.0.2.0/24, found "${printable(prefix)}"`);
    begin(parsed.family);
    writer.add(parsed.bytes, 0, parsed.length, pathId);
  };
  for (const route of withdrawn) add(route, (family) => writer.withdraw(family));

  const block = attributes && encodeAttributes(attributes);
  let inForce: string | undefined;
  for (const { nextHop, ...route } of announced) {
    add(route, (family) => {
      const wanted = `${family} ${nextHop.address} ${nextHop.linkLocal}`;
      if (wanted === inForce) return;
      if (!block) throw new RangeError("an update that announces needs attributes");
      if (!writer.announce(family, block, nextHop))
        throw new RangeError("the attributes leave no room for a prefix");
      inForce = wanted;
    });
  }
  return writer.take();
}
