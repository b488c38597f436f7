import { listRoutes, pathReport } from "../analysis/route-reports.js";
import type { PathReport, RouteQuery, RouteReport } from "../control/reports.js";
import { originAsOf } from "../policy/evaluate.js";
import type { RibEntry } from "../rib/rib.js";
import { REJECTED } from "../rib/rib.js";
import { Rewriter } from "../router/export-rules.js";
import { Judgement } from "../router/judgement.js";
import type { Router } from "../router/router.js";
import { decodeAttributes } from "../wire/bgp/attributes.js";

/** A neighbor's routes as it sent them, with what rejected each, and as it was sent them. */
export function neighborRoutes(
  router: Router,
  address: string,
  query: RouteQuery,
): Iterable<RouteReport | undefined> {
  const { table } = router.parts;
  const { rib } = table;
  const peering = router.peerings().find(({ session }) => session.neighbor === address);
  const told = router.adjacencyOf(address)?.export.told;
  if (!peering) return [];

  if (query.view === "advertised") {
    return listRoutes(
      table,
      query,
      (prefix) => told?.has(prefix) === true,
      (prefix) => {
        const rewriter = new Rewriter(peering, rib);
        return (told?.get(prefix) ?? []).flatMap(({ pathId, attributes }): PathReport[] => {
          const outgoing = rewriter.outgoing(rib.prefixes.family(prefix), prefix, attributes);
          const best = attributes === table.routes.bestOf(prefix);
          const report = pathReport(
            table,
            prefix,
            rib.attributes.path(attributes, 0, pathId),
            best,
            outgoing?.block,
          );
          return outgoing ? [{ ...report, gateway: outgoing.nextHop.address }] : [];
        });
      },
    );
  }

  const entries = (prefix: number): RibEntry[] =>
    rib
      .entries(prefix)
      .filter(
        ({ peer, accepted }) => peer === peering.peer && (query.view !== "rejected" || accepted === REJECTED),
      );
  return listRoutes(
    table,
    query,
    (prefix) => entries(prefix).length > 0,
    (prefix) =>
      entries(prefix).map(({ received, accepted, slot, pathId }) => {
        const { family, bytes, length } = rib.prefixes.prefix(prefix);
        const judgement = new Judgement(peering, rib, family, received);
        judgement.of({ address: bytes, length });
        judgement.release();
        const report = pathReport(
          table,
          prefix,
          rib.attributes.path(received, slot, pathId),
          accepted === table.routes.bestOf(prefix),
        );
        const { localAs, validate } = router.identity;
        const origin = originAsOf(decodeAttributes(rib.attributes.block(received)), localAs);
        const rpki = router.book.config.rpki.length > 0 ? validate(family, bytes, length, origin) : undefined;
        return { ...report, rejected_by: judgement.rule ?? judgement.rejection ?? null, rpki };
      }),
  );
}
