/**
 * Every path that was heard, as a linked list per prefix in typed arrays: eight bytes a path, and more only
 * for a path id or for attributes that the import changed. The RIB decides nothing itself.
 */

import type { Family } from "../base/address.js";
import { grown, IdPool } from "../base/columns.js";
import { PagedColumn } from "../base/paged-column.js";
import { AttributeStore } from "./attribute-store.js";
import { comparePaths, type Path } from "./decision.js";
import type { Peer } from "./peer.js";
import { PrefixTable } from "./prefix-table.js";
import { Sources } from "./sources.js";

/** Per peer and prefix. It bounds the work that one UPDATE can cause. */
export const MAX_PATHS_PER_PREFIX = 256;

/** In place of a record id, which is always even: the path is kept as received, but takes no part. */
export const REJECTED = 1;

/** A path as it was received, and what the import made of it. */
export interface RibEntry {
  readonly peer: Peer;
  readonly pathId: number;
  readonly received: number;
  readonly accepted: number;
  readonly slot: number;
}

/** The paths of some prefix, as records and path ids. Those mean the same only until a record is freed. */
export class PathList {
  words: Uint32Array = new Uint32Array(16);
  length = 0;
  freed = -1;
}

export class Rib {
  readonly prefixes = new PrefixTable();
  readonly sources = new Sources();
  readonly attributes = new AttributeStore(this.sources);
  /** Prefixes that have a path. */
  readonly prefixCounts: Record<Family, number> = { ipv4: 0, ipv6: 0 };

  private readonly firstSlots = new PagedColumn();
  /** The marks of a prefix's peers. A peer whose mark is missing has no path there, which spares a walk of the list. */
  private readonly marks = new PagedColumn();
  private readonly slots = new IdPool();
  /** Two words a slot: the prefix's next slot, and the attributes as received. */
  private readonly words = new PagedColumn();
  private readonly pathIds = new PagedColumn();
  /** Zero where the path was accepted as received. */
  private readonly acceptedAs = new PagedColumn();

  /** The peer's epoch when the path was last announced. */
  private readonly epochs = new PagedColumn();

  get pathCount(): number {
    return this.slots.size;
  }

  hasPaths(prefix: number): boolean {
    return this.firstSlots.get(prefix) !== 0;
  }

  /** Adds or replaces a path. `accepted` is the record that the import made of it, or `REJECTED`. */
  put(
    prefix: number,
    pathId: number,
    received: number,
    accepted: number,
  ): "added" | "changed" | "same" | "full" {
    const peer = this.attributes.source(received).peer;
    let slot = this.marks.get(prefix) & peer.mark ? this.firstSlots.get(prefix) : 0;
    let siblings = 0;
    let outcome: "added" | "changed" | "same" = "added";
    for (; slot !== 0; slot = this.next(slot)) {
      if (this.peer(slot) !== peer) continue;
      if (this.pathIds.get(slot) === pathId) break;
      siblings++;
    }
    if (slot === 0) {
      if (siblings >= MAX_PATHS_PER_PREFIX) return "full";
      slot = this.link(prefix, peer, pathId);
    } else {
      const same = this.received(slot) === received && this.accepted(slot) === accepted;
      if (same && !this.isStale(prefix, slot)) return "same";
      this.empty(prefix, slot);
      outcome = same ? "same" : "changed";
    }
    this.epochs.set(slot, peer.epoch[this.prefixes.family(prefix)]);
    this.fill(prefix, slot, received, accepted);
    return outcome;
  }

  /** Changes what the import made of a path. It stays as stale as it was. */
  reaccept(prefix: number, { slot, received }: RibEntry, accepted: number): void {
    this.attributes.hold(received);
    this.empty(prefix, slot);
    this.fill(prefix, slot, received, accepted);
    this.attributes.release(received);
  }

  /** Says whether `seen` lists the prefix's paths already, and makes it list them. */
  samePaths(prefix: number, seen: PathList): boolean {
    let same = seen.freed === this.attributes.freed;
    let length = 0;
    for (let slot = this.firstSlots.get(prefix); slot !== 0; slot = this.next(slot)) {
      const [accepted, pathId] = [this.accepted(slot), this.pathIds.get(slot)];
      same &&= seen.words[length] === accepted && seen.words[length + 1] === pathId;
      seen.words = grown(seen.words, length + 2);
      seen.words[length++] = accepted;
      seen.words[length++] = pathId;
    }
    same &&= seen.length === length;
    seen.length = length;
    seen.freed = this.attributes.freed;
    return same;
  }

  /** All paths, the rejected ones too. */
  entries(prefix: number): RibEntry[] {
    const entries: RibEntry[] = [];
    for (let slot = this.firstSlots.get(prefix); slot !== 0; slot = this.next(slot)) {
      const [received, accepted] = [this.received(slot), this.accepted(slot)];
      entries.push({ peer: this.peer(slot), pathId: this.pathIds.get(slot), received, accepted, slot });
    }
    return entries;
  }

  isStale(prefix: number, slot: number): boolean {
    return this.epochs.get(slot) < this.peer(slot).epoch[this.prefixes.family(prefix)];
  }

  /** Says whether there was such a path. */
  remove(prefix: number, peer: Peer, pathId: number): boolean {
    return this.removeWhere(prefix, (slot) => this.pathIds.get(slot) === pathId && this.peer(slot) === peer);
  }

  /** Removes the paths of closed peers and the stale ones that are given up, and says whether there was one. */
  sweep(prefix: number): boolean {
    const family = this.prefixes.family(prefix);
    return this.removeWhere(prefix, (slot) => {
      const peer = this.peer(slot);
      return peer.closed || this.epochs.get(slot) < peer.keptEpoch[family];
    });
  }

  /** The accepted paths, in the order of `comparePaths`. */
  paths(prefix: number): Path[] {
    const paths: Path[] = [];
    for (let slot = this.firstSlots.get(prefix); slot !== 0; slot = this.next(slot)) {
      const accepted = this.accepted(slot);
      if (accepted === REJECTED) continue;
      const path = this.attributes.path(accepted, slot, this.pathIds.get(slot));
      // An insertion sort: on a handful of paths it is several times faster than Array.sort.
      let at = paths.length;
      for (; at > 0 && comparePaths(path, paths[at - 1]) < 0; at--) paths[at] = paths[at - 1];
      paths[at] = path;
    }
    return paths;
  }

  private next(slot: number): number {
    return this.words.get(2 * slot);
  }

  private received(slot: number): number {
    return this.words.get(2 * slot + 1);
  }

  private accepted(slot: number): number {
    return this.acceptedAs.get(slot) || this.received(slot);
  }

  private peer(slot: number): Peer {
    return this.attributes.source(this.received(slot)).peer;
  }

  private link(prefix: number, peer: Peer, pathId: number): number {
    const slot = this.slots.take();
    if (!this.hasPaths(prefix)) {
      this.prefixes.hold(prefix);
      this.prefixCounts[this.prefixes.family(prefix)]++;
    }
    this.words.set(2 * slot, this.firstSlots.get(prefix));
    this.pathIds.set(slot, pathId);
    this.firstSlots.set(prefix, slot);
    this.marks.set(prefix, this.marks.get(prefix) | peer.mark);
    return slot;
  }

  private removeWhere(prefix: number, matches: (slot: number) => boolean): boolean {
    let removed = false;
    for (let slot = this.firstSlots.get(prefix), previous = 0; slot !== 0; slot = this.next(slot)) {
      if (!matches(slot)) {
        previous = slot;
        continue;
      }
      if (previous === 0) this.firstSlots.set(prefix, this.next(slot));
      else this.words.set(2 * previous, this.next(slot));
      this.empty(prefix, slot);
      this.slots.give(slot);
      removed = true;
    }
    if (removed && !this.hasPaths(prefix)) {
      this.marks.set(prefix, 0);
      this.prefixCounts[this.prefixes.family(prefix)]--;
      this.prefixes.release(prefix);
    }
    return removed;
  }

  private fill(prefix: number, slot: number, received: number, accepted: number): void {
    this.words.set(2 * slot + 1, received);
    this.acceptedAs.set(slot, accepted === received ? 0 : accepted);
    this.attributes.hold(received);
    if (accepted !== REJECTED) this.attributes.hold(accepted);
    this.count(prefix, slot, 1);
  }

  private empty(prefix: number, slot: number): void {
    this.count(prefix, slot, -1);
    const accepted = this.accepted(slot);
    if (accepted !== REJECTED) this.attributes.release(accepted);
    this.attributes.release(this.received(slot));
  }

  private count(prefix: number, slot: number, amount: number): void {
    const peer = this.peer(slot);
    const family = this.prefixes.family(prefix);
    peer.received[family] += amount;
    if (this.epochs.get(slot) < peer.epoch[family]) peer.stale[family] += amount;
    if (this.accepted(slot) !== REJECTED) peer.accepted[family] += amount;
  }
}
