/** Keeps the group of each set like the set's wanted forwarding, as far as the back end takes its members. */

import type { Family } from "../base/address.js";
import { firstHopKey } from "../base/host.js";
import { type Entry, Group, type Nexthops } from "./nexthops.js";
import type { Retries } from "./retries.js";
import type { Forwarding, Member } from "./types.js";
import { ACTIVE_WEIGHT, BACKUP_WEIGHTS, carrying } from "./weights.js";

/** A write can find that a link has just taken a member or the group; the next then does without. */
const WRITE_ATTEMPTS = 3;

export interface FibSet {
  readonly id: number;
  readonly family: Family;
  forwarding: Forwarding;
  group: Group | undefined;
  /** It has no exit, or none that the back end takes, and so its prefixes must have no route. */
  blocked: boolean;
}

export class SetGroups {
  private readonly sets: (FibSet | undefined)[] = [undefined];
  private readonly stale = new Set<FibSet>();
  /** Written without some member, or not at all: these wait for a retry, or for a link to come back. */
  private readonly incomplete = new Set<FibSet>();

  constructor(
    private readonly nexthops: Nexthops,
    private readonly retries: Retries,
    /** Some set's prefixes have lost their routes, or must lose them, or can have them again. */
    private readonly onRoutesAffected: () => void,
  ) {}

  get queued(): number {
    return this.stale.size;
  }

  get complete(): boolean {
    return this.incomplete.size === 0;
  }

  get(id: number): FibSet | undefined {
    return this.sets[id];
  }

  /** The set that forwards through a group, unless it has let go of it. */
  ownerOf(group: Group): FibSet | undefined {
    const set = this.sets[group.set];
    return set?.group === group ? set : undefined;
  }

  define(id: number, family: Family, forwarding: Forwarding): void {
    const set = this.sets[id];
    if (set) this.want(set, forwarding);
    else
      this.sets[id] = { id, family, forwarding, group: undefined, blocked: forwarding.active.length === 0 };
  }

  want(set: FibSet, forwarding: Forwarding): void {
    set.forwarding = forwarding;
    this.incomplete.delete(set);
    this.setBlocked(set, forwarding.active.length === 0);
    if (set.group) this.stale.add(set);
  }

  release(id: number): boolean {
    const set = this.sets[id];
    if (!set) return true;
    const { group } = set;
    if (group && group.routes + group.arriving > group.inheritedRoutes) return false;
    this.dropGroup(set);
    this.stale.delete(set);
    this.incomplete.delete(set);
    this.sets[id] = undefined;
    return true;
  }

  /** The group for a route of the set, which is written now if this is the first. */
  groupForRoute(id: number): Group | undefined {
    const set = this.sets[id];
    if (!set || set.blocked) return undefined;
    if (!set.group) this.write(set);
    return set.group;
  }

  /**
   * A prefix of the set points at this inherited group. If that forwards alike the set takes it over, and so
   * its routes need no write. A smaller group that the set has made meanwhile is given up for it.
   */
  offer(id: number, group: Group): void {
    const set = this.sets[id];
    if (!set || set.blocked || group.set !== 0 || group.altered) return;
    const own = set.group;
    if (own && (own.inherited || own.routes + own.arriving >= group.routes)) return;
    if (!forwardsRight(set, group.entries)) return;
    if (own?.used) this.onRoutesAffected();
    this.dropGroup(set);
    group.set = id;
    set.group = group;
    this.write(set);
  }

  /** The last prefix that referred to the group has left it. */
  vacated(group: Group): void {
    const set = this.ownerOf(group);
    if (!set) this.nexthops.discard(group);
    else if (set.blocked) this.dropGroup(set);
  }

  damaged(group: Group): void {
    const set = this.ownerOf(group);
    if (set && group.gone) set.group = undefined;
    else if (set) this.stale.add(set);
    if (group.gone && group.used) this.onRoutesAffected();
  }

  retry(): void {
    for (const set of this.incomplete) this.stale.add(set);
    this.incomplete.clear();
  }

  /** Brings one group up to date. */
  refresh(): void {
    for (const set of this.stale) {
      this.write(set);
      return;
    }
  }

  write(set: FibSet): void {
    this.incomplete.delete(set);
    const hasExit = set.forwarding.active.length > 0 && this.writeGroup(set);
    this.stale.delete(set);
    this.setBlocked(set, !hasExit);
    if (set.blocked && !set.group?.used) this.dropGroup(set);
  }

  /** Says whether the set now has a group to forward through. */
  private writeGroup(set: FibSet): boolean {
    for (let attempt = 1; ; attempt++) {
      const entries = this.availableEntries(set);
      if (entries.length === 0) return false;
      const { group } = set;
      const result = group
        ? this.nexthops.replaceGroup(group, entries)
        : this.nexthops.addGroup(set.id, set.family, entries);
      if (result instanceof Group) {
        set.group = result;
        return true;
      }
      const involved = [...entries.map(({ member }) => member), ...(group ? [group] : [])];
      const explained = result.reason === "taken" || involved.some(({ id }) => !this.nexthops.verify(id));
      if (explained && attempt < WRITE_ATTEMPTS) continue;
      this.incomplete.add(set);
      this.retries.refused(result, () => `group of set ${set.id}`);
      return set.group !== undefined;
    }
  }

  private availableEntries(set: FibSet): Entry[] {
    const entries: Entry[] = [];
    const add = (wanted: Member, weight: number): void => {
      const member = this.nexthops.member(set.family, wanted);
      if (member) entries.push({ member, weight });
      else this.incomplete.add(set);
    };
    for (const member of set.forwarding.active) add(member, ACTIVE_WEIGHT);
    for (const [place, member] of set.forwarding.backups.entries()) add(member, BACKUP_WEIGHTS[place]);
    return entries;
  }

  private setBlocked(set: FibSet, blocked: boolean): void {
    if (set.blocked === blocked) return;
    set.blocked = blocked;
    if (!blocked || set.group?.used) this.onRoutesAffected();
  }

  private dropGroup(set: FibSet): void {
    if (set.group && !set.group.used) this.nexthops.discard(set.group);
    set.group = undefined;
  }
}

/** Packets know only first hops: which source a member belongs to can wait. */
export function forwardsRight({ forwarding: { active } }: FibSet, entries: readonly Entry[]): boolean {
  const carriers = carrying(entries);
  return (
    carriers.length === active.length &&
    active.every(({ firstHop }) => carriers.some(({ member }) => member.hop === firstHopKey(firstHop)))
  );
}
