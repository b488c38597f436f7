/** The LSAs of OSPFv2 that routes are made of (RFC 2328, appendix A.4, and RFC 3101). */

import type { Prefix } from "../../base/address.js";
import { formatAddress, networkOf } from "../../base/address.js";
import { readU16, readU32 } from "../bgp/bytes.js";

export const LSA_TYPE = { router: 1, network: 2, summary: 3, asbrSummary: 4, external: 5, nssa: 7 } as const;
export const LINK_TYPE = { pointToPoint: 1, transit: 2, stub: 3, virtual: 4 } as const;
export const LSA_HEADER_BYTES = 20;

const MAX_AGE_SECONDS = 3600;
/** RFC 1793, section 2.2. */
const DO_NOT_AGE = 0x8000;
const METRIC_MASK = 0xffffff;
const TYPE_2_METRIC = 0x80;
const LINK_BYTES = 12;
const TOS_BYTES = 4;

export interface RouterLsaLink {
  readonly type: number;
  readonly id: string;
  readonly data: string;
  readonly metric: number;
}

export type LsaBody =
  | { readonly kind: "router"; readonly links: readonly RouterLsaLink[] }
  | { readonly kind: "network"; readonly prefix: Prefix; readonly routers: readonly string[] }
  | { readonly kind: "summary"; readonly prefix: Prefix; readonly metric: number }
  | { readonly kind: "asbr-summary"; readonly metric: number }
  | {
      readonly kind: "external";
      readonly prefix: Prefix;
      readonly metric: number;
      readonly isType2: boolean;
      readonly forwarding: string | undefined;
    }
  | { readonly kind: "other" }
  /** The header promises more than there is. */
  | { readonly kind: "cut"; readonly length: number };

export interface Lsa {
  readonly type: number;
  readonly id: string;
  readonly router: string;
  /** RFC 2328, section 14: it is on its way out, and counts for nothing. */
  readonly isMaxAge: boolean;
  readonly body: LsaBody;
}

/** The caller has checked that the header is there. */
export function decodeLsa(bytes: Uint8Array): Lsa {
  const length = readU16(bytes, 18);
  const body = length <= bytes.length ? decodeBody(bytes.subarray(0, length)) : undefined;
  return {
    type: bytes[3],
    id: formatAddress("ipv4", bytes, 4),
    router: formatAddress("ipv4", bytes, 8),
    isMaxAge: (readU16(bytes, 0) & ~DO_NOT_AGE) >= MAX_AGE_SECONDS,
    body: body ?? { kind: "cut", length },
  };
}

/** The prefix of a link to a stub network. */
export function stubPrefix({ id, data }: RouterLsaLink): Prefix {
  const octets = (dotted: string): Uint8Array => Uint8Array.from(dotted.split("."), Number);
  return networkOf(octets(id), maskLength(octets(data), 0));
}

function maskLength(bytes: Uint8Array, at: number): number {
  return Math.clz32(~readU32(bytes, at));
}

function decodeBody(lsa: Uint8Array): LsaBody | undefined {
  const body = lsa.subarray(LSA_HEADER_BYTES);
  if (body.length < 4) return undefined;
  const prefix = networkOf(lsa.subarray(4, 8), maskLength(body, 0));
  const metric = readU32(body, 4) & METRIC_MASK;
  switch (lsa[3]) {
    case LSA_TYPE.router:
      return decodeLinks(body);
    case LSA_TYPE.network: {
      const routers = Array.from({ length: (body.length >> 2) - 1 }, (_, index) =>
        formatAddress("ipv4", body, 4 + 4 * index),
      );
      return { kind: "network", prefix, routers };
    }
    case LSA_TYPE.summary:
      return body.length < 8 ? undefined : { kind: "summary", prefix, metric };
    case LSA_TYPE.asbrSummary:
      return body.length < 8 ? undefined : { kind: "asbr-summary", metric };
    case LSA_TYPE.external:
    case LSA_TYPE.nssa: {
      if (body.length < 16) return undefined;
      const forwarding = readU32(body, 8) === 0 ? undefined : formatAddress("ipv4", body, 8);
      return { kind: "external", prefix, metric, isType2: (body[4] & TYPE_2_METRIC) !== 0, forwarding };
    }
    default:
      return { kind: "other" };
  }
}

function decodeLinks(body: Uint8Array): LsaBody | undefined {
  const links: RouterLsaLink[] = [];
  for (let at = 4, left = readU16(body, 2); left > 0; left--) {
    if (at + LINK_BYTES > body.length) return undefined;
    links.push({
      id: formatAddress("ipv4", body, at),
      data: formatAddress("ipv4", body, at + 4),
      type: body[at + 8],
      metric: readU16(body, at + 10),
    });
    at += LINK_BYTES + TOS_BYTES * body[at + 9];
  }
  return { kind: "router", links };
}
