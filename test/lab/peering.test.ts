// FRR ── opticd ── BIRD
import { describe, expect, it } from "vitest";
import { Opticd } from "../../src/lab/opticd.js";
import { labForTest } from "../support/lab.js";
import { startBird, startFrr } from "../support/lab-routers.js";
import { lacks, namespaces, program } from "../support/needs.js";

const FAMILIES = ["ipv4", "ipv6"];
const LOCAL_AS = 65000;
const ORIGINATED = { ipv4: "192.0.2.0/24", ipv6: "2001:db8:ffff::/48" };

const CASES = FAMILIES.flatMap((transport) => [
  { transport, frr: "ebgp", bird: "ebgp" },
  { transport, frr: "ibgp", bird: "ebgp" },
  { transport, frr: "ebgp", bird: "ibgp" },
]);

function side(name, number, type, externalAs) {
  return {
    name,
    type,
    asn: type === "ibgp" ? LOCAL_AS : externalAs,
    near: { ipv4: `10.0.${number}.1`, ipv6: `fd00:${number}::1` },
    own: { ipv4: `10.0.${number}.2`, ipv6: `fd00:${number}::2` },
    prefixes: { ipv4: `198.18.${number}.0/24`, ipv6: `2001:db8:${number}::/48` },
  };
}

const onLink = ({ ipv4, ipv6 }) => [`${ipv4}/24`, `${ipv6}/64`];
const firstAddress = (prefix) => prefix.split("/")[0];
const byCommunity = (a, b) => a.community.localeCompare(b.community);

const missing = lacks(
  "peering with FRR and BIRD",
  namespaces(),
  program("zebra", "frr"),
  program("bird", "bird2"),
);

describe.skipIf(missing)("between FRR and BIRD", () => {
  it.for(CASES)("carries routes with FRR on $frr and BIRD on $bird over $transport", async (types) => {
    const { transport } = types;
    const lab = await labForTest();
    const s = await lab.namespace("s");
    const frr = side("frr", 1, types.frr, 4_200_000_001);
    const bird = side("bird", 2, types.bird, 65002);
    for (const [peer, start] of [
      [frr, startFrr],
      [bird, startBird],
    ]) {
      peer.namespace = await lab.namespace(peer.name);
      await lab.link(
        { namespace: s, device: peer.name, addresses: onLink(peer.near) },
        { namespace: peer.namespace, device: "opticd", addresses: onLink(peer.own) },
      );
      peer.router = await start(lab, peer.namespace, {
        ...peer,
        neighbor: peer.near[transport],
        neighborAs: LOCAL_AS,
      });
    }
    const opticd = await Opticd.start(lab, s, {
      router: { asn: LOCAL_AS, id: "10.9.0.1" },
      originate: Object.values(ORIGINATED),
      neighbors: [frr, bird].map(({ own, asn }) => ({
        address: own[transport],
        asn,
        import: "all",
        export: "all",
        next_hop_self: true,
        connect_retry: 1,
        add_path: { receive: true, send: true },
      })),
    });

    /** Exactly these paths of each side are at the other, and both kernels on the way agree. */
    async function untilCrossed(communities) {
      for (const [from, to] of [
        [frr, bird],
        [bird, frr],
      ]) {
        const asPath = [to.type === "ebgp" && LOCAL_AS, from.type === "ebgp" && from.asn]
          .filter(Boolean)
          .join(" ");
        for (const family of FAMILIES) {
          const prefix = from.prefixes[family];
          await lab.until(`${to.name} has [${communities}] for ${prefix}`, async () => {
            const paths = communities.map((community) => ({ community, asPath, nextHop: to.near[family] }));
            expect((await to.router.paths(family, prefix)).sort(byCommunity)).toEqual(paths);
            const routed = paths.length > 0;
            expect((await s.lookup(firstAddress(prefix)))?.dev).toBe(routed ? from.name : undefined);
            expect((await to.namespace.lookup(firstAddress(prefix)))?.dev).toBe(
              routed ? "opticd" : undefined,
            );
          });
        }
      }
    }

    await untilCrossed(["1:1", "1:2"]);
    for (const { name, namespace } of [frr, bird]) {
      for (const prefix of Object.values(ORIGINATED)) {
        await lab.until(
          `${name} routes ${prefix}`,
          async () => (await namespace.lookup(firstAddress(prefix))) !== null,
        );
      }
    }
    await Promise.all([frr.router.withdrawFirst(), bird.router.withdrawFirst()]);
    await untilCrossed(["1:2"]);
    await Promise.all([frr.router.withdrawSecond(), bird.router.withdrawSecond()]);
    await untilCrossed([]);

    const session = { state: "established", flaps: 0, add_path: { receive: FAMILIES, send: FAMILIES } };
    expect(await opticd.show("neighbors")).toMatchObject(
      [frr, bird].map(({ type }) => ({ ...session, type })),
    );
  });
});
