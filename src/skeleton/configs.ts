/**
 * Each router's part of a plan, for opticd, FRR and BIRD. A border puts its loopback as the next hop of
 * what it learned over eBGP, and nobody changes that of a reflected route (RFC 4456 10).
 */

import { stringify } from "yaml";
import { FAMILIES, type Family, familyOf } from "../base/address.js";
import { remember } from "../base/remember.js";
import { labelOf } from "./label.js";
import type { AddressedRouter } from "./loopbacks.js";
import type { IbgpPlan } from "./plan.js";

interface RouterPart extends AddressedRouter {
  readonly asn: number;
  readonly isBorder: boolean;
  readonly neighbors: readonly PlannedNeighbor[];
}

interface PlannedNeighbor {
  readonly label: string;
  readonly family: Family;
  readonly address: string;
  readonly source: string;
  readonly isClient: boolean;
}

/** By file name. */
export function planConfigs(
  { sessions }: IbgpPlan,
  routers: readonly AddressedRouter[],
  borders: readonly string[],
  asn: number,
): Record<string, string> {
  const peers = new Map<string, Map<string, boolean>>();
  const peersOf = (id: string): Map<string, boolean> => remember(peers, id, () => new Map<string, boolean>());
  for (const { reflector, client } of sessions) peersOf(client).set(reflector, false);
  for (const { reflector, client } of sessions) peersOf(reflector).set(client, true);
  const loopbacks = new Map(routers.map((router) => [router.id, router.loopbacks]));
  const borderSet = new Set(borders);

  const files: Record<string, string> = {};
  for (const router of routers) {
    const neighbors = [...peersOf(router.id)].flatMap(([id, isClient]) =>
      (loopbacks.get(id) ?? []).map((address, index) => ({
        label: labelOf(id),
        family: familyOf(address),
        address,
        source: router.loopbacks[index],
        isClient,
      })),
    );
    const part = { ...router, asn, isBorder: borderSet.has(router.id), neighbors };
    const label = labelOf(router.id);
    const title = `The iBGP sessions of ${label}, which has ${router.loopbacks.join(" and ")} in the IGP.`;
    files[`${label}.opticd.yaml`] = `# ${title}\n${opticdPart(part)}`;
    files[`${label}.frr.conf`] = `! ${title}\n${frrPart(part).join("\n")}\n`;
    files[`${label}.bird.conf`] = `# ${title}\n${birdPart(part).join("\n")}\n`;
  }
  return files;
}

function opticdPart({ asn, routerId, isBorder, neighbors }: RouterPart): string {
  const config = {
    router: { asn, id: routerId },
    neighbors: neighbors.map(({ label, family, address, source, isClient }) => ({
      address,
      description: label,
      asn,
      source_address: source,
      families: [family],
      route_reflector_client: isClient,
      next_hop_self: isBorder,
    })),
  };
  const advice = "# Add an igp section if the metrics of the kernel's routes are not the IGP's costs.";
  return `${advice}\n${stringify(config, { defaultStringType: "QUOTE_DOUBLE", defaultKeyType: "PLAIN", lineWidth: 0 })}`;
}

function frrPart({ asn, routerId, isBorder, neighbors }: RouterPart): string[] {
  const session = ({ label, address, source }: PlannedNeighbor): string[] => [
    ` neighbor ${address} remote-as ${asn}`,
    ` neighbor ${address} description ${label}`,
    ` neighbor ${address} update-source ${source}`,
  ];
  const inFamily = (family: Family, { address, isClient, ...neighbor }: PlannedNeighbor): string[] => {
    // FRR turns IPv4 on for every neighbor unless told otherwise.
    if (neighbor.family !== family) return family === "ipv4" ? [`  no neighbor ${address} activate`] : [];
    return [
      `  neighbor ${address} activate`,
      ...(isClient ? [`  neighbor ${address} route-reflector-client`] : []),
      ...(isBorder ? [`  neighbor ${address} next-hop-self`] : []),
    ];
  };
  const families = FAMILIES.flatMap((family) => {
    const lines = neighbors.flatMap((neighbor) => inFamily(family, neighbor));
    return lines.length > 0 ? [` address-family ${family} unicast`, ...lines, " exit-address-family"] : [];
  });
  return [
    `router bgp ${asn}`,
    ` bgp router-id ${routerId}`,
    ...neighbors.flatMap(session),
    ...families,
    "exit",
  ];
}

function birdPart({ asn, routerId, isBorder, neighbors }: RouterPart): string[] {
  const session = ({ label, family, address, source, isClient }: PlannedNeighbor): string[] => [
    "",
    `protocol bgp ibgp_${address.replace(/\W/g, "_")} {`,
    `  description "${label}";`,
    `  local ${source} as ${asn};`,
    `  neighbor ${address} as ${asn};`,
    ...(isClient ? ["  rr client;"] : []),
    `  ${family} { import all; export where source = RTS_BGP;${isBorder ? " next hop self ebgp;" : ""} };`,
    "}",
  ];
  // BIRD refuses a file without a protocol.
  return [
    `router id ${routerId};`,
    ...(neighbors.length > 0 ? neighbors.flatMap(session) : ["protocol device {}"]),
  ];
}
