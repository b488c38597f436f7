/** What the FIB is told and what it answers. It knows prefixes, sets and sources only as numbers. */
import type { Family } from "../base/address.js";
import type { FirstHop } from "../base/host.js";

/** One way out. Each source (a gateway as heard from one peer) has kernel nexthops of its own. */
export interface Member {
  readonly source: number;
  readonly firstHop: FirstHop;
}

export interface Forwarding {
  /** These share the traffic. With none, the set has no exit and its prefixes have no route. */
  readonly active: readonly Member[];
  /** At most two, in the order in which the kernel falls back on them. None of them is active. */
  readonly backups: readonly Member[];
}

/** The wanted routes. Prefix ids are below `end`, and an id is not reused while the FIB holds it. */
export interface WantedRoutes {
  readonly end: number;
  /** Zero when the prefix should have no route, or the id is not in use. */
  setOf(prefix: number): number;
  family(prefix: number): Family;
  length(prefix: number): number;
  /** Writes the 4 or 16 bytes of the network address. */
  copyAddress(prefix: number, target: Uint8Array, offset: number): void;
  /** Zero when the prefix has no id. */
  find(family: Family, address: Uint8Array, length: number): number;
  /** Finds or adds the prefix, and holds it. */
  acquire(family: Family, address: Uint8Array, length: number): number;
  hold(prefix: number): void;
  release(prefix: number): void;
}

export interface SetChange {
  readonly set: number;
  readonly forwarding: Forwarding;
  /** How many prefixes use the set: the biggest are repaired first. */
  readonly prefixes: number;
}

export interface FibCounters {
  /** Installed now. */
  readonly routes: Readonly<Record<Family, number>>;
  readonly groups: number;
  readonly members: number;
  /** Routes and groups that wait to be written. */
  readonly queued: number;
  /** Since the start. */
  readonly routeWrites: number;
  readonly nexthopWrites: number;
  readonly errors: number;
}

export interface Fib {
  /** Cheap: the set's group is written only when a route first needs it. */
  defineSet(set: number, family: Family, forwarding: Forwarding): void;
  /** Forgets a set that no prefix wants. Refuses while an installed route still points at its group. */
  releaseSet(set: number): boolean;
  /** `setOf(prefix)` has changed. Routes whose exit changes with it are written before the others. */
  routeChanged(prefix: number, exitChanged: boolean): void;
  /**
   * Starts at once, ahead of all route writes, and resolves with the number of nexthop writes it took when
   * every one of the sets forwards over its active members. Backups are brought up to date afterwards.
   * `lostSources` have just become unusable: every set that had a member of theirs is in `changes`.
   */
  repair(changes: readonly SetChange[], lostSources: readonly number[]): Promise<number>;
  /** The kernel's nexthop id of a set's group, while it has one. */
  groupOf(set: number): number | undefined;
  /** Asks the back end itself which first hop a packet to the address takes. */
  lookup(address: string): FirstHop | undefined;
  counters(): FibCounters;
  /** Resolves once installed state equals wanted state. */
  settled(): Promise<void>;
  /** How many routes of an earlier run are still as it left them. Until `resume`, they are not written. */
  readonly inherited: number;
  /** Inherited routes that are wanted are brought up to date from now on. The others stay. */
  resume(): void;
  /** Resumes, and removes the inherited routes that are not wanted, and then what is left of the earlier run. */
  sweepInherited(): void;
  /** Removes everything that was installed or inherited, unless it is to be kept for the next run. */
  stop(keep?: boolean): Promise<void>;
}
