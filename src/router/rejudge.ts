/** Applies the import rules again to the paths in the RIB, after a reload or a change in the RPKI. */

import type { Family } from "../base/address.js";
import type { Scheduler } from "../base/scheduler.js";
import type { Peer } from "../rib/peer.js";
import { Judgement } from "./judgement.js";
import { Lap } from "./lap.js";
import type { Peering } from "./peering.js";
import type { RoutingTable } from "./table.js";

export type PrefixTest = (family: Family, address: Uint8Array, length: number) => boolean;

/** More than this many tests of prefixes at a time are replaced by none. */
const MAX_TESTS = 8;

export class Rejudge {
  private readonly peerings = new Map<Peer, Peering>();
  /** Undefined for every prefix. */
  private tests: PrefixTest[] | undefined = [];
  private readonly lap: Lap;

  constructor(
    private readonly table: RoutingTable,
    scheduler: Scheduler,
  ) {
    const finished = (): void => {
      this.peerings.clear();
      this.tests = [];
    };
    this.lap = new Lap(
      { end: () => table.routes.end, visit: (prefix) => this.visit(prefix), finished },
      scheduler,
      "normal",
    );
  }

  start(peerings: readonly Peering[], test?: PrefixTest): void {
    if (peerings.length === 0) return;
    for (const peering of peerings) this.peerings.set(peering.peer, peering);
    this.tests = test && this.tests && this.tests.length < MAX_TESTS ? [...this.tests, test] : undefined;
    this.lap.start();
  }

  private visit(prefix: number): boolean {
    const { rib } = this.table;
    if (!rib.hasPaths(prefix)) return false;
    const { family, bytes: address, length } = rib.prefixes.prefix(prefix);
    if (this.tests?.some((test) => test(family, address, length)) === false) return true;
    let changed = false;
    for (const entry of rib.entries(prefix)) {
      const peering = this.peerings.get(entry.peer);
      if (!peering) continue;
      const judgement = new Judgement(peering, rib, family, entry.received);
      const accepted = judgement.of({ address, length });
      if (accepted !== entry.accepted) rib.reaccept(prefix, entry, accepted);
      changed ||= accepted !== entry.accepted;
      judgement.release();
    }
    if (changed) this.table.decide(prefix);
    return true;
  }
}
