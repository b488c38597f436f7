/**
 * A set as the FIB holds it: the exit's first hops, and behind them the backups on which the kernel falls
 * by itself, before the daemon has heard of the failure.
 */
import { type FirstHop, firstHopKey } from "../base/host.js";
import type { Forwarding, Member } from "../fib/types.js";
import type { Resolution } from "../igp/view.js";
import type { Source } from "../rib/sources.js";
import { exitOf } from "./exit.js";
import type { Outlook } from "./outlook.js";
import type { Row } from "./rows.js";

const MAX_BACKUPS = 2;
export const NO_FORWARDING: Forwarding = { active: [], backups: [] };

export function forwardingOf(rows: readonly Row[], exits: readonly Row[], outlook: Outlook): Forwarding {
  const active: Member[] = [];
  for (const { source } of exits) {
    for (const firstHop of outlook.of(source)?.firstHops ?? []) {
      if (!active.some((member) => sameFirstHop(member.firstHop, firstHop)))
        active.push({ source: source.id, firstHop });
    }
  }
  if (active.length === 0) return NO_FORWARDING;

  const inUse = active.map(({ source }) => source);
  const next = bestWithout(rows, outlook, inUse);
  const afterNext = next && bestWithout(rows, outlook, [...inUse, next.source]);
  const link = active[0].firstHop.interfaceIndex;
  const onOneLink = active.every(({ firstHop }) => firstHop.interfaceIndex === link);
  const around = onOneLink ? bestAround(rows, outlook, link) : undefined;

  // The kernel skips the members that a failure took, so `next` may lead if it falls with the link too.
  const ordered =
    next?.firstHop.interfaceIndex === link ? [next, around, afterNext] : [around, next, afterNext];
  const backups: Member[] = [];
  for (const member of ordered) {
    if (member && !backups.some((backup) => sameMember(backup, member))) backups.push(member);
  }
  return { active, backups: backups.slice(0, MAX_BACKUPS) };
}

export function sameMembers(a: readonly Member[], b: readonly Member[]): boolean {
  return a.length === b.length && a.every((member, index) => sameMember(member, b[index]));
}

export function sameFirstHop(a: FirstHop | undefined, b: FirstHop | undefined): boolean {
  return a === b || (a !== undefined && b !== undefined && firstHopKey(a) === firstHopKey(b));
}

function sameMember(a: Member, b: Member): boolean {
  return a.source === b.source && sameFirstHop(a.firstHop, b.firstHop);
}

type Way = NonNullable<Resolution["detour"]>;

function bestWithout(rows: readonly Row[], outlook: Outlook, lost: readonly number[]): Member | undefined {
  return bestMember(rows, (source) => {
    const resolution = lost.includes(source.id) ? undefined : outlook.of(source);
    return resolution && { cost: resolution.cost, firstHop: resolution.firstHops[0] };
  });
}

/** Without such a member the loss of that link would empty the group, and the kernel drop its routes. */
function bestAround(rows: readonly Row[], outlook: Outlook, link: number): Member | undefined {
  return bestMember(rows, (source) => {
    const resolution = outlook.of(source);
    const firstHop = resolution?.firstHops.find((hop) => hop.interfaceIndex !== link);
    return resolution && firstHop ? { cost: resolution.cost, firstHop } : resolution?.detour;
  });
}

function bestMember(rows: readonly Row[], wayTo: (source: Source) => Way | undefined): Member | undefined {
  const exit = exitOf(rows, { of: wayTo });
  const firstHop = exit && wayTo(exit.source)?.firstHop;
  return firstHop && { source: exit.source.id, firstHop };
}
