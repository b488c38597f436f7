/** A forwarding table that forwards nothing, but follows the kernel's rules and answers lookups like it. */
import { type Family, networkOf } from "../base/address.js";
import type { FirstHop } from "../base/host.js";
import { PagedColumn } from "../base/paged-column.js";
import type { Backend, Disturbances, GroupEntry, Refusal, RouteRefusal } from "./backend.js";
import { RouteAction, type RouteBatch } from "./route-batch.js";
import type { WantedRoutes } from "./types.js";

const NO_SUCH_NEXTHOP: Refusal = { reason: "other", message: "no such nexthop" };

interface MemoryGroup {
  /** Unlike its id never used again, so that the routes of a deleted group stay deleted. */
  readonly serial: number;
  entries: readonly GroupEntry[];
}

export class MemoryBackend implements Backend {
  protected readonly members = new Map<number, FirstHop>();
  protected readonly groups = new Map<number, MemoryGroup>();
  private readonly groupsBySerial = new Map<number, MemoryGroup>();
  /** By prefix id, the serial of its group. */
  protected readonly routes = new PagedColumn();
  private lastSerial = 0;

  constructor(private readonly prefixes: Pick<WantedRoutes, "find">) {}

  addMember(id: number, _family: Family, firstHop: FirstHop): Refusal | undefined {
    this.members.set(id, firstHop);
    return undefined;
  }

  addGroup(id: number, entries: readonly GroupEntry[]): Refusal | undefined {
    if (!this.hasMembers(entries)) return NO_SUCH_NEXTHOP;
    const group = { serial: ++this.lastSerial, entries };
    this.groups.set(id, group);
    this.groupsBySerial.set(group.serial, group);
    return undefined;
  }

  replaceGroup(id: number, entries: readonly GroupEntry[]): Refusal | undefined {
    const group = this.groups.get(id);
    if (!group || !this.hasMembers(entries)) return NO_SUCH_NEXTHOP;
    group.entries = entries;
    return undefined;
  }

  deleteNexthop(id: number): Refusal | undefined {
    if (this.members.delete(id)) {
      for (const [groupId, group] of this.groups) {
        group.entries = group.entries.filter((entry) => entry.id !== id);
        if (group.entries.length === 0) this.deleteGroup(groupId);
      }
    } else {
      this.deleteGroup(id);
    }
    return undefined;
  }

  readMember(id: number): FirstHop | undefined {
    return this.members.get(id);
  }

  readGroup(id: number): readonly GroupEntry[] | undefined {
    return this.groups.get(id)?.entries;
  }

  async writeRoutes(batch: RouteBatch): Promise<readonly RouteRefusal[]> {
    const refusals: RouteRefusal[] = [];
    for (let index = 0; index < batch.count; index++) {
      const group = this.groups.get(batch.group(index));
      if (batch.action(index) === RouteAction.delete) this.routes.set(batch.prefix(index), 0);
      else if (group) this.routes.set(batch.prefix(index), group.serial);
      else refusals.push({ ...NO_SUCH_NEXTHOP, index });
    }
    return refusals;
  }

  urgently(action: () => void): void {
    action();
  }

  /** Nobody else can reach this table. */
  watch(_disturbances: Disturbances): void {}

  /** Of equal-cost members, always the first. */
  lookup(address: Uint8Array): FirstHop | undefined {
    for (let length = 8 * address.length; length >= 0; length--) {
      const { family, bytes } = networkOf(address, length);
      const group = this.groupsBySerial.get(this.routes.get(this.prefixes.find(family, bytes, length)));
      if (group) return this.members.get(group.entries[0].id);
    }
    return undefined;
  }

  async close(keep: boolean): Promise<void> {
    if (keep) return;
    this.members.clear();
    this.groups.clear();
    this.groupsBySerial.clear();
  }

  private hasMembers(entries: readonly GroupEntry[]): boolean {
    return entries.every(({ id }) => this.members.has(id));
  }

  private deleteGroup(id: number): void {
    this.groupsBySerial.delete(this.groups.get(id)?.serial ?? 0);
    this.groups.delete(id);
  }
}
