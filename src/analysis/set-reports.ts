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

export function gatewayReports({ rib, sets, outlook }: RoutingTable): GatewayReport[] {
  const setsByGateway = new Map<string, Set<OpticSet>>();
  for (const source of rib.sources) {
    if (source.gateway === undefined) continue;
    const holding = setsByGateway.get(source.gateway) ?? new Set();
    for (const set of sets.holding(source)) if (set.prefixes > 0) holding.add(set);
    setsByGateway.set(source.gateway, holding);
  }
  const reports = [...setsByGateway].map(([address, holding]): GatewayReport => {
    const resolution = outlook.view.resolveGateway(address);
    const leaving = [...holding].filter(({ exit }) => exit?.source.gateway === address);
    return {
      address,
      reachable: resolution !== undefined,
      cost: resolution?.cost ?? null,
      first_hops: resolution?.firstHops.map(firstHopReport) ?? [],
      risks: resolution?.risks.map(({ label }) => label) ?? [],
      sets: holding.size,
      prefixes: leaving.reduce((sum, set) => sum + set.prefixes, 0),
    };
  });
  return reports.sort((a, b) => compareAddresses(addressBytes(a.address), addressBytes(b.address)));
}

export function exitName(exit: Row | undefined): string | null {
  return exit === undefined ? null : (exit.source.gateway ?? "local");
}

export function firstHopReport({ address, interfaceName }: FirstHop): FirstHopReport {
  return { address: address ?? null, interface: interfaceName || null };
}
