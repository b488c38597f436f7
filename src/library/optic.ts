/** The daemon's sets, on a map and paths that are plain values. */

import { canonicalAddress, routerIdNumber } from "../base/address.js";
import { printable } from "../base/printable.js";
import { remember } from "../base/remember.js";
import { Graph } from "../igp/graph.js";
import { GraphView } from "../igp/graph-view.js";
import { routerRisk } from "../igp/risks.js";
import type { Topology } from "../igp/topology.js";
import { parseTopology } from "../igp/topology.js";
import { exitOf } from "../optic/exit.js";
import type { Outlook } from "../optic/outlook.js";
import { sessionRisk, ViewOutlook } from "../optic/outlook.js";
import { rounded } from "../optic/rounded.js";
import type { Row } from "../optic/rows.js";
import { comparePaths, DEFAULT_LOCAL_PREF, type Path } from "../rib/decision.js";
import { Peer } from "../rib/peer.js";
import type { Source } from "../rib/sources.js";
import { MAX_GATEWAYS_PER_PEER, Sources } from "../rib/sources.js";
import { encodeAttributes, summarize } from "../wire/bgp/attributes.js";
import type { PathAttributes } from "../wire/bgp/types.js";

/** What a topology file holds. */
export interface IgpMap {
  readonly self: string;
  readonly nodes: readonly { readonly id: string; readonly addresses?: readonly string[] }[];
  readonly links: readonly {
    readonly from: string;
    readonly to: string;
    readonly cost: number;
    readonly reverse_cost?: number;
  }[];
}

export interface BgpPath {
  /** Its router id is 0.0.0.0 unless set, which leaves a tie to the lowest address. */
  readonly peer: { readonly address: string; readonly routerId?: string; readonly external?: boolean };
  readonly nextHop: { readonly address: string };
  readonly attributes: PathAttributes;
  readonly pathId?: number;
}

/** A link that fails or gets another cost, a router that fails, or a peer's BGP session that ends. */
export type NetworkEvent =
  | { readonly link: readonly [string, string]; readonly cost?: number }
  | { readonly router: string }
  | { readonly session: string };

export interface GatewaySet {
  /** Best tier first. */
  readonly gateways: readonly string[];
  /** The exit that BGP would choose, now or after the event. Undefined when none is left. */
  exit(after?: NetworkEvent): { gateway: string; peer: string } | undefined;
}

export class Optic {
  readonly #topology: Topology;
  readonly #outlook: ViewOutlook;
  readonly #peers = new Map<string, Peer>();
  readonly #sources = new Sources();
  readonly #sets = new Map<string, GatewaySet>();
  /** Callers ask every set about one event, and then go on to the next. */
  #latest: { event: string; outlook: Outlook } | undefined;

  constructor(map: IgpMap) {
    this.#topology = parseTopology(JSON.stringify(map), "the map", { self: true });
    this.#outlook = outlookOn(this.#topology);
  }

  /** The set of a prefix that has these paths. Prefixes that share a set get the same object. */
  setOf(paths: readonly BgpPath[]): GatewaySet {
    const ranked = paths.map((path, slot) => this.#pathOf(path, slot)).sort(comparePaths);
    const rows: Row[] = rounded(ranked, this.#outlook);
    const key = rows.map(({ source, tier, ladder, rung }) => [source.id, tier, ladder, rung]).join(" ");
    return remember(this.#sets, key, () => ({
      gateways: [...new Set(rows.flatMap(({ source }) => source.gateway ?? []))],
      exit: (after) => {
        const { gateway, peer } = exitOf(rows, after ? this.#after(after) : this.#outlook)?.source ?? {};
        return gateway && peer?.address ? { gateway, peer: peer.address } : undefined;
      },
    }));
  }

  #pathOf({ peer, nextHop, attributes, pathId = 0 }: BgpPath, slot: number): Path {
    const {
      localPref = DEFAULT_LOCAL_PREF,
      med = 0,
      originatorId = 0,
      ...summary
    } = summarize(encodeAttributes(attributes));
    return {
      ...summary,
      localPref,
      med,
      originatorId,
      pathId,
      slot,
      attributes: 0,
      source: this.#sourceOf(peer, nextHop.address),
    };
  }

  #sourceOf({ address, routerId = "0.0.0.0", external = false }: BgpPath["peer"], gateway: string): Source {
    const identity = {
      address: checked(address),
      routerId: routerIdNumber(checked(routerId)),
      external,
      asn: 0,
    };
    const peer = remember(this.#peers, JSON.stringify(identity), () => new Peer(identity));
    const source = this.#sources.acquire(peer, checked(gateway));
    if (!source) throw new RangeError(`${peer.address} has more than ${MAX_GATEWAYS_PER_PEER} gateways`);
    return source;
  }

  #after(event: NetworkEvent): Outlook {
    const key = JSON.stringify(event);
    if (this.#latest?.event !== key) this.#latest = { event: key, outlook: this.#suppose(event) };
    return this.#latest.outlook;
  }

  #suppose(event: NetworkEvent): Outlook {
    const { nodes, links } = this.#topology;
    if ("session" in event) return this.#outlook.without(sessionRisk(checked(event.session)));
    if ("router" in event) {
      if (event.router === this.#topology.self || !nodes.some(({ id }) => id === event.router)) {
        throw new RangeError(`the map has no other router "${printable(event.router)}"`);
      }
      return this.#outlook.without(routerRisk(event.router));
    }
    const { link: ends, cost } = event;
    const [link] = links
      .filter(({ from, to }) => ends.includes(from) && ends.includes(to))
      .sort((a, b) => a.cost - b.cost);
    if (!link) throw new RangeError(`the map has no link "${printable(ends.join("-"))}"`);
    if (cost === undefined)
      return this.#outlook.without(Graph.of(this.#topology).linkFailure(links.indexOf(link)));
    if (!(cost >= 0 && Number.isFinite(cost)))
      throw new RangeError(`expected a cost of 0 or more, found ${cost}`);
    const changed = links.map((each) => (each === link ? { ...link, cost, reverseCost: cost } : each));
    return outlookOn({ ...this.#topology, links: changed });
  }
}

function outlookOn(topology: Topology): ViewOutlook {
  return new ViewOutlook(new GraphView(topology), () => false);
}

function checked(address: string): string {
  const canonical = canonicalAddress(address);
  if (!canonical) throw new RangeError(`expected an IP address, found "${printable(address)}"`);
  return canonical;
}
