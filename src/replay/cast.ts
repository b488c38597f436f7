/** Who plays whom: each peer of the file gets the next source address, in the order in which they first speak. */

import { addressAfter, familyOf, routerIdNumber } from "../base/address.js";
import { UserError } from "../base/errors.js";
import type { MrtFile } from "../mrt/file.js";
import { AS_TRANS } from "../wire/bgp/asn.js";
import type { MrtPeer } from "../wire/mrt/types.js";
import type { Role } from "./player.js";

/** 240.0.0.0 would be refused by some routers, so the ids come from the benchmarking block (RFC 2544). */
const FIRST_ROUTER_ID = routerIdNumber("198.18.0.1");

export interface CastOptions {
  /** The first peer's address. */
  readonly source: string;
  /** One AS for all peers, in place of their own. */
  readonly asn?: number;
  /** The first peer's, one for each family at most. */
  readonly nextHop?: readonly string[];
  /** Later peers are left out. */
  readonly peers?: number;
}

export class Cast {
  readonly roles: Role[] = [];
  /** By the peer's index in the file. Null for one that is left out. */
  private readonly byIndex: (Role | null | undefined)[] = [];

  constructor(private readonly options: CastOptions) {}

  roleOf(recorded: MrtPeer): Role | null {
    const known = this.byIndex[recorded.index];
    if (known !== undefined) return known;
    const role = this.roles.length < (this.options.peers ?? Infinity) ? this.nextRole(recorded) : null;
    this.byIndex[recorded.index] = role;
    if (role) this.roles.push(role);
    return role;
  }

  private nextRole(recorded: MrtPeer): Role {
    const { source, asn, nextHop = [] } = this.options;
    const place = this.roles.length;
    const nth = (first: string): string => {
      const address = addressAfter(first, place);
      if (address === undefined) throw new UserError("bad-query", `no address is left after ${first}`);
      return address;
    };
    return {
      recorded,
      address: nth(source),
      // A router dumps its own routes as from AS 0.
      asn: asn ?? (recorded.asn || AS_TRANS),
      routerId: FIRST_ROUTER_ID + place,
      nextHops: Object.fromEntries(nextHop.map((first) => [familyOf(first), { address: nth(first) }])),
    };
  }
}

/** Reads the whole file, and gives each peer's role with the number of paths that it announces. */
export async function listCast(
  file: MrtFile,
  options: CastOptions,
): Promise<{ peers: { role: Role; paths: number }[]; warnings: readonly string[] }> {
  const cast = new Cast(options);
  const paths = new Map<Role | null, number>();
  const { warnings } = await file.readRoutes({
    announce(route) {
      const role = cast.roleOf(route.peer);
      paths.set(role, (paths.get(role) ?? 0) + 1);
    },
  });
  return { peers: cast.roles.map((role) => ({ role, paths: paths.get(role) ?? 0 })), warnings };
}
