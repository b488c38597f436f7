import { describe, expect, it } from "vitest";
import { HUB_AS, HUB_ID, needsFrrAndBird, neighborAt, Star } from "../support/lab-star.js";
import { lacks } from "../support/needs.js";

const net = (number) => `198.18.${number}.0/24`;
const OWN = "192.0.2.0/24";
/** At 12 bytes each, more than fit in 4,096. */
const COMMUNITIES = 400;
/** With it, the capabilities pass 255 bytes. */
const LONG_NAME = "n".repeat(250);

describe.skipIf(lacks("extensions against FRR and BIRD", ...needsFrrAndBird()))("with FRR and BIRD", () => {
  // biome-ignore lint/suspicious/noImplicitAnyLet: set once the lab is built
  let star, dynamic, distant, verbose, frr, overIpv6, first, second, client, plain;

  Star.forSuite(async (opened) => {
    star = opened;
    const communities = Array.from(
      { length: COMMUNITIES },
      (_, n) => `bgp_large_community.add((1, 1, ${n}))`,
    );
    const internal = (number, settings) =>
      star.bird(number, { asn: HUB_AS, session: "multihop;", ...settings });
    [dynamic, distant, verbose, frr, overIpv6, first, second, client, plain] = await Promise.all([
      star.bird(1, { routes: { [net(1)]: "" } }),
      star.bird(2, {
        loopback: ["10.255.0.2/32"],
        local: "10.255.0.2",
        hub: HUB_ID,
        session: "multihop 2; passive;",
        routes: { [net(2)]: "" },
      }),
      star.bird(3, {
        before: `hostname "${LONG_NAME}";`,
        session: "enable extended messages; advertise hostname;",
        routes: { [net(3)]: communities.join(";") },
      }),
      star.frr(4, {
        overIpv6: true,
        session: ["capability extended-nexthop"],
        ipv4: `network ${net(4)}`,
      }),
      star.bird(5, {
        local: "fd00:5::2",
        hub: "fd00:5::1",
        channel: "extended next hop;",
        routes: { [net(5)]: "" },
      }),
      internal(6, { routes: { [net(6)]: "bgp_local_pref = 200" } }),
      internal(7, { routes: { [net(6)]: "", [net(7)]: "" } }),
      internal(8, { channel: "add paths rx;" }),
      internal(9),
    ]);
    // The far peer is behind the router of spoke 1.
    await star.lab.link(
      { namespace: dynamic.namespace, device: "far", addresses: ["10.1.0.1/24"] },
      { namespace: distant.namespace, device: "far", addresses: ["10.1.0.2/24"] },
    );
    await star.hub.ip(`route add 10.255.0.2 via ${dynamic.address}`);
    await dynamic.namespace.ip(
      "route add 10.255.0.2 via 10.1.0.2",
      `route add ${HUB_ID} via ${dynamic.near}`,
    );
    await distant.namespace.ip(`route add ${HUB_ID} via 10.1.0.1`);
    distant.address = "10.255.0.2";
    for (const peer of [frr, overIpv6]) {
      await star.hub.ip(`address delete ${peer.near}/24 dev ${peer.device}`);
      peer.address = peer.address6;
    }

    await star.start({
      router: { cluster_id: "10.255.0.99" },
      originate: [OWN],
      neighbors: [
        { range: "10.0.1.0/24", asn: "external", import: "all", export: "all" },
        neighborAt(distant, { multihop: 2, source_address: HUB_ID }),
        ...[verbose, frr, overIpv6, second, plain].map((peer) => neighborAt(peer)),
        neighborAt(first, { route_reflector_client: true }),
        neighborAt(client, { route_reflector_client: true, add_path: { send: "all" } }),
      ],
    });
    await star.untilEstablished(dynamic, distant, verbose, frr, overIpv6, first, second, client, plain);
  });

  it("peers across a router, from its source address", async () => {
    await star
      .eventually(() => star.hub.lookup("198.18.2.1"))
      .toEqual({ gateway: dynamic.address, dev: dynamic.device });
    await star.eventually(distant.routes).toMatchObject({ [OWN]: [{ next_hop: HUB_ID }] });
  });

  it("takes a neighbor from a range, and forgets it when it leaves", async () => {
    expect(await star.neighbor(dynamic)).toMatchObject({ range: "10.0.1.0/24", asn: dynamic.asn });
    await star.eventually(() => star.exit(net(1))).toBe(dynamic.device);
    await star.eventually(dynamic.routes).toMatchObject({ [OWN]: [{ as_path: "100" }] });
    await dynamic.bird.birdc("disable hub");
    await star.eventually(() => star.neighbor(dynamic)).toBe(undefined);
    await star.eventually(() => star.exit(net(1))).toBe(undefined);
  });

  it("passes a long UPDATE only to the peers that take extended messages (RFC 8654)", async () => {
    await star
      .eventually(async () => (await frr.paths(net(3)))[0].largeCommunity.list.length)
      .toBe(COMMUNITIES);
    await verbose.change({
      before: `hostname "${LONG_NAME}"; protocol static { ipv4; route ${net(30)} blackhole; }`,
    });
    await star.eventually(plain.routes).toMatchObject({ [net(30)]: [{}] });
    expect(await plain.routes()).not.toHaveProperty([net(3)]);
    expect(await star.neighbor(plain)).toMatchObject({ state: "established", flaps: 0 });
  });

  it("reads the capabilities in extended optional parameters (RFC 9072)", async () => {
    expect(await verbose.session()).toContain(`Hostname: ${LONG_NAME}`);
    expect(await star.neighbor(verbose)).toMatchObject({ families: ["ipv4", "ipv6"], flaps: 0 });
  });

  it("routes IPv4 over IPv6 next hops, in both directions (RFC 8950)", async () => {
    for (const [peer, prefix] of [
      [frr, net(4)],
      [overIpv6, net(5)],
    ]) {
      await star
        .eventually(() => star.hub.lookup(prefix.split("/")[0]))
        .toEqual({ gateway: peer.address6, dev: peer.device });
    }
    await star
      .eventually(overIpv6.routes)
      .toMatchObject({ [OWN]: [{ next_hop: expect.stringMatching(/^fd00:5::1 fe80:/) }] });
    await star
      .eventually(() => frr.namespace.lookup("192.0.2.1"))
      .toEqual({ gateway: expect.stringMatching(/^fe80:/), dev: "hub" });
    await star.eventually(plain.routes).toMatchObject({ [net(5)]: [{ next_hop: plain.near }] });
  });

  it("reflects to and from clients, with add-path (RFC 4456, RFC 7911)", async () => {
    const from = ({ address }, local_pref) => ({
      next_hop: address,
      originator_id: address,
      cluster_list: "10.255.0.99",
      local_pref,
    });
    const atClient = async () => (await client.routes())[net(6)].sort((a, b) => b.local_pref - a.local_pref);
    await star.eventually(atClient).toMatchObject([from(first, "200"), from(second, "100")]);
    await star.eventually(plain.routes).toMatchObject({ [net(6)]: [from(first, "200")] });
    await star.eventually(first.routes).toMatchObject({ [net(7)]: [from(second, "100")] });

    await first.change({ routes: {} });
    await star.eventually(atClient).toMatchObject([from(second, "100")]);
    // Neither end of this path is a client.
    await star.eventually(async () => (await plain.routes())[net(6)]).toBe(undefined);
    expect(await plain.routes()).not.toHaveProperty([net(7)]);
  });
});
