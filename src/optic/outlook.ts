/** How each source stands at one moment: the only input of a set that an internal event changes. */
import type { Resolution, Risk, View } from "../igp/view.js";
import type { Peer } from "../rib/peer.js";
import type { Source } from "../rib/sources.js";

export interface Outlook {
  /**
   * Undefined when the source's paths are unusable. Its risks are all the single failures that would make
   * them so, and within one outlook the same failure is the same object.
   */
  of(source: Source): Resolution | undefined;
}

const ORIGINATED_HERE: Resolution = { cost: 0, firstHops: [], risks: [] };

export function sessionRisk(address: string): Risk {
  return { kind: "session", key: `session ${address}`, label: `session ${address}` };
}

/** A view of the IGP, with the BGP sessions that are lost masked. */
export class ViewOutlook implements Outlook {
  private readonly known: ({ source: Source; resolution: Resolution | undefined } | undefined)[] = [];
  private readonly risks = new Map<string, Risk>();

  constructor(
    readonly view: View,
    readonly isMasked: (peer: Peer) => boolean,
  ) {}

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
    const risks = [
      ...resolution.risks,
      ...(this.view.resolvePeer(peer.address) ?? []),
      sessionRisk(peer.address),
    ];
    return {
      cost: resolution.cost,
      firstHops: resolution.firstHops,
      detour: resolution.detour,
      risks: [...new Set(risks.map((risk) => this.unique(risk)))],
    };
  }

  private unique(risk: Risk): Risk {
    const first = this.risks.get(risk.key) ?? risk;
    this.risks.set(risk.key, first);
    return first;
  }
}
