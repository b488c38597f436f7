/** The header, the tables under the map, and the repairs. */

import type { Supposition } from "../analysis/answers.js";
import { counted, formatAge, formatMilliseconds, grouped } from "../cli/format.js";
import type { GatewayShare } from "../control/overview.js";
import type { PageState } from "../control/page-api.js";
import type { FirstHopReport, NeighborReport, RepairReport, SetReport } from "../control/reports.js";
import { byId, type Column, type Content, element, figures, fill, note, percent, table } from "./dom.js";

type Suppose = (failure: Supposition) => void;

export function showState(state: PageState, suppose: Suppose): void {
  const { status, gateways, neighbors, sets } = state;
  document.title = `opticd ${status.router_id}`;
  fill("identity", `AS ${status.asn} · ${status.router_id} · ${status.igp_source} feed`);
  fill(
    "figures",
    ...figures({
      "IPv4 prefixes": status.prefixes.ipv4,
      "IPv6 prefixes": status.prefixes.ipv6,
      Paths: status.paths,
      Sets: status.sets,
      Uptime: formatAge(status.uptime_seconds),
    }),
  );
  const warnings = [
    status.feed.up ? "" : `The IGP feed is down, and the last good view stands: ${status.feed.fault}.`,
    status.restarting ? "Forwarding on the routes of the last run until the peers have sent theirs." : "",
  ].filter(Boolean);
  fill("warning", warnings.join(" "));
  byId("warning").hidden = warnings.length === 0;

  fill("gateways", table(gatewayColumns(state.prefixes, suppose), gateways, "No gateways."));
  fill("gateways-note", extent(gateways.length, status.gateways, "the biggest"));
  fill("neighbors", table(neighborColumns(suppose), neighbors, "No neighbors."));
  fill("neighbors-note", extent(neighbors.length, state.neighbor_count, "the first"));
  fill("sets", table(setColumns(gateways), sets, "No sets."));
  fill("sets-note", extent(sets.length, status.sets, "the biggest"));
}

export function showRepairs(repairs: readonly RepairReport[]): void {
  const items = repairs.toReversed().map((repair) => {
    const work = [
      `${counted(repair.prefixes_moved, "prefix", "prefixes")} moved`,
      counted(repair.sets_changed, "set"),
      counted(repair.nexthop_writes, "write"),
    ];
    return element(
      "li",
      "",
      element("span", "", repair.detail),
      element("strong", "good", formatMilliseconds(repair.duration_ms)),
      element("span", "muted", work.join(" · ")),
      element("time", "muted", new Date(repair.time).toLocaleTimeString("en-GB")),
    );
  });
  fill("repairs", ...(items.length > 0 ? items : [note("None yet. They show here as they happen.")]));
}

function extent(shown: number, all: number, which: string): string {
  return shown < all ? `${which} ${shown} of ${grouped(all)}` : grouped(shown);
}

function whatIfButton(kind: "gateway" | "neighbor", name: string, suppose: Suppose): HTMLElement {
  const button = element("button", "link", name);
  button.title = `What if this ${kind} fails?`;
  button.addEventListener("click", () => suppose({ kind, name }));
  return button;
}

function hops(firstHops: readonly FirstHopReport[]): string | null {
  return firstHops.map((hop) => [hop.address, hop.interface].filter(Boolean).join("%")).join(", ") || null;
}

function gatewayColumns(total: number, suppose: Suppose): Column<GatewayShare>[] {
  const share = ({ prefixes }: GatewayShare): HTMLElement => {
    const bar = element("span", "share");
    bar.style.setProperty("--share", `${(100 * prefixes) / (total || 1)}%`);
    return element("span", "", percent(prefixes, total), bar);
  };
  return [
    { title: "Gateway", cell: ({ address }) => whatIfButton("gateway", address, suppose) },
    { title: "Router", cell: ({ router }) => router },
    {
      title: "Cost",
      style: "number",
      cell: ({ cost }) => cost ?? element("span", "pill bad", "unreachable"),
    },
    { title: "Prefixes", style: "number", cell: ({ prefixes }) => prefixes },
    { title: "Share", style: "number", cell: share },
  ];
}

function neighborColumns(suppose: Suppose): Column<NeighborReport>[] {
  const state = ({ state, masked, admin_state }: NeighborReport): HTMLElement => {
    const word = admin_state !== "up" ? admin_state : masked ? "masked" : state;
    return element("span", `pill ${word === "established" ? "good" : "bad"}`, word);
  };
  return [
    { title: "Neighbor", cell: ({ address }) => whatIfButton("neighbor", address, suppose) },
    { title: "AS", cell: ({ asn }) => String(asn) },
    { title: "State", cell: state },
    { title: "For", style: "number", cell: ({ state_seconds }) => formatAge(state_seconds) },
    { title: "Accepted", style: "number", cell: ({ routes }) => routes.ipv4.accepted + routes.ipv6.accepted },
    { title: "Sent", style: "number", cell: ({ routes }) => routes.ipv4.advertised + routes.ipv6.advertised },
    {
      title: "Note",
      cell: (each) => [each.description, each.last_error].filter(Boolean).join(" · ") || null,
    },
  ];
}

function setColumns(gateways: readonly GatewayShare[]): Column<SetReport>[] {
  const routers = new Map(gateways.map(({ address, router }) => [address, router]));
  const name = (gateway: string): string => routers.get(gateway) ?? gateway;
  const tiers = ({ rows }: SetReport): HTMLElement => {
    const chips = rows.flatMap(({ tier, gateway, usable }, index): Content[] => [
      index > 0 && rows[index - 1].tier !== tier ? "› " : "",
      element("span", usable ? "chip" : "chip unusable", name(gateway)),
    ]);
    return element("span", "", ...chips);
  };
  return [
    { title: "Set", cell: ({ id }) => String(id) },
    { title: "Family", cell: ({ family }) => family },
    { title: "Prefixes", style: "number", cell: ({ prefixes }) => prefixes },
    { title: "Exit", cell: ({ exit }) => exit && name(exit) },
    { title: "First hops", cell: ({ first_hops }) => hops(first_hops) },
    { title: "Unprotected against", cell: (set) => set.unprotected_against.join(", ") || null },
    { title: "Tiers, best first", cell: tiers },
  ];
}
