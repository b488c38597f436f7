import { addressAfter, formatAddress } from "../../src/base/address.js";
import { remember } from "../../src/base/remember.js";
import { openMrt } from "../../src/mrt/file.js";
import { decodeAttributes } from "../../src/wire/bgp/attributes.js";
import { dataPath } from "./needs.js";
import { oraclePath } from "./oracle.js";

/** The paths that an MRT file leaves, as the oracle takes them. `roleOf` gives a peer's `{ peer, gateways }`. */
export async function recordedPaths(file, roleOf) {
  const roles = new Map();
  const byPrefix = new Map();
  const at = ({ family, address, length }) =>
    remember(byPrefix, `${formatAddress(family, address)}/${length}`, () => new Map());
  await (await openMrt(file)).readRoutes({
    announce(route, block) {
      const { peer, gateways } = remember(roles, route.peer, () => roleOf(route.peer, roles.size));
      const attributes = decodeAttributes(block);
      at(route).set(route.peer, { ...oraclePath(peer, gateways[route.family], 0, attributes), attributes });
    },
    withdraw: (route) => at(route).delete(route.peer),
    peerDown(peer) {
      for (const paths of byPrefix.values()) paths.delete(peer);
    },
  });
  const left = [...byPrefix].filter(([, paths]) => paths.size > 0);
  return {
    roles: [...roles.values()],
    paths: new Map(left.map(([prefix, paths]) => [prefix, [...paths.values()]])),
  };
}

/** A table dump of the test data, in which each peer is its own gateway. */
export async function recordedTable(name) {
  const { roles, paths } = await recordedPaths(dataPath("mrt/rib", name), (_, index) => {
    const address = addressAfter("10.255.0.1", index);
    return {
      peer: { address, routerId: index + 1, external: false },
      gateways: { ipv4: address, ipv6: address },
    };
  });
  return { peers: roles.map(({ peer }) => peer), paths };
}
