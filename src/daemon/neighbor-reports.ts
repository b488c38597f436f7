import type { Family } from "../base/address.js";
import { formatRouterId } from "../base/address.js";
import type { NeighborReport, RouteCounts } from "../control/reports.js";
import type { MessageCounts } from "../session/types.js";
import type { DaemonParts } from "./inspector.js";

export async function neighborReports({ router, table }: DaemonParts): Promise<NeighborReport[]> {
  const statuses = new Map((await router.speaker.status()).map((status) => [status.neighbor, status]));
  const { book } = router;
  const peerings = new Map(router.peerings().map((peering) => [peering.session.neighbor, peering]));
  const configured = book.config.neighbors
    .map(({ address }) => address)
    .filter((address) => statuses.has(address));
  return [...new Set([...configured, ...statuses.keys(), ...peerings.keys()])].flatMap(
    (address): NeighborReport[] => {
      const [neighbor, status, peering] = [book.find(address), statuses.get(address), peerings.get(address)];
      if (!neighbor) return [];
      const adjacency = router.adjacencies.get(peering?.session.id ?? 0);
      const session = adjacency?.peering.session;
      const hold = book.holds.get(address);
      const counts = (family: Family): RouteCounts => ({
        received: peering?.peer.received[family] ?? 0,
        accepted: peering?.peer.accepted[family] ?? 0,
        advertised: adjacency?.export.told.counts[family] ?? 0,
      });
      const report: NeighborReport = {
        address,
        range: neighbor.address === address ? null : neighbor.address,
        description: neighbor.description ?? null,
        asn: peering?.peer.asn ?? neighbor.asn,
        type: neighbor.asn === router.identity.localAs ? "ibgp" : "ebgp",
        state: status?.state ?? "idle",
        admin_state:
          hold?.cause === "prefix-limit" ? "prefix-limit" : hold || neighbor.shutdown ? "down" : "up",
        state_seconds: status ? Math.max(0, Math.floor((Date.now() - status.since) / 1000)) : 0,
        router_id: session === undefined ? null : formatRouterId(session.remoteRouterId),
        hold_time: session?.holdSeconds ?? null,
        families: [...(session?.families ?? [])],
        add_path: {
          receive: [...(session?.inbound.addPath ?? [])],
          send: [...(session?.outbound.addPath ?? [])],
        },
        policies: { import: neighbor.import.name, export: neighbor.export.name },
        masked: peering !== undefined && table.outlook.isMasked(peering.peer),
        routes: { ipv4: counts("ipv4"), ipv6: counts("ipv6") },
        stale_paths: (peering?.peer.stale.ipv4 ?? 0) + (peering?.peer.stale.ipv6 ?? 0),
        input_queue_bytes: adjacency?.import.queuedBytes ?? 0,
        export_queue: adjacency?.export.queued ?? 0,
        rejected: { ...adjacency?.import.rejected },
        bfd: status?.bfd ?? null,
        flaps: status?.flaps ?? 0,
        last_error: hold?.detail ?? status?.lastError ?? null,
        messages: { received: messageCounts(status?.received), sent: messageCounts(status?.sent) },
      };
      return [report];
    },
  );
}

function messageCounts(counts: MessageCounts | undefined): Record<string, number> {
  if (!counts) return {};
  const { routeRefresh, ...others } = counts;
  return { ...others, route_refresh: routeRefresh };
}
