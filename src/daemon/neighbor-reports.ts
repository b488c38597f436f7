import { type Family, formatRouterId } from "../base/address.js";
import type { NeighborReport, RouteCounts } from "../control/reports.js";
import type { Adjacency } from "../router/router.js";
import type { MessageCounts } from "../session/types.js";
import type { DaemonParts } from "./inspector.js";

export async function neighborReports({ config, router, table }: DaemonParts): Promise<NeighborReport[]> {
  const statuses = new Map((await router.speaker.status()).map((status) => [status.neighbor, status]));
  const adjacencies = new Map(
    [...router.adjacencies.values()].map((each) => [each.peering.neighbor.address, each]),
  );
  return config.neighbors.flatMap((neighbor): NeighborReport[] => {
    const status = statuses.get(neighbor.address);
    if (status === undefined) return [];
    const adjacency = adjacencies.get(neighbor.address);
    const session = adjacency?.peering.session;
    const report: NeighborReport = {
      address: neighbor.address,
      description: neighbor.description ?? null,
      asn: neighbor.asn,
      type: neighbor.asn === config.router.asn ? "ibgp" : "ebgp",
      state: status.state,
      state_seconds: Math.max(0, Math.floor((Date.now() - status.since) / 1000)),
      router_id: session === undefined ? null : formatRouterId(session.remoteRouterId),
      hold_time: session?.holdSeconds ?? null,
      families: [...(session?.families ?? [])],
      add_path: {
        receive: [...(session?.inbound.addPath ?? [])],
        send: [...(session?.outbound.addPath ?? [])],
      },
      masked: adjacency !== undefined && table.outlook.isMasked(adjacency.peering.peer),
      routes: { ipv4: routeCounts(adjacency, "ipv4"), ipv6: routeCounts(adjacency, "ipv6") },
      rejected: { ...adjacency?.import.rejected },
      bfd: status.bfd ?? null,
      flaps: status.flaps,
      last_error: status.lastError ?? null,
      messages: { received: messageCounts(status.received), sent: messageCounts(status.sent) },
    };
    return [report];
  });
}

function routeCounts(adjacency: Adjacency | undefined, family: Family): RouteCounts {
  return {
    received: adjacency?.peering.peer.received[family] ?? 0,
    accepted: adjacency?.peering.peer.accepted[family] ?? 0,
    advertised: adjacency?.export.told.counts[family] ?? 0,
  };
}

function messageCounts({ routeRefresh, ...others }: MessageCounts): Record<string, number> {
  return { ...others, route_refresh: routeRefresh };
}
