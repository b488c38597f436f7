/** opticd, BIRD and FRR behind one face, each in the configuration in which it is fastest. */

import type { Family } from "../dist/base/address.js";
import { FAMILIES } from "../dist/base/address.js";
import { Bird } from "../dist/lab/bird.js";
import { Frr } from "../dist/lab/frr.js";
import type { Lab } from "../dist/lab/lab.js";
import type { Namespace } from "../dist/lab/namespace.js";
import { Opticd } from "../dist/lab/opticd.js";
import type { LabProcess } from "../dist/lab/process.js";

export const LOCAL_AS = 65000;
export const ROUTER_ADDRESS = "10.9.0.1";

export interface Neighbor {
  readonly address: string;
  readonly asn: number;
  /** It is sent the table, and sends none. */
  readonly listens?: boolean;
}

export type Start = (lab: Lab, namespace: Namespace, neighbors: readonly Neighbor[]) => Promise<LabProcess[]>;

const opticd: Start = async (lab, namespace, neighbors) => {
  const daemon = await Opticd.start(lab, namespace, {
    router: { asn: LOCAL_AS, id: ROUTER_ADDRESS },
    neighbors: neighbors.map(({ address, asn, listens }) => ({
      address,
      asn,
      passive: true,
      import: listens ? "none" : "all",
      export: listens ? "all" : "none",
    })),
  });
  return [daemon.process];
};

const bird: Start = async (lab, namespace, neighbors) => {
  const kernel = (family: string): string => `protocol kernel { learn; scan time 3600;
    ${family} { import filter { igp_metric = krt_metric; accept; }; export where source = RTS_BGP; }; }`;
  const session = ({ address, asn, listens }: Neighbor): string => {
    const channel = listens ? "import none; export where source = RTS_BGP;" : "import all; export none;";
    return `protocol bgp { local ${ROUTER_ADDRESS} as ${LOCAL_AS}; neighbor ${address} as ${asn}; passive;
      error wait time 0, 0; ipv4 { ${channel} }; ${listens ? "" : `ipv6 { ${channel} };`} }`;
  };
  const config = [
    `router id ${ROUTER_ADDRESS}; protocol device {} protocol direct { ipv4; ipv6; }`,
    ...FAMILIES.map(kernel),
    ...neighbors.map(session),
  ];
  return [(await Bird.start(lab, namespace, config.join("\n"))).process];
};

const frr: Start = async (lab, namespace, neighbors) => {
  const activate = (family: Family): string[] => [
    `address-family ${family} unicast`,
    ...neighbors.map(({ address }) => `neighbor ${address} activate`),
    // The other two install one path.
    "maximum-paths 1",
    "maximum-paths ibgp 1",
    "exit-address-family",
  ];
  const config = [
    `router bgp ${LOCAL_AS}`,
    `bgp router-id ${ROUTER_ADDRESS}`,
    "no bgp ebgp-requires-policy",
    // As the other two decide.
    "bgp bestpath compare-routerid",
    "coalesce-time 0",
    ...neighbors.flatMap(({ address, asn }) => [
      `neighbor ${address} remote-as ${asn}`,
      `neighbor ${address} passive`,
    ]),
    ...FAMILIES.flatMap(activate),
  ];
  return [...(await Frr.start(lab, namespace, ["bgpd"], config.join("\n"))).processes.values()];
};

export const CONTENDERS = { opticd, bird, frr } as const;
export type Contender = keyof typeof CONTENDERS;
