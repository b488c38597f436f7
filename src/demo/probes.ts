/** A FIB answers with the longest match, so asking it about a prefix takes an address that no longer one has. */
import { ADDRESS_BYTES, FAMILIES, type Family, formatAddress, type Prefix } from "../base/address.js";
import type { Route } from "./table.js";

export interface Probe extends Route {
  /** Undefined when longer prefixes cover all of this one. */
  address: string | undefined;
  /** The next shorter prefix, which takes the traffic when this one has no exit. */
  readonly parent: Probe | undefined;
}

interface Span {
  readonly start: bigint;
  readonly end: bigint;
  /** Undefined for a reserved block. */
  readonly route: Route | undefined;
}

/** The routes in address order, without those inside a reserved block. */
export function probesOf(routes: readonly Route[], reserved: readonly Prefix[]): Probe[] {
  return FAMILIES.flatMap((family) => {
    const spans = [
      ...reserved.filter((prefix) => prefix.family === family).map((prefix) => spanOf(prefix, undefined)),
      ...routes.filter(({ prefix }) => prefix.family === family).map((route) => spanOf(route.prefix, route)),
    ];
    return sweep(
      family,
      spans.sort((a, b) => compare(a.start, b.start) || compare(b.end, a.end)),
    );
  });
}

function sweep(family: Family, spans: readonly Span[]): Probe[] {
  const probes: Probe[] = [];
  /** The spans around the current one. `free` is the first address of each that no inner span has taken. */
  const open: { end: bigint; free: bigint; probe: Probe | undefined }[] = [];
  const closeUpTo = (position: bigint): void => {
    for (let top = open.at(-1); top !== undefined && top.end <= position; top = open.at(-1)) {
      if (top.probe && top.free < top.end) top.probe.address = textOf(family, top.free);
      open.pop();
    }
  };
  for (const { start, end, route } of spans) {
    closeUpTo(start);
    const outer = open.at(-1);
    if (outer && !outer.probe) continue;
    if (outer?.free === start) outer.free = end;
    const probe = route && {
      prefix: route.prefix,
      paths: route.paths,
      address: undefined,
      parent: outer?.probe,
    };
    if (probe) probes.push(probe);
    open.push({ end, free: start, probe });
  }
  closeUpTo(1n << 128n);
  return probes;
}

function spanOf({ bytes, length }: Prefix, route: Route | undefined): Span {
  const start = bytes.reduce((value, byte) => (value << 8n) | BigInt(byte), 0n);
  return { start, end: start + (1n << BigInt(8 * bytes.length - length)), route };
}

function textOf(family: Family, address: bigint): string {
  return formatAddress(
    family,
    Buffer.from(address.toString(16).padStart(2 * ADDRESS_BYTES[family], "0"), "hex"),
  );
}

function compare(a: bigint, b: bigint): number {
  return a < b ? -1 : Number(a > b);
}
