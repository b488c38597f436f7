/** The addresses between which the sessions run. */

import type { Family, Prefix } from "../base/address.js";
import {
  ADDRESS_BYTES,
  addressAfter,
  addressBytes,
  covers,
  FAMILIES,
  formatAddress,
  formatPrefix,
  formatRouterId,
  networkOf,
  routerIdNumber,
} from "../base/address.js";
import { UserError } from "../base/errors.js";
import { printable } from "../base/printable.js";
import { quote } from "../config/faults.js";
import { unicastAddress } from "../config/values.js";
import { Graph } from "../igp/graph.js";
import { PrefixMap } from "../igp/prefix-map.js";
import type { NodeAddress, Topology } from "../igp/topology.js";

/** Router ids for a network without IPv4 are counted from here. */
const SPARE_ROUTER_IDS = "10.0.0.0";

export interface AddressedRouter {
  readonly id: string;
  readonly routerId: string;
  /** One for each family in which all routers have one, IPv4 first. */
  readonly loopbacks: readonly string[];
}

/** The first host address of the node that no other node has. */
export function loopbackOf(graph: Graph, node: number, family: Family): NodeAddress | undefined {
  return graph.topology.nodes[node].addresses.find(
    (address) =>
      address.family === family &&
      address.length === 8 * ADDRESS_BYTES[family] &&
      isUsable(formatAddress(family, address.bytes)) &&
      graph.ownersOf(address.bytes)?.all.every(({ router }) => router === node),
  );
}

/** Routers without a loopback in the family of `pool` get one from it, in the order of the map. */
export function addressRouters(topology: Topology, pool?: Prefix): AddressedRouter[] {
  const graph = Graph.of(topology);
  const routers = topology.nodes.filter(({ network }) => !network);
  const free = pool && freeAddresses(topology, pool);
  const byFamily = FAMILIES.map((family) =>
    routers.map(({ id }) => {
      const own = loopbackOf(graph, graph.router(id), family);
      if (own) return formatAddress(family, own.bytes);
      return family === pool?.family ? free?.next().value : undefined;
    }),
  );
  const complete = byFamily.filter((addresses): addresses is string[] => !addresses.includes(undefined));
  if (complete.length === 0) {
    const count = (addresses: readonly unknown[]): number => addresses.filter(Boolean).length;
    const fuller = count(byFamily[1]) > count(byFamily[0]) ? 1 : 0;
    const { id } = routers[byFamily[fuller].indexOf(undefined)];
    const [name, example] = fuller ? ["IPv6", "fd00:ff::/64"] : ["IPv4", "10.255.0.0/16"];
    const remedy = `add one to the topology, or give a prefix to take it from, as in --loopbacks ${example}`;
    throw new UserError(
      "bad-query",
      printable(`${quote(id)} has no ${name} host address of its own; ${remedy}`),
    );
  }
  const hasIpv4 = complete[0] === byFamily[0];
  return routers.map(({ id }, index) => ({
    id,
    routerId: hasIpv4 ? complete[0][index] : formatRouterId(routerIdNumber(SPARE_ROUTER_IDS) + index + 1),
    loopbacks: complete.map((addresses) => addresses[index]),
  }));
}

/** Those past the prefix's first address that the map does not use, as a host or inside a subnet of the pool. */
function* freeAddresses({ nodes }: Topology, pool: Prefix): Generator<string, never> {
  const used = new PrefixMap<Prefix>();
  for (const prefix of nodes.flatMap(({ addresses }) => addresses)) {
    if (prefix.length > pool.length) used.set(prefix, prefix);
  }
  let count = 0;
  let address = addressAfter(formatAddress(pool.family, pool.bytes), 1);
  while (address !== undefined && covers(pool, addressBytes(address))) {
    const taken = used.covering(addressBytes(address)).next().value;
    if (!taken) {
      if (!isUsable(address)) {
        throw new UserError(
          "bad-query",
          `--loopbacks ${formatPrefix(pool)}: routers cannot peer at ${address}`,
        );
      }
      count++;
      yield address;
    }
    address = addressAfter(taken ? lastAddressOf(taken) : address, 1);
  }
  const cause = `has ${count} free, too few for the routers that need an address; give a shorter prefix`;
  throw new UserError("bad-query", `--loopbacks ${formatPrefix(pool)} ${cause}`);
}

function lastAddressOf({ family, bytes, length }: Prefix): string {
  const mask = networkOf(
    bytes.map(() => 0xff),
    length,
  ).bytes;
  return formatAddress(
    family,
    bytes.map((byte, index) => byte | ~mask[index]),
  );
}

function isUsable(address: string): boolean {
  return !/^(0\.|127\.|::1$|::ffff:)/.test(address) && unicastAddress.safeParse(address).success;
}
