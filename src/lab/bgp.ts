/** The iBGP part of a lab router's config, for FRR or for BIRD. Sessions run between loopbacks. */

export const LAB_AS = 65000;

export interface BgpLabRouter {
  readonly id: string;
  readonly neighbors: readonly string[];
  /** A gateway announces these, and takes no routes. */
  readonly announces?: { readonly prefixes: readonly string[]; readonly localPref: number };
}

export function frrBgpConfig({ id, neighbors, announces }: BgpLabRouter): string {
  const session = (address: string): string =>
    [`remote-as ${LAB_AS}`, `update-source ${id}`, "timers connect 1"]
      .map((line) => ` neighbor ${address} ${line}`)
      .join("\n");
  const gateway = announces && [
    " no bgp network import-check",
    ` bgp default local-preference ${announces.localPref}`,
    " address-family ipv4 unicast",
    ...neighbors.map((address) => `  neighbor ${address} route-map nothing in`),
    ...announces.prefixes.map((prefix) => `  network ${prefix}`),
  ];
  const head = [
    "route-map nothing deny 1",
    `router bgp ${LAB_AS}`,
    ` bgp router-id ${id}`,
    " bgp bestpath compare-routerid",
  ];
  return [...head, ...neighbors.map(session), ...(gateway ?? [])].join("\n");
}

export function birdBgpConfig({ id, neighbors, announces }: BgpLabRouter): string {
  const channel = announces
    ? `table own; igp table master4; import none; next hop self; export filter { bgp_local_pref = ${announces.localPref}; bgp_origin = ORIGIN_IGP; accept; };`
    : "import all; export none;";
  const session = (address: string): string =>
    `protocol bgp { local ${id} as ${LAB_AS}; neighbor ${address} as ${LAB_AS};
  connect delay time 1; connect retry time 1; error wait time 1, 2; ipv4 { ${channel} }; }`;
  const own = announces && [
    "ipv4 table own;",
    "protocol static { ipv4 { table own; };",
    ...announces.prefixes.map((prefix) => `  route ${prefix} blackhole;`),
    "}",
  ];
  return [...(own ?? []), ...neighbors.map(session)].join("\n");
}
