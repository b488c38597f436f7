/** The messages of FRR's OSPF API (ospfd/ospf_api.h) that a reader of the database needs. */

import { formatAddress } from "../../base/address.js";
import { UserError } from "../../base/errors.js";
import { NO_BYTES, readU16, readU32, u16, u32 } from "../bgp/bytes.js";
import type { Lsa } from "./lsa.js";
import { decodeLsa, LSA_HEADER_BYTES, LSA_TYPE } from "./lsa.js";

const API_VERSION = 1;
const API_HEADER_BYTES = 8;
const REQUEST = { registerEvents: 3, syncDatabase: 4, syncNeighbors: 9, syncRouterId: 19 } as const;
const NOTICE = { reply: 10, lsaUpdate: 12, lsaDelete: 13, neighbor: 17, routerId: 20 } as const;
/** The interface, the area, a flag and padding. */
const BEFORE_LSA_BYTES = 12;
const ANY_ORIGIN = 2;

export type OspfApiRequest = keyof typeof REQUEST;

export type OspfApiMessage =
  | { readonly kind: "reply"; readonly code: number }
  | { readonly kind: "update" | "delete"; readonly area: string; readonly lsa: Lsa }
  | { readonly kind: "neighbor"; readonly local: string; readonly address: string; readonly router: string }
  /** `sequence` is that of the request, or 0 when the id has changed. */
  | { readonly kind: "router-id"; readonly id: string; readonly sequence: number };

export function encodeOspfApiRequest(request: OspfApiRequest, sequence: number): Uint8Array {
  const types = Object.values(LSA_TYPE).reduce((mask: number, type) => mask | (1 << (type - 1)), 0);
  const hasFilter = request === "registerEvents" || request === "syncDatabase";
  // ospfd wants a body even where it reads none.
  const body = hasFilter ? [...u16(types), ANY_ORIGIN, 0] : u32(0);
  return Uint8Array.of(API_VERSION, REQUEST[request], ...u16(body.length), ...u32(sequence), ...body);
}

/** Cuts a stream into messages. It holds at most one unfinished message, of 64 KiB. */
export class OspfApiReader {
  private rest: Uint8Array = NO_BYTES;

  /** Leaves out the kinds of message that say nothing of the graph. Throws a `UserError` on nonsense. */
  read(chunk: Uint8Array): OspfApiMessage[] {
    let bytes: Uint8Array = Buffer.concat([this.rest, chunk]);
    const messages: OspfApiMessage[] = [];
    while (bytes.length >= API_HEADER_BYTES) {
      if (bytes[0] !== API_VERSION)
        throw new UserError(
          "feed-invalid",
          `a message has version ${bytes[0]} of the OSPF API, not ${API_VERSION}`,
        );
      const end = API_HEADER_BYTES + readU16(bytes, 2);
      if (end > bytes.length) break;
      const message = decode(bytes[1], readU32(bytes, 4), bytes.subarray(API_HEADER_BYTES, end));
      if (message) messages.push(message);
      bytes = bytes.subarray(end);
    }
    this.rest = bytes;
    return messages;
  }
}

function decode(type: number, sequence: number, body: Uint8Array): OspfApiMessage | undefined {
  const need = (bytes: number): void => {
    if (body.length < bytes)
      throw new UserError(
        "feed-invalid",
        `a message of type ${type} has ${body.length} bytes, and needs ${bytes}`,
      );
  };
  const address = (at: number): string => formatAddress("ipv4", body, at);
  switch (type) {
    case NOTICE.reply:
      need(1);
      return { kind: "reply", code: (body[0] << 24) >> 24 };
    case NOTICE.lsaUpdate:
    case NOTICE.lsaDelete:
      need(BEFORE_LSA_BYTES + LSA_HEADER_BYTES);
      return {
        kind: type === NOTICE.lsaUpdate ? "update" : "delete",
        area: address(4),
        lsa: decodeLsa(body.subarray(BEFORE_LSA_BYTES)),
      };
    case NOTICE.neighbor:
      need(12);
      return { kind: "neighbor", local: address(0), address: address(4), router: address(8) };
    case NOTICE.routerId:
      need(4);
      return { kind: "router-id", id: address(0), sequence };
    default:
      return undefined;
  }
}
