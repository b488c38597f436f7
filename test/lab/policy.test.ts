import { describe, expect, it } from "vitest";
import { HUB_AS, needsFrrAndBird, neighborAt, prefixesOf, Star } from "../support/lab-star.js";
import { lacks } from "../support/needs.js";
import { needsStayrtr, startStayrtr } from "../support/stayrtr.js";

const net = (number) => `198.18.${number}.0/24`;
const V6 = "2001:db8:1::/48";

describe.skipIf(lacks("policies against FRR and BIRD", ...needsFrrAndBird()))("between BIRD and FRR", () => {
  // biome-ignore lint/suspicious/noImplicitAnyLet: set once the lab is built
  let star, source, sink, lenient, server, aggregator, inside, config;

  Star.forSuite(async (opened) => {
    star = opened;
    [source, sink, lenient, server, aggregator, inside] = await Promise.all([
      star.bird(1, {
        routes: {
          [net(1)]: "bgp_community.add((101, 1)); bgp_community.add((101, 2))",
          [net(2)]: "bgp_path.prepend(666)",
          [net(3)]: "bgp_path.prepend(7); bgp_path.prepend(4200000000); bgp_path.prepend(64512)",
          [net(4)]: `bgp_path.prepend(${HUB_AS})`,
          [net(5)]: "bgp_large_community.add((101, 0, 5))",
          [net(6)]: "bgp_path.prepend(65002)",
          "10.1.0.0/16": "",
          [V6]: "",
        },
      }),
      star.bird(2, { asn: 65002, session: "allow local as;" }),
      star.bird(3, {
        routes: {
          [net(31)]: `bgp_path.prepend(${HUB_AS})`,
          [net(32)]: `bgp_path.prepend(${HUB_AS}); bgp_path.prepend(${HUB_AS})`,
        },
      }),
      star.bird(4, { session: "rs client;", routes: { [net(41)]: "bgp_path.prepend(7)" } }),
      star.frr(5, {
        before: [7, 8].map((asn) => `route-map via${asn} permit 1\nset as-path prepend ${asn}`).join("\n"),
        ipv4: `network ${net(50)} route-map via7
          network ${net(51)} route-map via8
          aggregate-address 198.18.50.0/23 as-set`,
      }),
      star.bird(6, { asn: HUB_AS, session: "multihop;" }),
    ]);
    config = (changes = {}) => ({
      prefix_lists: { bogons: ["10.0.0.0/8 le 32"] },
      policies: {
        in: [
          { name: "bogons", match: { prefix_list: "bogons" }, action: "reject" },
          { name: "shunned", match: { as_path: "_666$" }, action: "reject" },
          ...(changes.rpki ? [{ name: "invalid", match: { rpki: "invalid" }, action: "reject" }] : []),
          {
            match: { community: "101:1" },
            set: { local_pref: 200, remove_community: "101:1", add_community: "100:1" },
          },
          { action: "accept" },
        ],
        out: [
          { match: { community: "101:0:5" }, action: "reject" },
          { match: { prefix: net(1) }, set: { med: 50, prepend: [HUB_AS], add_community: "100:0:9" } },
          { match: { prefix: net(3) } },
        ],
      },
      rpki: changes.rpki,
      neighbors: [
        neighborAt(source, { import: "in" }),
        neighborAt(sink, { remove_private_as: true }),
        neighborAt(lenient, { allow_own_as: 1, export: "none", default_originate: true }),
        neighborAt(server, changes.server),
        neighborAt(aggregator, { export: "out", ...changes.aggregator }),
        neighborAt(inside, changes.inside),
      ],
    });
    await star.start(config());
    await star.untilEstablished(source, sink, lenient, server, aggregator, inside);
  });

  function reload(changes) {
    star.rewrite(config(changes));
    return star.client.act("reload");
  }

  it("rejects and edits on import", async () => {
    await star
      .eventually(() => star.received(source))
      .toMatchObject({
        [net(1)]: [{ rejected_by: null }],
        [net(2)]: [{ rejected_by: "in, rule 2 (shunned)" }],
        "10.1.0.0/16": [{ rejected_by: "in, rule 1 (bogons)" }],
      });
    await star.eventually(inside.routes).toMatchObject({
      [net(1)]: [{ local_pref: "200", community: "(101,2) (100,1)" }],
      [V6]: [{ local_pref: "100", as_path: "101" }],
    });
    await star.eventually(() => star.exit(net(1))).toBe(source.device);
    expect([await star.exit(net(2)), await star.exit("10.1.0.0/16")]).toEqual([undefined, undefined]);
  });

  it("rejects and edits on export", async () => {
    await star
      .eventually(() => aggregator.paths(net(1)))
      .toMatchObject([
        { aspath: { string: "100 100 101" }, metric: 50, largeCommunity: { string: "100:0:9" } },
      ]);
    await star
      .eventually(() => aggregator.paths(net(3)))
      .toMatchObject([{ aspath: { string: "100 101 64512 4200000000 7" } }]);
    expect([await aggregator.paths(net(5)), await aggregator.paths(net(6))]).toEqual([[], []]);
  });

  it("removes private AS numbers, but not the one by which the peer sees a loop", async () => {
    await star.eventually(sink.routes).toMatchObject({
      [net(3)]: [{ as_path: "100 101 7" }],
      [net(6)]: [{ as_path: "100 101 65002" }],
    });
  });

  it("takes its own AS only as often as allowed", async () => {
    await star
      .eventually(() => star.received(source))
      .toMatchObject({ [net(4)]: [{ rejected_by: "as_loop" }] });
    await star
      .eventually(() => star.received(lenient))
      .toMatchObject({
        [net(31)]: [{ rejected_by: null }],
        [net(32)]: [{ rejected_by: "as_loop" }],
      });
  });

  it("originates default routes for one peer, and installs none", async () => {
    await star.eventually(() => prefixesOf(lenient.routes())).toEqual(["0.0.0.0/0", "::/0"]);
    expect(await sink.routes()).not.toHaveProperty(["0.0.0.0/0"]);
    expect(await star.exit("203.0.113.1")).toBeUndefined();
  });

  it("passes the next hop on over iBGP, or gives its own", async () => {
    await star.eventually(inside.routes).toMatchObject({ [net(1)]: [{ next_hop: source.address }] });
    await reload({ inside: { next_hop_self: true } });
    await star.eventually(inside.routes).toMatchObject({
      [net(1)]: [{ next_hop: inside.near }],
      [V6]: [{ next_hop: expect.stringContaining(inside.near6) }],
    });
  });

  it("refuses an AS_SET and a foreign first AS until they are allowed", async () => {
    const aggregate = "198.18.50.0/23";
    await star
      .eventually(() => star.received(aggregator))
      .toMatchObject({
        [aggregate]: [{ as_path: "105 {7,8}", rejected_by: "as_set" }],
      });
    await star
      .eventually(() => star.received(server))
      .toMatchObject({ [net(41)]: [{ rejected_by: "first_as" }] });
    await reload({ aggregator: { allow_as_set: true }, server: { enforce_first_as: false } });
    await star.eventually(inside.routes).toMatchObject({
      [aggregate]: [{ as_path: "105 {7 8}" }],
      [net(41)]: [{ as_path: "7" }],
    });
  });

  it.skipIf(lacks("origin validation", needsStayrtr()))(
    "judges again when the RPKI cache changes",
    async () => {
      const roas = (asn, length) => [
        [net(1), 24, asn],
        ["2001:db8::/32", length, source.asn],
      ];
      const { cache, serve } = await startStayrtr(roas(source.asn, 32), { namespace: star.hub, port: 8323 });
      await reload({ rpki: [cache] });
      const exits = () => Promise.all([net(1), V6].map((prefix) => star.exit(prefix)));
      await star.eventually(exits).toEqual([source.device, undefined]);
      expect(await star.received(source)).toMatchObject({
        [net(1)]: [{ rpki: "valid" }],
        [net(3)]: [{ rpki: "not_found", rejected_by: null }],
        [V6]: [{ rpki: "invalid", rejected_by: "in, rule 3 (invalid)" }],
      });
      serve(roas(9, 48));
      await star.eventually(exits).toEqual([undefined, source.device]);
      await star.eventually(() => aggregator.paths(net(1))).toEqual([]);
      expect(await star.neighbor(source)).toMatchObject({ flaps: 0 });
    },
  );
});
