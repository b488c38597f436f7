/** The difference between what a peer should know of some prefixes and what it was told, as UPDATEs. */

import { ADDRESS_BYTES, FAMILIES, type Family } from "../base/address.js";
import type { PrefixTable } from "../rib/prefix-table.js";
import type { Told, ToldPath } from "../rib/told.js";
import type { UpdateWriter } from "../wire/bgp/update-writer.js";
import { type Outgoing, type Rewriter, sameOutgoing } from "./export-rules.js";

/** Prefix ids and path ids, in turn. */
type Entries = number[];

const address = new Uint8Array(ADDRESS_BYTES.ipv6);

export class ExportBatch {
  private readonly announcements = new Map<Outgoing, Entries>();
  private readonly withdrawals: Record<Family, Entries> = { ipv4: [], ipv6: [] };
  private readonly held: number[] = [];

  constructor(
    private readonly prefixes: PrefixTable,
    private readonly rewriter: Rewriter,
    private readonly told: Told,
  ) {}

  get announces(): boolean {
    return this.announcements.size > 0;
  }

  /** With `again`, a path is sent even if the peer has it. */
  add(prefix: number, offered: readonly ToldPath[], again: boolean): void {
    const before = this.told.get(prefix);
    if (before.length === 0 && offered.length === 0) return;
    const family = this.prefixes.family(prefix);
    const after: ToldPath[] = [];
    for (const path of offered) {
      const known = again ? undefined : before.find(({ pathId }) => pathId === path.pathId);
      if (known?.attributes === path.attributes || this.announce(family, prefix, path, known))
        after.push(path);
    }
    for (const { pathId } of before) {
      if (!after.some((path) => path.pathId === pathId)) this.withdrawals[family].push(prefix, pathId);
    }
    this.prefixes.hold(prefix);
    this.held.push(prefix);
    this.told.set(prefix, after);
  }

  /** Announcements go first, so that a peer with add-path is never left without a path in between. */
  write(writer: UpdateWriter): void {
    for (const [{ family, block, nextHop }, entries] of this.announcements) {
      if (writer.announce(family, block, nextHop)) this.writeEntries(writer, entries);
      else this.retract(family, entries);
    }
    for (const family of FAMILIES) {
      if (this.withdrawals[family].length === 0) continue;
      writer.withdraw(family);
      this.writeEntries(writer, this.withdrawals[family]);
    }
    for (const prefix of this.held) this.prefixes.release(prefix);
  }

  /** Says whether the peer has the path afterwards. */
  private announce(family: Family, prefix: number, path: ToldPath, known: ToldPath | undefined): boolean {
    const outgoing = this.rewriter.outgoing(family, prefix, path.attributes);
    if (outgoing === undefined) return false;
    // A new exit inside this AS often looks the same from outside.
    const previous = known && this.rewriter.outgoing(family, prefix, known.attributes);
    if (previous !== undefined && sameOutgoing(previous, outgoing)) return true;
    const entries = this.announcements.get(outgoing);
    if (entries === undefined) this.announcements.set(outgoing, [prefix, path.pathId]);
    else entries.push(prefix, path.pathId);
    return true;
  }

  /** RFC 4271 9.2: a route that does not fit in a message is not advertised. */
  private retract(family: Family, entries: Entries): void {
    for (let index = 0; index < entries.length; index += 2) {
      const [prefix, pathId] = [entries[index], entries[index + 1]];
      const others = this.told.get(prefix).filter((path) => path.pathId !== pathId);
      this.told.set(prefix, others);
      this.withdrawals[family].push(prefix, pathId);
    }
  }

  private writeEntries(writer: UpdateWriter, entries: Entries): void {
    for (let index = 0; index < entries.length; index += 2) {
      this.prefixes.copyAddress(entries[index], address, 0);
      writer.add(address, 0, this.prefixes.length(entries[index]), entries[index + 1]);
    }
  }
}
