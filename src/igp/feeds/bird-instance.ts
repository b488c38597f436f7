/** One OSPF protocol of BIRD. Its state has no addresses of neighbors, so they are matched to this router's links. */

import { addressBytes, covers, formatPrefix } from "../../base/address.js";
import { remember } from "../../base/remember.js";
import type {
  BirdInterface,
  BirdLink,
  BirdNeighbor,
  BirdNode,
  BirdState,
} from "../../wire/ospf/bird-replies.js";
import type { OspfArea, OspfInstance } from "./ospf.js";
import { emptyOspfArea } from "./ospf.js";

/** RFC 6987, section 2. */
const MAX_LINK_METRIC = 0xffff;

export interface BirdProtocol {
  readonly state: BirdState;
  readonly interfaces: readonly BirdInterface[];
  readonly neighbors: readonly BirdNeighbor[];
}

/** Undefined until BIRD has placed itself in the graph. No path should lead through the routers of `shunned`. */
export function birdInstance(protocol: BirdProtocol, shunned: ReadonlySet<string>): OspfInstance | undefined {
  const { areas, externals } = protocol.state;
  const nodes = [...areas.values()].flat();
  const self = nodes.find(({ isNetwork, distance }) => !isNetwork && distance === 0)?.name;
  if (self === undefined) return undefined;
  // OSPFv3 can carry IPv4 too (RFC 5838).
  const listed = nodes.find(({ stubs }) => stubs.length > 0)?.stubs[0].prefix.family;
  return {
    self,
    family: listed ?? (isVersion3(protocol) ? "ipv6" : "ipv4"),
    areas: [...areas].map(([id, inArea]) => areaOf(id, inArea, self, protocol, shunned)),
    externals,
  };
}

/**
 * A stub router of OSPFv3 clears its R-bit (RFC 6987, section 2.1), which BIRD does not print. It shows in
 * BIRD's distances: they ignore a shortcut through that router. So do distances that are not yet recalculated.
 */
export function routersPassedOver(protocol: BirdProtocol): string[] {
  if (!isVersion3(protocol)) return [];
  return [...protocol.state.areas.values()].flatMap((nodes) => {
    const byName = new Map(nodes.map((node) => [node.name, node]));
    const isShortcut = (from: BirdNode, { to, metric }: BirdLink): boolean => {
      const far = byName.get(to);
      return (
        far !== undefined &&
        from.distance + metric < far.distance &&
        far.links.some((back) => back.to === from.name)
      );
    };
    return nodes
      .filter(
        (node) => !node.isNetwork && node.distance > 0 && node.links.some((link) => isShortcut(node, link)),
      )
      .map(({ name }) => name);
  });
}

function isVersion3({ interfaces }: BirdProtocol): boolean {
  return interfaces.some((each) => each.isVersion3);
}

function areaOf(
  id: string,
  nodes: readonly BirdNode[],
  self: string,
  protocol: BirdProtocol,
  shunned: ReadonlySet<string>,
): OspfArea {
  const area = emptyOspfArea(id);
  const own = new OwnLinks(protocol, id);
  // A network that is split, or whose designated router has died, has several LSAs with one prefix.
  const networks = new Map<string, BirdNode[]>();
  const isReached = (node: BirdNode): number => Number(Number.isFinite(node.distance));
  for (const node of nodes.filter(({ isNetwork }) => isNetwork).sort((a, b) => isReached(b) - isReached(a)))
    remember(networks, node.name, () => []).push(node);
  const idOf = (node: BirdNode): string => {
    if (!node.isNetwork) return node.name;
    return networks.get(node.name)?.[0] === node
      ? `net-${node.name}`
      : `net-${node.name}-${node.designatedRouter}`;
  };
  const hopsOn = new Map<BirdNode, Map<string, string>>();

  for (const { name: router, links, summaries, asbrSummaries } of nodes.filter(
    ({ isNetwork }) => !isNetwork,
  )) {
    for (const summary of summaries) area.summaries.push({ router, ...summary });
    for (const summary of asbrSummaries) area.asbrSummaries.push({ router, ...summary });
    for (const { kind, to, metric } of links) {
      const link = { from: router, to, cost: shunned.has(router) ? MAX_LINK_METRIC : metric };
      if (kind === "network") {
        const network = networks.get(to)?.find((each) => each.links.some((member) => member.to === router));
        if (network) area.links.push({ ...link, to: idOf(network) });
        if (network && router === self) hopsOn.set(network, own.takeNetwork(network, metric));
      } else if (router !== self) area.links.push(link);
      else if (kind === "router") {
        // Without a neighbor the link is down, and the LSA is about to say so.
        const via = own.takeNeighbor(to, metric);
        if (via !== undefined) area.links.push({ ...link, via: [via] });
      }
    }
  }
  for (const node of nodes) {
    const from = idOf(node);
    for (const stub of node.stubs) area.stubs.push({ node: from, ...stub });
    if (!node.isNetwork) continue;
    area.networks.add(from);
    const hops = hopsOn.get(node);
    for (const { to } of node.links) {
      const via = hops?.get(to);
      area.links.push({ from, to, cost: 0, via: via === undefined ? [] : [via] });
    }
  }
  return area;
}

interface Adjacency extends BirdNeighbor {
  readonly device: BirdInterface;
}

/** The neighbors in one area, each of which serves one link. */
class OwnLinks {
  private readonly left: Set<Adjacency>;

  constructor({ interfaces, neighbors }: BirdProtocol, area: string) {
    this.left = new Set(
      neighbors.flatMap((neighbor) => {
        const named = interfaces.filter(({ name }) => name === neighbor.interfaceName);
        // An interface with several subnets is listed once for each.
        const device = named.find((each) => isOnSubnet(each, neighbor.address)) ?? named[0];
        return device?.area === area ? { ...neighbor, device } : [];
      }),
    );
  }

  takeNeighbor(router: string, metric: number): string | undefined {
    const fitting = [...this.left].filter(
      (each) => each.router === router && each.isFull && each.device.designatedRouter === undefined,
    );
    // A stub router's metrics are not its interfaces' costs.
    const found = fitting.find(({ device }) => device.cost === metric || metric === MAX_LINK_METRIC);
    return found && this.take(found);
  }

  /** The first hop to each router on it. */
  takeNetwork({ name, designatedRouter, links }: BirdNode, metric: number): Map<string, string> {
    const fitting = [...this.left].filter(({ device, router }) =>
      device.prefix
        ? formatPrefix(device.prefix) === name
        : device.designatedRouter === designatedRouter && links.some(({ to }) => to === router),
    );
    const likeness = (device: BirdInterface): number =>
      2 * fitting.filter((each) => each.device === device).length + Number(device.cost === metric);
    const [best] = [...new Set(fitting.map(({ device }) => device))].sort(
      (a, b) => likeness(b) - likeness(a),
    );
    return new Map(
      fitting.filter(({ device }) => device === best).map((each) => [each.router, this.take(each)]),
    );
  }

  private take(adjacency: Adjacency): string {
    this.left.delete(adjacency);
    const { address, device } = adjacency;
    return isOnSubnet(device, address) ? address : `${address}%${device.name}`;
  }
}

function isOnSubnet({ prefix }: BirdInterface, address: string): boolean {
  return prefix !== undefined && covers(prefix, addressBytes(address));
}
