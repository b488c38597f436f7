/** The members and groups that the back end holds. Every nexthop write goes through here, and is synchronous. */

import type { Family } from "../base/address.js";
import { familyOf } from "../base/address.js";
import { IdPool } from "../base/columns.js";
import { type FirstHop, firstHopKey, formatFirstHop } from "../base/host.js";
import type { Inheritance } from "./backend.js";
import { type Backend, type GroupEntry, NEXTHOP_ID_BASE, type Refusal } from "./backend.js";
import type { Retries } from "./retries.js";
import type { Member } from "./types.js";

const MAX_GARBAGE = 4096;

/** An inherited member's source is not known. It has minus its id there, which no set asks for. */
export interface InstalledMember extends Member {
  readonly id: number;
  readonly family: Family;
  /** `firstHopKey` of its first hop. */
  readonly hop: string;
  readonly groups: Set<Group>;
}

export interface Entry {
  readonly member: InstalledMember;
  readonly weight: number;
}

export class Group {
  /** Heaviest first. */
  entries: readonly Entry[] = [];
  /** Someone else has rewritten it, so `entries` is not to be believed. */
  altered = false;
  /** The back end has it no more, nor its routes. Its id stays taken until no prefix refers to it. */
  gone = false;
  /** The prefixes that point at it, and those for which such a write is under way. */
  routes = 0;
  arriving = 0;
  /** Those of `routes` that are still as an earlier run left them. */
  inheritedRoutes = 0;

  constructor(
    readonly id: number,
    /** Zero in an inherited group, until a set takes it over. */
    public set: number,
    readonly family: Family,
    readonly inherited = false,
  ) {}

  get used(): boolean {
    return this.routes + this.arriving > 0;
  }
}

export class Nexthops {
  writes = 0;
  readonly members = new Map<string, InstalledMember>();
  private readonly ids = new IdPool();
  private readonly objects: (Group | InstalledMember | undefined)[] = [undefined];
  /** So that a member which a thousand groups want is tried once a round. */
  private readonly unavailable = new Set<string>();
  /** What to delete, if it is still unused by then. */
  private readonly garbage = new Set<Group | InstalledMember>();
  private readonly undeleted = new Set<Group | InstalledMember>();

  constructor(
    private readonly backend: Backend,
    private readonly retries: Retries,
    /** The group has lost a member, is altered, or is gone. */
    private readonly onDamage: (group: Group) => void,
  ) {}

  get queued(): number {
    return this.garbage.size + this.undeleted.size;
  }

  get busy(): boolean {
    return this.garbage.size > 0;
  }

  /** At the limit on sets, new groups can take the place of old ones faster than the background deletes those. */
  get littered(): boolean {
    return this.garbage.size > MAX_GARBAGE;
  }

  group(id: number): Group | undefined {
    return id === 0 ? undefined : (this.objects[id - NEXTHOP_ID_BASE] as Group);
  }

  groups(): Group[] {
    return this.objects.filter((object): object is Group => object instanceof Group && !object.gone);
  }

  /** Records what the back end holds already. `families` has the groups that have routes; the others go. */
  adopt({ members, groups }: Inheritance, families: ReadonlyMap<number, Family>): void {
    const adopted = new Map<number, InstalledMember>();
    for (const [id, firstHop] of members) {
      adopted.set(id, this.record(id, familyOf(firstHop.address ?? ""), { source: -id, firstHop }));
    }
    for (const [id, entries] of groups) {
      const group = new Group(id, 0, families.get(id) ?? "ipv4", true);
      this.objects[id - NEXTHOP_ID_BASE] = group;
      this.setEntries(
        group,
        entries.flatMap(({ id, weight }) => {
          const member = adopted.get(id);
          return member ? [{ member, weight }] : [];
        }),
      );
      if (!families.has(id)) this.discard(group);
    }
  }

  verifyAll(): void {
    for (const { id } of [...this.members.values(), ...this.groups()]) this.verify(id);
  }

  /** Installs the member unless it is there. Undefined when the back end does not take it now. */
  member(family: Family, { source, firstHop }: Member): InstalledMember | undefined {
    const key = memberKey(family, source, firstHop);
    if (this.members.has(key) || this.unavailable.has(key)) return this.members.get(key);
    const id = this.freeId();
    const refusal = this.counted(this.backend.addMember(id, family, firstHop));
    if (refusal) {
      this.abandon(id, refusal);
      this.unavailable.add(key);
      // A link that is down is no fault, and it says so itself when it is back.
      if (refusal.reason !== "link-down") {
        this.retries.refused(refusal, () => `${family} nexthop ${formatFirstHop(firstHop)}`);
      }
      return undefined;
    }
    return this.record(id, family, { source, firstHop });
  }

  addGroup(set: number, family: Family, entries: readonly Entry[]): Group | Refusal {
    const group = new Group(this.freeId(), set, family);
    const refusal = this.counted(this.backend.addGroup(group.id, entries.map(plainEntry)));
    if (refusal) {
      this.abandon(group.id, refusal);
      return refusal;
    }
    this.objects[group.id - NEXTHOP_ID_BASE] = group;
    this.setEntries(group, entries);
    return group;
  }

  /** Writes nothing if the group is like that already. */
  replaceGroup(group: Group, entries: readonly Entry[]): Group | Refusal {
    const plain = entries.map(plainEntry);
    if (!group.altered && sameEntries(plain, group.entries)) return group;
    const refusal = this.counted(this.backend.replaceGroup(group.id, plain));
    if (refusal) return refusal;
    group.altered = false;
    this.setEntries(group, entries);
    return group;
  }

  delete(object: Group | InstalledMember): void {
    const refusal = this.counted(this.backend.deleteNexthop(object.id));
    if (refusal) {
      this.undeleted.add(object);
      this.retries.refused(refusal, () => `delete nexthop ${object.id}`);
    } else {
      this.forget(object);
    }
  }

  /** For a group that no set and no prefix refers to any more. */
  discard(group: Group): void {
    if (group.gone) this.free(group.id);
    else this.garbage.add(group);
  }

  /** Deletes one unused object. */
  collect(): void {
    for (const object of this.garbage) {
      this.garbage.delete(object);
      if (object instanceof Group || object.groups.size === 0) this.delete(object);
      return;
    }
  }

  /** Gives everything that was refused another chance. */
  retry(): void {
    this.unavailable.clear();
    for (const object of this.undeleted) this.garbage.add(object);
    this.undeleted.clear();
  }

  /** Asks the back end whether it still holds the object as it was written. */
  verify(id: number): boolean {
    const object = this.objects[id - NEXTHOP_ID_BASE];
    if (!object) return false;
    return object instanceof Group ? this.verifyGroup(object) : this.verifyMember(object);
  }

  private record(id: number, family: Family, { source, firstHop }: Member): InstalledMember {
    const member = { id, family, source, firstHop, hop: firstHopKey(firstHop), groups: new Set<Group>() };
    this.objects[id - NEXTHOP_ID_BASE] = member;
    this.members.set(memberKey(family, source, firstHop), member);
    this.garbage.add(member);
    return member;
  }

  /** The pool knows nothing of inherited ids. */
  private freeId(): number {
    let index = this.ids.take();
    while (this.objects[index]) index = this.ids.take();
    return NEXTHOP_ID_BASE + index;
  }

  private verifyMember(member: InstalledMember): boolean {
    const firstHop = this.backend.readMember(member.id);
    if (!firstHop) this.forget(member);
    else if (firstHopKey(firstHop) !== member.hop) this.delete(member);
    else return true;
    return false;
  }

  private verifyGroup(group: Group): boolean {
    if (group.gone) return false;
    const entries = this.backend.readGroup(group.id);
    if (entries && sameEntries(entries, group.entries)) return true;
    if (entries) {
      group.altered = true;
      this.onDamage(group);
    } else {
      this.forget(group);
    }
    return false;
  }

  /** Does to the record what the back end did when the object went. */
  private forget(object: Group | InstalledMember): void {
    this.garbage.delete(object);
    this.undeleted.delete(object);
    if (object instanceof Group) {
      this.setEntries(object, []);
      object.gone = true;
      if (!object.used) this.free(object.id);
      this.onDamage(object);
      return;
    }
    this.members.delete(memberKey(object.family, object.source, object.firstHop));
    this.free(object.id);
    for (const group of object.groups) {
      group.entries = group.entries.filter((entry) => entry.member !== object);
      if (group.entries.length > 0) this.onDamage(group);
      else if (group.altered) this.verifyGroup(group);
      else this.forget(group);
    }
  }

  private setEntries(group: Group, entries: readonly Entry[]): void {
    for (const { member } of group.entries) {
      member.groups.delete(group);
      if (member.groups.size === 0) this.garbage.add(member);
    }
    group.entries = entries;
    for (const { member } of entries) {
      member.groups.add(group);
      this.garbage.delete(member);
    }
  }

  /** An id that someone else has taken is never tried again. */
  private abandon(id: number, refusal: Refusal): void {
    if (refusal.reason === "taken") this.objects[id - NEXTHOP_ID_BASE] = undefined;
    else this.free(id);
  }

  private free(id: number): void {
    this.objects[id - NEXTHOP_ID_BASE] = undefined;
    this.ids.give(id - NEXTHOP_ID_BASE);
  }

  private counted(refusal: Refusal | undefined): Refusal | undefined {
    if (!refusal) this.writes++;
    return refusal;
  }
}

function memberKey(family: Family, source: number, firstHop: FirstHop): string {
  return `${family} ${source} ${firstHopKey(firstHop)}`;
}

function plainEntry({ member, weight }: Entry): GroupEntry {
  return { id: member.id, weight };
}

function sameEntries(plain: readonly GroupEntry[], entries: readonly Entry[]): boolean {
  return (
    plain.length === entries.length &&
    plain.every(
      ({ id, weight }, index) => id === entries[index].member.id && weight === entries[index].weight,
    )
  );
}
