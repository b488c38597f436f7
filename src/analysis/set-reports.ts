import { addressBytes, compareAddresses } from "../base/address.js";
import type { FirstHop } from "../base/host.js";
import type { FirstHopReport, GatewayReport, SetReport } from "../control/reports.js";
import type { Fib } from "../fib/types.js";
import { sharedRisks } from "../optic/rounded.js";
import type { Row } from "../optic/rows.js";
import type { OpticSet } from "../optic/set-table.js";
import type { RoutingTable } from "../router/table.js";

/** The biggest first. */
export function* setReports(table: RoutingTable, fib: Fib): Generator<SetReport, void> {
  for (const set of [...table.sets].sort((a, b) => b.prefixes - a.prefixes)) {
    if (table.sets.get(set.id) === set) yield setReport(table, set, fib.groupOf(set.id));
  }
}

export function setReport({ outlook }: RoutingTable, set: OpticSet, group: number | undefined): SetReport {
  return {
    id: set.id,
    family: set.family,
    prefixes: set.prefixes,
    exit: exitName(set.exit),
    first_hops: set.forwarding.active.map(({ firstHop }) => firstHopReport(firstHop)),
    backups: set.forwarding.backups.map(({ firstHop }) => firstHopReport(firstHop)),
    group: group ?? null,
    unprotected_against: sharedRisks(set.rows, outlook)?.map(({ label }) => label) ?? [],
    rows: set.rows.map(({ tier, source }) => ({
      tier: tier + 1,
      gateway: source.gateway ?? "local",
      peer: source.peer.address ?? null,
      usable: outlook.of(source) !== undefined,
    })),
  };
}

/** A job for the scheduler: there may be tens of thousands of sets. */
export function* gatewayReports(table: RoutingTable): Generator<void, GatewayReport[]> {
  const uses = new Map<string | undefined, Pick<GatewayReport, "sets" | "prefixes">>();
  for (const { gateway } of table.rib.sources) uses.set(gateway, { sets: 0, prefixes: 0 });
  for (const { rows, exit, prefixes } of table.sets) {
    if (prefixes === 0) continue;
    for (const gateway of new Set(rows.map(({ source }) => source.gateway))) {
      const use = uses.get(gateway);
      if (use === undefined) continue;
      use.sets++;
      if (exit?.source.gateway === gateway) use.prefixes += prefixes;
    }
    yield;
  }
  const reports: GatewayReport[] = [];
  for (const [address, use] of uses) {
    if (address === undefined) continue;
    const resolution = table.outlook.view.resolveGateway(address);
    reports.push({
      address,
      reachable: resolution !== undefined,
      cost: resolution?.cost ?? null,
      first_hops: resolution?.firstHops.map(firstHopReport) ?? [],
      risks: resolution?.risks.map(({ label }) => label) ?? [],
      ...use,
    });
    yield;
  }
  return reports.sort((a, b) => compareAddresses(addressBytes(a.address), addressBytes(b.address)));
}

export function exitName(exit: Row | undefined): string | null {
  return exit === undefined ? null : (exit.source.gateway ?? "local");
}

export function firstHopReport({ address, interfaceName }: FirstHop): FirstHopReport {
  return { address: address ?? null, interface: interfaceName || null };
}
