/** How each source stands at one moment: the only input of a set that an internal event changes. */

import { remember } from "../base/remember.js";
import { includesRisk } from "../igp/risks.js";
import type { Resolution, Risk, View } from "../igp/view.js";
import type { Peer } from "../rib/peer.js";
import type { Source } from "../rib/sources.js";

export interface Outlook {
  /**
   * Undefined when the source's paths are unusable. Its risks are all the single failures that would make
   * them so, and within one outlook the same failure is the same object.
   */
  of(source: Source): Resolution | undefined;
  /** The outlook as it would be after that failure. */
  without(failure: Risk): Outlook;
  /** Whether all gateways that tie through IGP cost share the load. */
  readonly multipath: boolean;
}

const ORIGINATED_HERE: Resolution = { cost: 0, firstHops: [], risks: [], crossed: [] };

export function sessionRisk(address: string): Risk {
  return { kind: "session", key: `session ${address}`, label: `session ${address}` };
}

/** A view of the IGP, with the BGP sessions that are lost masked. */
export class ViewOutlook implements Outlook {
  private readonly known: ({ source: Source; resolution: Resolution | undefined } | undefined)[] = [];
  private readonly risks = new Map<string, Risk>();
  private readonly afterFailures = new Map<string, ViewOutlook>();

  constructor(
    readonly view: View,
    readonly isMasked: (peer: Peer) => boolean,
    readonly multipath: boolean = false,
  ) {}

  without(failure: Risk): ViewOutlook {
    return remember(this.afterFailures, failure.key, () => {
      const view = failure.kind === "session" ? this.view : this.view.without(failure);
      const endsSession = ({ address }: Peer): boolean =>
        address !== undefined && includesRisk(this.peerRisks(address), failure);
      return new ViewOutlook(view, (peer) => this.isMasked(peer) || endsSession(peer), this.multipath);
    });
  }

  of(source: Source): Resolution | undefined {
    let entry = this.known[source.id];
    // An id that was freed may since belong to another source.
    if (entry?.source !== source) {
      entry = { source, resolution: this.resolve(source) };
      this.known[source.id] = entry;
    }
    return entry.resolution;
  }

  private resolve({ peer, gateway }: Source): Resolution | undefined {
    if (this.isMasked(peer)) return undefined;
    if (gateway === undefined || peer.address === undefined) return ORIGINATED_HERE;
    const resolution = this.view.resolveGateway(gateway);
    if (resolution === undefined) return undefined;
    // What cuts off the peer ends the BGP session, and takes the path along even if the gateway is fine.
    const risks = [...resolution.risks, ...this.peerRisks(peer.address)];
    return new WithRisks(resolution, [...new Set(risks.map((risk) => this.unique(risk)))]);
  }

  private peerRisks(address: string): Risk[] {
    return [...(this.view.resolvePeer(address) ?? []), sessionRisk(address)];
  }

  private unique(risk: Risk): Risk {
    const first = this.risks.get(risk.key) ?? risk;
    this.risks.set(risk.key, first);
    return first;
  }
}

/** A gateway's resolution with other risks. What it works out only on demand stays so. */
class WithRisks implements Resolution {
  readonly cost: number;
  readonly firstHops: Resolution["firstHops"];

  constructor(
    private readonly gateway: Resolution,
    readonly risks: readonly Risk[],
  ) {
    this.cost = gateway.cost;
    this.firstHops = gateway.firstHops;
  }

  get detour(): Resolution["detour"] {
    return this.gateway.detour;
  }

  get crossed(): readonly Risk[] {
    return this.gateway.crossed;
  }
}
