/** The parameters of a request, checked and made canonical before the daemon sees them. */

import type { Supposition } from "../analysis/answers.js";
import {
  canonicalAddress,
  FAMILIES,
  type Family,
  formatPrefix,
  parsePrefix,
  zoneOf,
} from "../base/address.js";
import { UserError } from "../base/errors.js";
import { printable } from "../base/printable.js";
import type { RouteQuery } from "./reports.js";
import { ROUTE_VIEWS } from "./reports.js";

export function checkParameters(query: URLSearchParams, known: readonly string[]): void {
  for (const name of query.keys()) {
    if (!known.includes(name)) throw unexpected(known.join(" or ") || "no parameter", name);
    if (query.getAll(name).length > 1) throw new UserError("bad-query", `"${name}" is given twice`);
  }
}

export function parseRouteQuery(query: URLSearchParams): RouteQuery {
  const read = <T>(name: string, parse: (text: string) => T): T | undefined => {
    const text = query.get(name);
    return text === null ? undefined : parse(text.trim());
  };
  const view = read("view", (text) => oneOf(ROUTE_VIEWS, text));
  if (view && !query.has("neighbor"))
    throw new UserError("bad-query", `${view} routes are those of one neighbor: name it`);
  return {
    prefix: read("prefix", prefixOrAddress),
    view,
    family: read("family", family),
    neighbor: read("neighbor", address),
    limit: read("limit", limit),
  };
}

export function parseAddressQuery(query: URLSearchParams): string {
  const text = query.get("address")?.trim() ?? "";
  if (zoneOf(text) !== undefined) throw unexpected("an IP address without an interface", text);
  return address(text);
}

export function parseSupposition(query: URLSearchParams): Supposition {
  const read = (name: string): string => {
    const text = query.get(name);
    if (text === null) throw new UserError("bad-query", `"${name}" is missing`);
    return text;
  };
  const kind = read("kind");
  if (kind === "router" || kind === "neighbor" || kind === "gateway" || kind === "interface")
    return { kind, name: read("name") };
  if (kind === "link") return { kind, from: read("from"), to: read("to") };
  if (kind !== "cost") throw unexpected("link, router, neighbor, cost, gateway or interface", kind);
  if (!/^\d{1,10}(\.\d{1,6})?$/.test(read("cost")))
    throw unexpected("a cost such as 10 or 2.5", read("cost"));
  return { kind, from: read("from"), to: read("to"), cost: Number(read("cost")) };
}

export function prefixOrAddress(text: string): string {
  const prefix = parsePrefix(text);
  if (!prefix) throw unexpected("a prefix or an IP address", text);
  return text.includes("/") ? formatPrefix(prefix) : address(text);
}

function address(text: string): string {
  const canonical = canonicalAddress(text);
  if (!canonical) throw unexpected("an IP address", text);
  return canonical;
}

function family(text: string): Family {
  const found = FAMILIES.find((name) => name === text.toLowerCase());
  if (!found) throw unexpected(`the family ${FAMILIES.join(" or ")}`, text);
  return found;
}

export function oneOf<Word extends string>(words: readonly Word[], text: string | null): Word {
  const found = words.find((word) => word === text?.toLowerCase());
  if (!found) throw unexpected(words.join(" or "), text ?? "");
  return found;
}

function limit(text: string): number {
  if (!/^[1-9]\d{0,14}$/.test(text)) throw unexpected("a limit that is a whole number of at least 1", text);
  return Number(text);
}

function unexpected(expected: string, found: string): UserError {
  return new UserError("bad-query", `expected ${expected}, found "${printable(found)}"`);
}
