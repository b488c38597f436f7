/**
 * FRR and BIRD behind one face. Each originates two paths to each of its prefixes, told apart by the
 * communities 1:1 and 1:2, and has one add-path session with opticd for both families.
 */
import { Bird } from "../../src/lab/bird.js";
import { Frr } from "../../src/lab/frr.js";

const FAMILIES = ["ipv4", "ipv6"];

export async function startFrr(lab, namespace, { asn, prefixes, own, neighbor, neighborAs }) {
  const inFamilies = (lines) => `router bgp ${asn}
    ${FAMILIES.map((family) => `address-family ${family} unicast\n${lines(family)}\nexit-address-family`).join("\n")}`;
  const config = `
    ip route ${prefixes.ipv4} blackhole
    ipv6 route ${prefixes.ipv6} blackhole
    route-map first permit 1
      set community 1:1
    route-map second permit 1
      set community 1:2
    router bgp ${asn}
      bgp router-id ${own.ipv4}
      no bgp ebgp-requires-policy
      coalesce-time 0
      neighbor ${neighbor} remote-as ${neighborAs}
      neighbor ${neighbor} timers connect 1
    ${inFamilies(
      (family) => `
        network ${prefixes[family]} route-map first
        redistribute static route-map second
        neighbor ${neighbor} activate
        neighbor ${neighbor} addpath-tx-all-paths`,
    )}`;
  const frr = await Frr.start(lab, namespace, ["staticd", "bgpd"], config);
  return {
    withdrawFirst: () => frr.configure(inFamilies((family) => `no network ${prefixes[family]}`)),
    withdrawSecond: () => frr.configure(inFamilies(() => "no redistribute static")),
    async paths(family, prefix) {
      const { paths = [] } = JSON.parse(await frr.vtysh(`show bgp ${family} unicast ${prefix} json`));
      return paths.map((path) => ({
        community: path.community.string,
        asPath: path.aspath.string,
        nextHop: path.nexthops[0].ip,
      }));
    },
  };
}

export async function startBird(lab, namespace, { asn, prefixes, own, neighbor, neighborAs }) {
  const each = (text) => FAMILIES.map(text).join("\n");
  const originate = (number) =>
    each(
      (family) => `protocol static ${family}_${number} {
        ${family} { import filter { bgp_community.add((1, ${number})); accept; }; };
        route ${prefixes[family]} blackhole;
      }`,
    );
  const config = `
    router id ${own.ipv4};
    protocol device {}
    ${each((family) => `protocol kernel { ${family} { export where source = RTS_BGP; }; }`)}
    ${originate(1)}
    ${originate(2)}
    protocol bgp {
      local as ${asn};
      neighbor ${neighbor} as ${neighborAs};
      direct;
      connect delay time 1;
      ${each((family) => `${family} { import all; export all; add paths; next hop address ${own[family]}; };`)}
    }`;
  const bird = await Bird.start(lab, namespace, config);
  return {
    withdrawFirst: () => bird.birdc('disable "ipv?_1"'),
    withdrawSecond: () => bird.birdc('disable "ipv?_2"'),
    async paths(family, prefix) {
      const table = family === "ipv4" ? "master4" : "master6";
      const listing = await bird.birdc(`show route all table ${table} where net = ${prefix}`);
      const found = listing.matchAll(
        /as_path: (.*)\n\s*BGP.next_hop: (\S+)[\s\S]*?community: \((\d+),(\d+)\)/g,
      );
      return [...found].map(([, asPath, nextHop, high, low]) => ({
        community: `${high}:${low}`,
        asPath,
        nextHop,
      }));
    },
  };
}
