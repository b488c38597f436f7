/** The table that an MRT file leaves behind, for the demo's peers to announce. */

import type { Prefix } from "../base/address.js";
import { ADDRESS_BYTES, formatAddress, networkOf } from "../base/address.js";
import { UserError } from "../base/errors.js";
import { printable } from "../base/printable.js";
import { remember } from "../base/remember.js";
import { openMrt } from "../mrt/file.js";
import { DEFAULT_LOCAL_PREF } from "../rib/decision.js";
import { decodeAttributes } from "../wire/bgp/attributes.js";
import type { MrtPeer, MrtRoute } from "../wire/mrt/types.js";
import { MAX_PEERS } from "./addresses.js";
import type { Path, Table } from "./table.js";
import { DEMO_AS } from "./table.js";

export async function readTable(file: string): Promise<Table & { warnings: readonly string[] }> {
  const peers = new Map<MrtPeer, number>();
  const shared = new Map<string, Path>();
  /** By prefix, then by peer and path id. */
  const heard = new Map<string, { prefix: Prefix; paths: Map<string, Path> }>();
  const keyOf = ({ family, address, length }: MrtRoute): string =>
    `${formatAddress(family, address)}/${length}`;

  const { warnings } = await (await openMrt(file)).readRoutes({
    announce(route, block) {
      const peer = remember(peers, route.peer, () => peers.size);
      if (peer >= MAX_PEERS) throw new UserError("demo-limit", `the demo takes ${MAX_PEERS} peers at most`);
      const path = remember(shared, `${peer} ${Buffer.from(block).toString("latin1")}`, (): Path => {
        const { localPref = DEFAULT_LOCAL_PREF, asPath, origin, med } = decodeAttributes(block);
        return { peer, localPref, asPath, origin, med };
      });
      const { paths } = remember(heard, keyOf(route), () => ({
        prefix: networkOf(route.address.subarray(0, ADDRESS_BYTES[route.family]), route.length),
        paths: new Map<string, Path>(),
      }));
      if (path.asPath.every(({ asns }) => !asns.includes(DEMO_AS)))
        paths.set(`${peer} ${route.pathId}`, path);
    },
    withdraw(route) {
      heard.get(keyOf(route))?.paths.delete(`${peers.get(route.peer)} ${route.pathId}`);
    },
  });
  const routes = [...heard.values()]
    .map(({ prefix, paths }) => ({ prefix, paths: [...paths.values()] }))
    .filter(({ paths }) => paths.length > 0);
  if (routes.length === 0) throw new UserError("mrt-empty", `${printable(file)} holds no unicast route`);
  return { peers: peers.size, routes, warnings };
}
