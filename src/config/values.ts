/** The kinds of value that several sections share. Each comes out in its canonical form. */

import { z } from "zod";
import {
  canonicalAddress,
  formatPrefix,
  isLinkLocal,
  parsePrefix,
  withoutZone,
  zoneOf,
} from "../base/address.js";
import { quote, wordIssue } from "./faults.js";
import type { Path } from "./syntax.js";

export const BGP_PORT = 179; // RFC 4271, section 8.2.1
export const MAX_UINT16 = 0xffff;
export const MAX_UINT32 = 0xffff_ffff;
const AS_TRANS = 23456; // RFC 6793, section 9

function refuse(context: z.RefinementCtx, message: string): never {
  context.addIssue({ code: "custom", message });
  return z.NEVER;
}

export function integer(min: number, max: number): z.ZodNumber {
  return z.number().min(min, { abort: true }).max(max, { abort: true }).int();
}

/** Plain or dotted (RFC 5396), with or without `AS` before it. */
export const asNumber = z.union([z.number(), z.string()]).transform((written, context) => {
  const match = /^(?:AS ?)?(?:(\d+)\.)?(\d+)$/i.exec(String(written).trim());
  if (!match) return refuse(context, `expected an AS number such as 65000 or 1.10, found ${quote(written)}`);
  const [high, low] = [Number(match[1] ?? 0), Number(match[2])];
  // Dotted numbers are not padded, so this dot may well separate thousands.
  if (match[1] && /^0\d\d$/.test(match[2])) {
    const choices = `${high}${match[2]} or ${high}.${low}`;
    return refuse(context, `${quote(written)} could be plain or dotted; write ${choices}`);
  }
  if (match[1] && Math.max(high, low) > MAX_UINT16) {
    return refuse(
      context,
      `each half of a dotted AS number is at most ${MAX_UINT16}, found ${quote(written)}`,
    );
  }
  const asn = high * 0x1_0000 + low;
  if (asn < 1 || asn > MAX_UINT32) {
    return refuse(context, `an AS number is from 1 to ${MAX_UINT32}, found ${quote(written)}`);
  }
  return asn === AS_TRANS ? refuse(context, `AS ${AS_TRANS} is reserved as AS_TRANS (RFC 6793)`) : asn;
});

export const address = z.string().transform((written, context) => {
  // A socket reports an IPv4-mapped address as the IPv4 address that it stands for.
  const canonical = canonicalAddress(written.trim())?.replace(/^::ffff:(?=\d+\.)/, "");
  if (!canonical)
    return refuse(context, `expected an IP address, found ${quote(written)}${addressHint(written)}`);
  if (isLinkLocal(canonical) && !zoneOf(canonical)) {
    return refuse(context, `a link-local address needs its interface, as in "${canonical}%eth0"`);
  }
  if (!isLinkLocal(canonical) && zoneOf(canonical)) {
    return refuse(context, `only a link-local address takes an interface; write "${withoutZone(canonical)}"`);
  }
  return canonical;
});

function addressHint(written: string): string {
  if (written.includes("/")) return "; leave out the prefix length";
  return /(^|\.)0\d+(\.|$)/.test(written) ? "; a leading zero could mean octal, so leave it out" : "";
}

export const unicastAddress = address.refine(
  (text) => !/^(0\.0\.0\.0$|::$|255\.255\.255\.255$|2(2[4-9]|3\d)\.|ff[0-9a-f]{2}:)/.test(text),
  { error: (issue) => `expected the address of one host, found ${quote(issue.input)}` },
);

export const prefix = z.string().transform((written, context) => {
  const text = written.trim();
  const parsed = text.includes("/") ? parsePrefix(text) : undefined;
  if (!parsed) return refuse(context, `expected a prefix such as 192.0.2.0/24, found ${quote(written)}`);
  const canonical = formatPrefix(parsed);
  if (canonical !== `${canonicalAddress(text.split("/")[0])}/${parsed.length}`) {
    return refuse(context, `${quote(written)} has bits set past its length; did you mean "${canonical}"?`);
  }
  return canonical;
});

export const filePath = z
  .string()
  .min(1)
  .refine((path) => !path.includes("\0"), "a path cannot hold a NUL character");

/** A check for a list whose entries, or one field of them, must differ. */
export function distinct<Item>(field?: keyof Item): (items: Item[], context: z.RefinementCtx) => void {
  return (items, context) => {
    const seen = new Set<unknown>();
    for (const [index, item] of items.entries()) {
      const value = field ? item[field] : item;
      const path = field ? [index, field] : [index];
      if (seen.has(value))
        context.addIssue({ code: "custom", path, message: `${quote(value)} is listed twice` });
      seen.add(value);
    }
  };
}

/** Checks a value with another schema, and passes its complaint on. */
export function within<T>(schema: z.ZodType<T>, value: unknown, context: z.RefinementCtx): T {
  const parsed = schema.safeParse(value, { error: wordIssue });
  return parsed.success ? parsed.data : refuse(context, parsed.error.issues[0].message);
}

export type Complain = (path: Path, message: string) => void;

/** The entry that a name stands for. Letter case matters only where two names differ in nothing else. */
export function lookUp<T>(
  entries: Record<string, T>,
  name: string,
  section: string,
  path: Path,
  complain: Complain,
): T | undefined {
  if (Object.hasOwn(entries, name)) return entries[name];
  const names = Object.keys(entries);
  const alike = names.filter((each) => each.toLowerCase() === name.toLowerCase());
  if (alike.length === 1) return entries[alike[0]];
  complain(
    path,
    `${section} has no ${quote(name)}${names.length > 0 ? `; it has ${names.slice(0, 10).join(", ")}` : ""}`,
  );
  return undefined;
}
