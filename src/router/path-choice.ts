/** Which paths of a prefix go to a peer with add-path. */

import type { NeighborConfig } from "../config/sections/neighbor.js";
import { GraphView } from "../igp/graph-view.js";
import { resolutionOf } from "../igp/resolution.js";
import type { Resolution } from "../igp/view.js";
import { exitOf } from "../optic/exit.js";
import type { Outlook } from "../optic/outlook.js";
import { ViewOutlook } from "../optic/outlook.js";
import { rounded } from "../optic/rounded.js";
import { rowsOf } from "../optic/rows.js";
import type { Path } from "../rib/decision.js";
import type { Peer } from "../rib/peer.js";

export type AddPathMode = Exclude<NeighborConfig["add_path"]["send"], false>;

export class PathChoice {
  private seen: { ours: ViewOutlook; theirs: Outlook } | undefined;

  constructor(private readonly peer: Peer) {}

  /** `paths` are those that the peer may be told, in the order of `comparePaths`. */
  choose(mode: AddPathMode, paths: readonly Path[], outlook: ViewOutlook): Path[] {
    const usable = paths.filter(({ source }) => outlook.of(source) !== undefined);
    if (mode === "all") return usable;
    if (mode === "optic") return rounded(usable, this.peerOutlook(outlook)).map(({ path }) => path);
    const chosen: Path[] = [];
    while (chosen.length < Math.min(mode, usable.length)) {
      const exit = exitOf(rowsOf(usable.filter((path) => !chosen.includes(path))), outlook);
      chosen.push(exit?.path as Path);
    }
    return chosen;
  }

  private peerOutlook(ours: ViewOutlook): Outlook {
    if (this.seen?.ours !== ours) this.seen = { ours, theirs: outlookOf(this.peer, ours) };
    return this.seen.theirs;
  }
}

/**
 * The peer loses a path when this router does, and also when its own way to the gateway is cut. The second is
 * known if the peer is in the graph.
 */
function outlookOf(peer: Peer, ours: ViewOutlook): Outlook {
  const { map } = ours.view;
  const self = map?.routerOf(peer.address ?? "");
  if (!map || self === undefined) return ours;
  const view = new GraphView(map.topology, undefined, { self });
  return new ViewOutlook(
    {
      resolveGateway(address: string): Resolution | undefined {
        const resolution = ours.view.resolveGateway(address);
        return (
          resolution &&
          resolutionOf(
            resolution,
            [...resolution.risks, ...(view.resolveGateway(address)?.risks ?? [])],
            () => undefined,
          )
        );
      },
      resolvePeer: (address) => ours.view.resolvePeer(address),
      without: (failure) => view.without(failure),
    },
    ours.isMasked,
  );
}
