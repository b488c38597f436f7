/** One OSPF router's config, for FRR or for BIRD, with timers short enough for a lab. */

import type { Family } from "../base/address.js";
import { FAMILIES, familyOf } from "../base/address.js";

const HELLO_SECONDS = 1;
const DEAD_SECONDS = 4;

export interface OspfLabInterface {
  readonly name: string;
  readonly cost: number;
  /** The backbone, if absent. */
  readonly area?: number;
  /** Point-to-point, if absent. */
  readonly broadcast?: boolean;
  /** In the election of the designated router. */
  readonly priority?: number;
}

export interface OspfLabRouter {
  readonly id: string;
  /** Prefixes of `lo`, announced in the area of the first interface. */
  readonly loopbacks: readonly string[];
  readonly interfaces: readonly OspfLabInterface[];
  /** RFC 6987. */
  readonly stubRouter?: boolean;
}

export interface BirdOspfLabRouter extends OspfLabRouter {
  readonly externals?: readonly { prefix: string; type: 1 | 2; metric: number }[];
}

export const FRR_OSPF_DAEMONS = ["ospfd -a"];

/** OSPFv2. */
export function frrOspfConfig({ id, interfaces, stubRouter }: OspfLabRouter): string {
  const sections = interfaces.map(
    ({ name, cost, area = 0, broadcast, priority = 1 }) => `interface ${name}
 ip ospf network ${broadcast ? "broadcast" : "point-to-point"}
 ip ospf cost ${cost}
 ip ospf priority ${priority}
 ip ospf hello-interval ${HELLO_SECONDS}
 ip ospf dead-interval ${DEAD_SECONDS}
 ip ospf retransmit-interval 2
 ip ospf area ${area}`,
  );
  return `router ospf
 ospf router-id ${id}
 timers throttle spf 0 50 500
 timers throttle lsa all 0
 timers lsa min-arrival 0
${stubRouter ? " max-metric router-lsa administrative\n" : ""}interface lo
 ip ospf passive
 ip ospf area ${interfaces[0].area ?? 0}
${sections.join("\n")}`;
}

/** OSPFv2 as the protocol `ospf_ipv4`, and OSPFv3 as `ospf_ipv6`. */
export function birdOspfConfig(router: BirdOspfLabRouter, families: readonly Family[] = FAMILIES): string {
  const protocols = families.map((family) => birdFamily(router, family));
  return [`router id ${router.id};`, "protocol device {}", ...protocols].join("\n");
}

function birdFamily(
  { loopbacks, interfaces, stubRouter, externals = [] }: BirdOspfLabRouter,
  family: Family,
): string {
  const routes = externals
    .filter(({ prefix }) => familyOf(prefix) === family)
    .map(({ prefix, type, metric }) => `route ${prefix} blackhole { ospf_metric${type} = ${metric}; };`);
  const stubs = loopbacks
    .filter((prefix) => familyOf(prefix) === family)
    .map((prefix) => `stubnet ${prefix} { cost 1; };`);
  const areas = [...new Set(interfaces.map(({ area = 0 }) => area))].map((id, index) => {
    const lines = interfaces
      .filter(({ area = 0 }) => area === id)
      .map(
        ({ name, cost, broadcast, priority = 1 }) => `interface "${name}" {
      type ${broadcast ? "broadcast" : "ptp"}; cost ${cost}; priority ${priority};
      hello ${HELLO_SECONDS}; dead ${DEAD_SECONDS}; wait 2; retransmit 2;
    };`,
      );
    return `area ${id} {\n    ${[...(index === 0 ? stubs : []), ...lines].join("\n    ")}\n  };`;
  });
  return `protocol kernel { ${family} { import none; export where source != RTS_STATIC; }; }
protocol static { ${family}; ${routes.join(" ")} }
protocol ospf ${family === "ipv4" ? "v2" : "v3"} ospf_${family} {
  ${family} { import all; export where source = RTS_STATIC; };
  stub router ${stubRouter ? "yes" : "no"};
  ${areas.join("\n  ")}
}`;
}
