/** The view of one topology from one of its routers. Without a host it is pure, for the offline commands. */

import { addressBytes, type Family, familyOf, isLinkLocal } from "../base/address.js";
import { UserError } from "../base/errors.js";
import { type FirstHop, firstHopKey, type Host } from "../base/host.js";
import { remember } from "../base/remember.js";
import type { Owner } from "./graph.js";
import { Graph, linkOf, type Owners } from "./graph.js";
import { hostWithout } from "./host-without.js";
import { routedRisks, routesTo } from "./kernel-view.js";
import { isLoopback, LocalNetwork } from "./local-network.js";
import { Reach } from "./reach.js";
import { inFixedOrder, resolutionOf, type Way } from "./resolution.js";
import {
  distinctRisks,
  hopRisks,
  includesRisk,
  interfaceRisk,
  linkRisk,
  routerRisk,
  sharedRisks,
} from "./risks.js";
import type { Topology } from "./topology.js";
import { type Attachment, attach, type UplinkFault, type UplinkRules } from "./uplinks.js";
import type { Resolution, Risk, View, ViewMap } from "./view.js";

export interface GraphViewOptions extends UplinkRules {
  /** The router to look from, in place of the topology's `self`. */
  readonly self?: string;
}

/** What a view has lost against the one from which it was derived. */
interface Damage {
  readonly graph: Graph;
  isLost(hop: FirstHop): boolean;
}

export class GraphView implements View {
  readonly map: ViewMap;
  /** Whether an answer so far came from the kernel's routes, and so may change with them. */
  dependsOnRoutes = false;
  private readonly graph: Graph;
  private readonly self: number;
  private readonly local: LocalNetwork;
  private readonly attachment: Attachment;
  private readonly reaches = new Map<Family, Reach>();
  private readonly gateways = new Map<string, Resolution | undefined>();
  private readonly peers = new Map<string, readonly Risk[] | undefined>();

  constructor(
    topology: Topology,
    private readonly host?: Host,
    private readonly options: GraphViewOptions = {},
    private readonly damage?: Damage,
  ) {
    const self = options.self ?? topology.self;
    if (self === undefined) {
      throw new UserError("config-invalid", 'the topology has no "self" to say which node is this router');
    }
    this.graph = damage?.graph ?? Graph.of(topology);
    this.self = this.graph.router(self);
    this.local = new LocalNetwork(host?.interfaces() ?? [], damage?.isLost);
    this.attachment = attach(this.graph, this.self, this.local, options);
    this.map = {
      topology,
      self,
      routerOf: (address) => topology.nodes[this.ownersOf(address)?.all[0].router ?? -1]?.id,
      redrawn: (other) => new GraphView(other, host, options),
    };
  }

  without(failure: Risk): View {
    const { graph, host, options, damage } = this;
    return new GraphView(graph.topology, host && hostWithout(host, failure), options, {
      graph: graph.without(failure),
      isLost: (hop) => includesRisk(this.risksOfHop(hop), failure) || damage?.isLost(hop) === true,
    });
  }

  /** The links of this router that the kernel cannot use as they are written. */
  get faults(): readonly UplinkFault[] {
    return this.attachment.faults;
  }

  /** The way to a node by its id, whether it has addresses or not. Undefined for this router too. */
  resolveRouter(id: string, family: Family = "ipv4"): Resolution | undefined {
    const router = this.graph.router(id);
    return router === this.self ? undefined : this.resolveNearest([{ router, units: 0, rank: 0 }], family);
  }

  resolveGateway(address: string): Resolution | undefined {
    return remember(this.gateways, address, () => {
      const owners = this.ownersOf(address);
      if (this.local.isOwn(address) || this.isOfSelf(owners)) return undefined;
      const routers = this.othersAmong(owners);
      const family = familyOf(address);
      const way = this.local.wayTo(address);
      if (!way) return this.throughTunnel(address, this.resolveNearest(routers, family));

      const wayWithout = (index: number): Way | undefined =>
        this.local.wayTo(address, index) ??
        (routers.length > 0 ? this.reach(family).without(index).wayTo(routers) : undefined);
      return resolutionOf(way, this.risksOfHop(way.firstHops[0]), wayWithout);
    });
  }

  resolvePeer(address: string): readonly Risk[] | undefined {
    return remember(this.peers, address, () => {
      const owners = this.ownersOf(address);
      if (this.isOfSelf(owners)) return [];
      const inGraph = owners && this.reach(familyOf(address)).risksOf(this.othersAmong(owners));
      const hop = this.local.hopTo(address);
      const connected = hop && this.risksOfHop(hop);
      if (owners?.isHost) return inGraph && distinctRisks([...inGraph, ...(connected ?? [])]);
      if (this.local.isOwn(address) || isLoopback(address)) return [];
      return connected ?? inGraph ?? this.risksByKernelRoute(address);
    });
  }

  /** The graph still gives the cost. The kernel finds the way under the tunnel, so there is no detour to make. */
  private throughTunnel(address: string, resolution: Resolution | undefined): Resolution | undefined {
    const { host } = this;
    if (!resolution || !host) return resolution;
    this.dependsOnRoutes = true;
    const [route] = routesTo(host, address).filter(({ prefix }) => prefix.length > 0);
    const isTunnel = ({ encapsulation, interfaceIndex }: FirstHop): boolean =>
      encapsulation !== undefined ||
      host.interfaces().some(({ index, tunnel }) => index === interfaceIndex && tunnel);
    // An IGP that runs over the tunnel knows it as a link like any other.
    const isUplink = ({ interfaceIndex }: FirstHop): boolean =>
      [...this.attachment.uplinks[familyOf(address)].values()]
        .flat()
        .some((hop) => hop.interfaceIndex === interfaceIndex);
    const firstHops =
      route?.firstHops.filter((hop) => isTunnel(hop) && (hop.encapsulation || !isUplink(hop))) ?? [];
    if (firstHops.length === 0) return resolution;
    const risks = [
      ...resolution.risks,
      ...sharedRisks(firstHops.map(({ interfaceName }) => [interfaceRisk(interfaceName)])),
    ];
    const way = {
      cost: resolution.cost,
      firstHops: inFixedOrder(firstHops),
      beyond: () => [...resolution.crossed],
    };
    return resolutionOf(way, risks, () => undefined);
  }

  private resolveNearest(routers: readonly Owner[], family: Family): Resolution | undefined {
    const reach = this.reach(family);
    const way = reach.wayTo(routers);
    const risks = reach.risksOf(routers);
    return way && risks && resolutionOf(way, risks, (index) => reach.without(index).wayTo(routers));
  }

  private risksByKernelRoute(address: string): Risk[] | undefined {
    this.dependsOnRoutes = true;
    const routes = this.host ? routesTo(this.host, address) : [];
    return routes.length > 0 ? routedRisks(address, routes, (hop) => this.risksOfHop(hop)) : undefined;
  }

  /** A hop's own risks, and the link and the router that the graph knows it as: they fail together. */
  private risksOfHop(hop: FirstHop): Risk[] {
    const { graph } = this;
    const { nodes, links } = graph.topology;
    const owners = hop.address === undefined ? undefined : this.ownersOf(hop.address);
    const owner = owners?.isHost && owners.all.length === 1 ? owners.all[0].router : undefined;
    const risks = hopRisks(hop);

    for (const [arc, hops] of Object.values(this.attachment.uplinks).flatMap((uplinks) => [...uplinks])) {
      const router = graph.head(arc);
      const isSameRouter = (via: FirstHop): boolean =>
        router === owner ? via.interfaceIndex === hop.interfaceIndex : firstHopKey(via) === firstHopKey(hop);
      if (!hops.some(isSameRouter)) continue;
      const isParallel = (other: number): boolean =>
        other !== arc &&
        graph.head(other) === router &&
        links[linkOf(other)].family === links[linkOf(arc)].family;
      const parallel = graph.arcsFrom(graph.tail[arc]).some(isParallel);
      if (!parallel) risks.push(linkRisk(links[linkOf(arc)]));
      risks.push(routerRisk(nodes[router].id));
    }
    if (owner !== undefined && owner !== this.self) risks.push(routerRisk(nodes[owner].id));
    return distinctRisks(risks);
  }

  private reach(family: Family): Reach {
    const build = (): Reach =>
      new Reach(this.graph.forFamily(family), this.self, this.attachment.uplinks[family]);
    return remember(this.reaches, family, build);
  }

  private ownersOf(address: string): Owners | undefined {
    return isLinkLocal(address) ? undefined : this.graph.ownersOf(addressBytes(address));
  }

  private isOfSelf(owners: Owners | undefined): boolean {
    return (
      owners?.isHost === true && owners.all.some(({ router, rank }) => router === this.self && rank === 0)
    );
  }

  /** A network that this router lists is reached through the host or through another router on it. */
  private othersAmong(owners: Owners | undefined): Owner[] {
    return owners?.all.filter(({ router }) => router !== this.self) ?? [];
  }
}
