/** A copy of ospfd's database, kept from the messages of its API. */

import { isDeepStrictEqual } from "node:util";
import { covers, formatPrefix, routerIdNumber } from "../../base/address.js";
import { UserError } from "../../base/errors.js";
import type { HostInterface } from "../../base/host.js";
import { remember } from "../../base/remember.js";
import type { OspfApiMessage } from "../../wire/ospf/api.js";
import type { Lsa, RouterLsaLink } from "../../wire/ospf/lsa.js";
import { LINK_TYPE, LSA_TYPE, stubPrefix } from "../../wire/ospf/lsa.js";
import { LocalNetwork } from "../local-network.js";
import type { Topology } from "../topology.js";
import type { OspfArea, OspfExternal } from "./ospf.js";
import { BACKBONE, emptyOspfArea, ospfTopology } from "./ospf.js";

const MAX_LSAS = 200_000;
const MAX_NEIGHBORS = 10_000;
/** RFC 2328, section 12.4.1.1: an unnumbered link has its interface's index in place of an address. */
const INTERFACE_INDEX = /^0\./;

interface Entry {
  readonly area: string;
  readonly lsa: Lsa;
}

export class FrrOspfDatabase {
  self: string | undefined;
  /** Goes up with each change of content, and so not when an LSA is only refreshed. */
  version = 0;
  private readonly entries = new Map<string, Entry>();
  /** ospfd deletes an LSA before it installs the next instance. These may be about to return. */
  private readonly doubted = new Map<string, number>();
  /** By this router's address on the link and the neighbor's id. */
  private readonly neighborAddresses = new Map<string, string>();
  private round = 0;

  get hasDoubts(): boolean {
    return this.doubted.size > 0;
  }

  /** Throws a `UserError` past the limits. */
  take(message: OspfApiMessage): void {
    if (message.kind === "router-id") {
      if (this.self !== message.id) this.version++;
      this.self = message.id;
    } else if (message.kind === "neighbor") {
      const key = `${message.local} ${message.router}`;
      if (this.neighborAddresses.get(key) !== message.address) this.version++;
      this.neighborAddresses.set(key, message.address);
    } else if (message.kind !== "reply") {
      const { lsa } = message;
      const area = lsa.type === LSA_TYPE.external ? BACKBONE : message.area;
      const key = `${area} ${lsa.type} ${lsa.id} ${lsa.router}`;
      if (message.kind === "update" && !lsa.isMaxAge) {
        this.doubted.delete(key);
        if (!isDeepStrictEqual(this.entries.get(key)?.lsa, lsa)) this.version++;
        this.entries.set(key, { area, lsa });
      } else if (this.entries.has(key)) this.doubted.set(key, this.round);
    }
    if (this.entries.size > MAX_LSAS || this.neighborAddresses.size > MAX_NEIGHBORS)
      throw new UserError(
        "feed-invalid",
        `the database has over ${MAX_LSAS} LSAs or ${MAX_NEIGHBORS} neighbors`,
      );
  }

  /** Returns what to call once any replacement of the LSAs deleted so far must have arrived. */
  startRound(): () => void {
    const round = this.round++;
    return () => {
      for (const [key, since] of this.doubted) {
        if (since > round) continue;
        this.doubted.delete(key);
        this.entries.delete(key);
        this.version++;
      }
    };
  }

  /** Throws a `UserError` while an LSA cannot be read, since a graph without it would be wrong. */
  topology(self: string, interfaces: readonly HostInterface[]): Topology {
    const areas = new Map<string, OspfArea>();
    const externals: OspfExternal[] = [];
    const ownNetworks = new Set<string>();
    /** By network and router. */
    const addresses = new Map<string, string>();
    const entries = [...this.entries.values()];

    for (const { area: id, lsa } of entries) {
      const { router, body } = lsa;
      if (body.kind === "cut") {
        const what = `the type ${lsa.type} LSA ${lsa.id} of ${router}`;
        throw new UserError(
          "feed-invalid",
          `${what} (${body.length} bytes) is malformed, or too long for the API`,
        );
      }
      const area = remember(areas, id, () => emptyOspfArea(id));
      if (body.kind === "external") externals.push({ router, ...body });
      else if (body.kind === "summary") area.summaries.push({ router, ...body });
      else if (body.kind === "asbr-summary") area.asbrSummaries.push({ router, asbr: lsa.id, ...body });
      else if (body.kind === "router") {
        const stubs = body.links
          .filter(({ type }) => type === LINK_TYPE.stub)
          .map((link) => ({ node: router, prefix: stubPrefix(link), metric: link.metric }));
        area.stubs.push(...stubs);
        for (const link of body.links) {
          const ends = { from: router, to: link.id, cost: link.metric };
          if (link.type === LINK_TYPE.transit) {
            area.links.push({ ...ends, to: `net-${link.id}` });
            addresses.set(`${link.id} ${router}`, link.data);
            if (router === self) ownNetworks.add(link.id);
          } else if (link.type === LINK_TYPE.pointToPoint) {
            const via = router === self ? this.viaOf(link, interfaces) : undefined;
            area.links.push({ ...ends, via, wire: wireOf(link, stubs) });
          } else if (link.type === LINK_TYPE.virtual && router !== self) area.links.push(ends);
        }
      }
    }

    for (const { area: id, lsa } of entries) {
      // A former designated router may have left an LSA under an address that is now another's.
      if (lsa.body.kind !== "network" || addresses.get(`${lsa.id} ${lsa.router}`) !== lsa.id) continue;
      const area = remember(areas, id, () => emptyOspfArea(id));
      const node = `net-${lsa.id}`;
      area.networks.add(node);
      area.stubs.push({ node, prefix: lsa.body.prefix, metric: 0 });
      for (const to of lsa.body.routers) {
        const address = to !== self && ownNetworks.has(lsa.id) && addresses.get(`${lsa.id} ${to}`);
        area.links.push({ from: node, to, cost: 0, via: address ? [address] : [] });
      }
    }
    return ospfTopology(self, [{ self, areas: [...areas.values()], externals }]);
  }

  private viaOf({ id, data }: RouterLsaLink, interfaces: readonly HostInterface[]): string[] {
    const isUnnumbered = INTERFACE_INDEX.test(data);
    const devices = interfaces.filter(({ index, loopback, addresses }) =>
      isUnnumbered
        ? index === routerIdNumber(data)
        : !loopback && addresses.some(({ address }) => address === data),
    );
    const locals = isUnnumbered ? (devices[0]?.addresses.map(({ address }) => address) ?? []) : [data];
    const [far] = locals.flatMap((local) => this.neighborAddresses.get(`${local} ${id}`) ?? []);
    if (far === undefined) return [];
    const isConnected = !isUnnumbered && new LocalNetwork(devices).interfacesTo(far).length > 0;
    return [isConnected || devices.length === 0 ? far : `${far}%${devices[0].name}`];
  }
}

/** The subnet of a numbered link, which its router lists as a stub. */
function wireOf({ data }: RouterLsaLink, stubs: OspfArea["stubs"]): string | undefined {
  const address = Uint8Array.from(data.split("."), Number);
  const subnet = stubs.find(({ prefix }) => prefix.length < 32 && covers(prefix, address));
  return subnet && formatPrefix(subnet.prefix);
}
