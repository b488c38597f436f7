/**
 * What the reconciler needs of a forwarding table. The rules are the kernel's: a route points at a group, a
 * deleted member leaves its groups, and a group that is deleted or left empty takes its routes with it.
 */
import type { Family, Prefix } from "../base/address.js";
import type { FirstHop } from "../base/host.js";
import type { RouteBatch } from "./route-batch.js";

/** opticd's nexthop ids start above this one, far from those that FRR and `ip` hand out. */
export const NEXTHOP_ID_BASE = 2_010_000_000;
export const NEXTHOP_ID_END = 2_020_000_000;

export interface GroupEntry {
  readonly id: number;
  readonly weight: number;
}

export interface Refusal {
  /** `taken`: something that is not opticd's is in that place. */
  readonly reason: "link-down" | "taken" | "other";
  readonly message: string;
}

export interface RouteRefusal extends Refusal {
  /** In the batch. */
  readonly index: number;
}

/** What may have changed behind the reconciler's back. */
export interface Disturbances {
  link(interfaceIndex: number): void;
  nexthop(id: number): void;
  route(prefix: Prefix): void;
  /** News was lost. */
  anything(): void;
}

/** What an earlier run left. A route may be listed twice. */
export interface Inheritance {
  readonly members: ReadonlyMap<number, FirstHop>;
  readonly groups: ReadonlyMap<number, readonly GroupEntry[]>;
  /** Only the address, the length and the group of each count. */
  readonly routes: readonly RouteBatch[];
}

export interface Backend {
  addMember(id: number, family: Family, firstHop: FirstHop): Refusal | undefined;
  addGroup(id: number, entries: readonly GroupEntry[]): Refusal | undefined;
  /** Never creates it: a group that is gone must be noticed, because its routes are gone too. */
  replaceGroup(id: number, entries: readonly GroupEntry[]): Refusal | undefined;
  /** A member or a group. One that is already gone counts as deleted, and so does a route. */
  deleteNexthop(id: number): Refusal | undefined;
  readMember(id: number): FirstHop | undefined;
  readGroup(id: number): readonly GroupEntry[] | undefined;
  /** Batches are carried out in order, while the caller goes on. */
  writeRoutes(batch: RouteBatch): Promise<readonly RouteRefusal[]>;
  /** Reports the disturbances that are waiting, and then holds route writes back while the action runs. */
  urgently(action: () => void): void;
  watch(disturbances: Disturbances): void;
  lookup(address: Uint8Array): FirstHop | undefined;
  /** Removes all that is left, unless it is to be kept. No batch may be under way. */
  close(keep: boolean): Promise<void>;
}
