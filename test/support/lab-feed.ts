/** opticd behind a live feed, with one prefix through each gateway so that it has to resolve them all. */

import { expect } from "vitest";
import { familyOf } from "../../src/base/address.js";
import { Opticd } from "../../src/lab/opticd.js";
import { LOCAL_AS, ROUTER_ADDRESS, scriptedPeer } from "./lab-peer.js";

const PEER_ADDRESS = "10.9.0.2";

/** `neighbors` come beside the peer that sends the prefixes. */
export async function startWithFeed(
  lab,
  namespace,
  { igp, gateways, neighbors = [], routerId = ROUTER_ADDRESS },
) {
  await namespace.ip(...[ROUTER_ADDRESS, PEER_ADDRESS].map((address) => `address add ${address}/32 dev lo`));
  const opticd = await Opticd.start(lab, namespace, {
    router: { asn: LOCAL_AS, id: routerId },
    neighbors: [{ address: PEER_ADDRESS, asn: LOCAL_AS, passive: true }, ...neighbors],
    igp,
  });
  const peer = scriptedPeer(namespace, PEER_ADDRESS);
  for (const [index, gateway] of gateways.entries()) {
    const prefix = familyOf(gateway) === "ipv4" ? `198.18.${index}.0/24` : `2001:db8:${index + 1}::/48`;
    peer.announce([prefix], { [familyOf(gateway)]: gateway }, { origin: 0, asPath: [], localPref: 100 });
  }

  /** By gateway: `20 10.0.1.2%e1 10.0.2.2%e2`, or `unreachable`. */
  const ways = async () =>
    Object.fromEntries(
      (await opticd.show("gateways")).map(({ address, reachable, cost, first_hops }) => [
        address,
        reachable
          ? [cost, ...first_hops.map((hop) => `${hop.address}%${hop.interface}`).sort()].join(" ")
          : "unreachable",
      ]),
    );
  return {
    opticd,
    ways,
    untilWays: (expected) =>
      lab.until("the gateways are as expected", async () => expect(await ways()).toEqual(expected)),
    untilFeed: (expected) =>
      lab.until("the feed is as expected", async () =>
        expect((await opticd.status()).feed).toMatchObject(expected),
      ),
  };
}
