/** Named lists and policies. They come out compiled, so that the daemon's main thread has nothing to parse. */

import { z } from "zod";
import { FAMILIES } from "../../base/address.js";
import { compileAsPathPattern } from "../../policy/as-path-pattern.js";
import { parseCommunity, parseCommunityPattern } from "../../policy/communities.js";
import { buildPrefixList, parsePrefixRange } from "../../policy/prefix-list.js";
import type { Conditions, Policy, Rule } from "../../policy/types.js";
import { ACCEPT_ALL, PatternError, REJECT_ALL, RPKI_STATES } from "../../policy/types.js";
import { quote } from "../faults.js";
import type { Path } from "../syntax.js";
import type { Complain } from "../values.js";
import { asNumber, integer, lookUp, MAX_UINT32, unicastAddress, within } from "../values.js";

const MAX_LIST_ENTRIES = 1_000_000;
const MAX_PATTERNS = 10_000;
const MAX_RULES = 10_000;
const MAX_PREPENDS = 32;
const MAX_ADDED_COMMUNITIES = 256;
const ORIGINS = ["igp", "egp", "incomplete"] as const;

export const name = z
  .string()
  .regex(/^[\w.:-]{1,64}$/, "a name is up to 64 letters, digits and the marks _ . : -");

function pattern<T>(parse: (text: string) => T): z.ZodType<T, string> {
  return z.string().transform((text, context) => {
    try {
      return parse(text);
    } catch (error) {
      if (!(error instanceof PatternError)) throw error;
      context.addIssue({ code: "custom", message: `${quote(text)}: ${error.message}` });
      return z.NEVER;
    }
  });
}

const prefixList = z.array(pattern(parsePrefixRange)).max(MAX_LIST_ENTRIES).transform(buildPrefixList);
const asPathList = z.array(pattern(compileAsPathPattern)).max(MAX_PATTERNS);
const communityList = z.array(pattern(parseCommunityPattern)).max(MAX_PATTERNS);
const networks = z
  .array(pattern((text) => ({ ...parsePrefixRange(text), longest: 128 })))
  .max(MAX_LIST_ENTRIES)
  .transform(buildPrefixList);

function allNeedingValues<Fields extends Record<string, z.ZodType>>(
  fields: Fields,
): z.ZodObject<Fields, z.core.$strict> {
  const marked = Object.entries(fields).map(([key, field]) => [
    key,
    field.meta({ ...field.meta(), needsValue: true }),
  ]);
  return z.strictObject(Object.fromEntries(marked) as Fields);
}

const conditions = allNeedingValues({
  family: z.enum(FAMILIES).optional().describe("The prefix is of this family."),
  prefix: prefixList.optional().describe("The prefix is one of these."),
  prefix_list: z.array(name).optional().describe("It is in one of these lists."),
  as_path: asPathList.optional().describe("The AS path matches one of these patterns."),
  as_path_list: z.array(name).optional().describe("It matches one of these lists."),
  community: communityList
    .optional()
    .describe("The path has one of these standard, extended or large communities."),
  community_list: z.array(name).optional().describe("It has one from these lists."),
  next_hop: networks
    .optional()
    .describe("The next hop is one of these addresses, or in one of these networks."),
  origin: z.array(z.enum(ORIGINS)).optional().describe("ORIGIN is one of these."),
  rpki: z.array(z.enum(RPKI_STATES)).optional().describe("The origin validation state is one of these."),
});

const edits = z.strictObject({
  local_pref: integer(0, MAX_UINT32).optional().describe("Set LOCAL_PREF."),
  med: integer(0, MAX_UINT32).optional().describe("Set MED."),
  next_hop: z
    .string()
    .transform((text, context) =>
      text.trim().toLowerCase() === "self" ? "self" : within(unicastAddress, text, context),
    )
    .optional()
    .describe("Set the next hop of prefixes of its family to this address; on export it may be self."),
  prepend: z
    .array(asNumber)
    .min(1)
    .max(MAX_PREPENDS)
    .optional()
    .describe("Put these AS numbers before the AS path."),
  remove_community: communityList.optional().describe("Remove the communities that match."),
  add_community: z
    .array(pattern(parseCommunity))
    .max(MAX_ADDED_COMMUNITIES)
    .optional()
    .describe("Then add these."),
});

const rule = allNeedingValues({
  name: name.optional().describe("Shown beside the paths that the rule rejects."),
  match: conditions.optional().describe("The rule applies when all of these hold."),
  unless: conditions.optional().describe("It does not when all of these do. The keys are those of match."),
  set: edits.optional().describe("What it changes."),
  action: z
    .enum(["accept", "reject", "continue"])
    .default("accept")
    .describe("With continue, the next rules apply too."),
});

export const policySections = {
  prefix_lists: z.record(name, prefixList).default({}).describe("Lists of prefixes, by name."),
  as_path_lists: z.record(name, asPathList).default({}).describe("Lists of AS path patterns, by name."),
  community_lists: z.record(name, communityList).default({}).describe("Lists of communities, by name."),
  policies: z.record(name, z.array(rule).max(MAX_RULES)).default({}).describe("Lists of rules, by name."),
};

type Sections = z.output<z.ZodObject<typeof policySections>>;

/** Puts the lists in place of their names. `all` and `none` are always there. */
export function linkPolicies(
  sections: Sections,
  hasRpki: boolean,
  complain: Complain,
): Record<string, Policy> {
  const linkConditions = (written: z.output<typeof conditions>, path: Path): Conditions => {
    const gather = <T>(
      inline: T | undefined,
      key: "prefix" | "as_path" | "community",
      lists: Record<string, T>,
    ): T[] | undefined => {
      const named = written[`${key}_list`]?.flatMap((each, index) => {
        const list = lookUp(lists, each, `${key}_lists`, [...path, `${key}_list`, index], complain);
        return list ? [list] : [];
      });
      return inline || named ? [...(inline ? [inline] : []), ...(named ?? [])] : undefined;
    };
    if (written.rpki && !hasRpki) complain([...path, "rpki"], 'matching on it needs a cache under "rpki"');
    return {
      family: written.family,
      prefixes: gather(written.prefix, "prefix", sections.prefix_lists),
      asPaths: gather(written.as_path, "as_path", sections.as_path_lists)?.flat(),
      communities: gather(written.community, "community", sections.community_lists)?.flat(),
      nextHops: written.next_hop,
      origins: written.origin?.map((origin) => ORIGINS.indexOf(origin)),
      rpki: written.rpki,
    };
  };
  const linked = Object.entries(sections.policies).map(([policy, rules]): [string, Policy] => {
    if (/^(all|none)$/i.test(policy))
      complain(["policies", policy], `"${policy}" is built in; choose another name`);
    const linkRule = (
      { name, match = {}, unless, set, action }: z.output<typeof rule>,
      index: number,
    ): Rule => ({
      label: `${policy}, rule ${index + 1}${name ? ` (${name})` : ""}`,
      match: linkConditions(match, ["policies", policy, index, "match"]),
      unless: unless && linkConditions(unless, ["policies", policy, index, "unless"]),
      edits: set && {
        localPref: set.local_pref,
        med: set.med,
        nextHop: set.next_hop,
        prepend: set.prepend,
        removeCommunities: set.remove_community,
        addCommunities: set.add_community,
      },
      action,
    });
    return [policy, { name: policy, rules: rules.map(linkRule) }];
  });
  return { all: ACCEPT_ALL, none: REJECT_ALL, ...Object.fromEntries(linked) };
}
