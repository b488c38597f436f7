/**
 * The fewest and cheapest writes after which sets forward over their active members. A group that the kernel
 * has already moved to the right backup needs none. For the others there are two ways: replace each group,
 * or delete the members that they are leaving, which moves all their groups on to the next at once.
 */
import { FAMILIES, type Family } from "../base/address.js";
import { firstHopKey } from "../base/host.js";
import type { Group, InstalledMember, Nexthops } from "./nexthops.js";
import { type FibSet, forwardsRight, type SetGroups } from "./set-groups.js";
import { carrying } from "./weights.js";

/** What IPv4 writes cost the kernel, in microseconds. docs/kernel.md has the measurements. */
const REPLACE_GROUP_COST = 70;
const DELETE_MEMBER_COST = 4000;
/** The kernel walks the whole table for each group that it deletes with routes on it. */
const WALK_COST_PER_ROUTE = 0.1;

export class Repairer {
  constructor(
    private readonly nexthops: Nexthops,
    private readonly sets: SetGroups,
  ) {}

  /** `changed` has the biggest set first. */
  repair(changed: readonly FibSet[], lostSources: readonly number[]): void {
    const wrong = changed.filter(needsWrite);
    for (const family of FAMILIES) this.deleteIfCheaper(family, wrong, lostSources);
    for (const set of wrong) if (needsWrite(set)) this.sets.write(set);
  }

  private deleteIfCheaper(family: Family, wrong: readonly FibSet[], lostSources: readonly number[]): void {
    const doomed = this.leavingMembers(family, wrong, lostSources);
    const holders = new Set([...doomed].flatMap((member) => [...member.groups]));
    /** Groups that the deletes would spoil or empty, and that must therefore be replaced before. */
    const endangered: FibSet[] = [];
    let mended = 0;
    let emptied = 0;
    for (const group of holders) {
      const set = this.sets.ownerOf(group);
      if (!set) continue;
      const remaining = group.entries.filter(({ member }) => !doomed.has(member));
      if (set.blocked) {
        if (remaining.length === 0 && group.used) emptied++;
        continue;
      }
      const gain = Number(forwardsRight(set, remaining)) - Number(forwardsRight(set, group.entries));
      mended += gain;
      if (gain < 0 || remaining.length === 0) endangered.push(set);
    }
    if (mended <= 0 || (family === "ipv4" && !this.deletingIsCheaper(doomed.size, mended, emptied))) return;

    for (const set of endangered.sort((a, b) => routesOf(b) - routesOf(a))) this.sets.write(set);
    // Those writes may have found a member gone, and its id may be another's by now.
    for (const member of [...this.nexthops.members.values()]) {
      if (doomed.has(member)) this.nexthops.delete(member);
    }
  }

  /** Those of lost sources, and those that carry traffic which they should not and that no set wants to. */
  private leavingMembers(
    family: Family,
    wrong: readonly FibSet[],
    lostSources: readonly number[],
  ): Set<InstalledMember> {
    const carriers = new Set<InstalledMember>();
    for (const { group } of wrong) {
      if (group?.family === family) for (const { member } of carrying(group.entries)) carriers.add(member);
    }
    if (carriers.size === 0) return carriers;
    const lost = new Set(lostSources);
    const isLeaving = (member: InstalledMember): boolean =>
      lost.has(member.source) ||
      (carriers.has(member) && ![...member.groups].some((group) => this.wantsActive(group, member)));
    // An inherited member may be all that some inherited group has.
    const members = [...this.nexthops.members.values()].filter(({ source }) => source >= 0);
    return new Set(members.filter((member) => member.family === family && isLeaving(member)));
  }

  private wantsActive(group: Group, member: InstalledMember): boolean {
    const active = this.sets.ownerOf(group)?.forwarding.active ?? [];
    return active.some(
      ({ source, firstHop }) => source === member.source && firstHopKey(firstHop) === member.hop,
    );
  }

  /** IPv6 needs no such sum: there one replace costs more than a delete. */
  private deletingIsCheaper(members: number, mended: number, emptied: number): boolean {
    const groups = emptied > 0 ? this.nexthops.groups() : [];
    const routes = groups.reduce((sum, group) => sum + (group.family === "ipv4" ? group.routes : 0), 0);
    return (
      members * DELETE_MEMBER_COST + emptied * routes * WALK_COST_PER_ROUTE < mended * REPLACE_GROUP_COST
    );
  }
}

function needsWrite(set: FibSet): boolean {
  const { group } = set;
  return group !== undefined && !set.blocked && (group.altered || !forwardsRight(set, group.entries));
}

function routesOf(set: FibSet): number {
  return set.group?.routes ?? 0;
}
