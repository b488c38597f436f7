/** What BIRD 2 says on its control socket about OSPF. Lines of a kind unknown here are passed over. */

import { isIPv4 } from "node:net";
import type { Prefix } from "../../base/address.js";
import { canonicalAddress, parsePrefix, withoutZone } from "../../base/address.js";
import { UserError } from "../../base/errors.js";
import { printable } from "../../base/printable.js";
import { remember } from "../../base/remember.js";

const MAX_REPLY_CHARACTERS = 32 * 1024 * 1024;
/** Codes from 8000 on are errors. */
const FIRST_ERROR_CODE = 8000;
const QUOTED_CHARACTERS = 80;

/** Cuts a stream into replies. Each line has a code, or a space to repeat it, and the last has a space after its code. */
export class BirdReplyReader {
  private rest = "";
  private lines: string[] = [];
  private characters = 0;

  /** The replies that this text completes, without codes. Throws a `UserError` on an error or nonsense. */
  read(text: string): string[] {
    this.characters += text.length;
    if (this.characters > MAX_REPLY_CHARACTERS)
      throw new UserError("feed-invalid", "a reply is over 32 MiB long");
    const lines = text.split("\n");
    lines[0] = this.rest + lines[0];
    this.rest = lines.pop() ?? "";
    const replies: string[] = [];
    for (const line of lines) {
      if (line.startsWith(" ")) this.lines.push(line.slice(1));
      else if (/^\d{4}-/.test(line)) this.lines.push(line.slice(5));
      else if (/^\d{4} /.test(line)) {
        if (Number(line.slice(0, 4)) >= FIRST_ERROR_CODE) throw faultIn("it refused a command", line);
        replies.push([...this.lines, line.slice(5)].join("\n"));
        this.lines = [];
        this.characters = 0;
      } else if (!line.startsWith("+")) throw faultIn("a line has no reply code", line);
    }
    return replies;
  }
}

export interface BirdLink {
  readonly kind: "router" | "network" | "vlink";
  /** A router id, or the name of a network. */
  readonly to: string;
  readonly metric: number;
}

export interface BirdNode {
  /** A network's is its prefix in OSPFv2, and its designated router and interface in OSPFv3: `10.0.0.1-3`. */
  readonly name: string;
  readonly isNetwork: boolean;
  designatedRouter?: string;
  /** As of BIRD's last calculation. Infinite if unreachable. */
  distance: number;
  readonly links: BirdLink[];
  readonly stubs: { prefix: Prefix; metric: number }[];
  readonly summaries: { prefix: Prefix; metric: number }[];
  readonly asbrSummaries: { asbr: string; metric: number }[];
}

export interface BirdExternal {
  readonly router: string;
  readonly prefix: Prefix;
  readonly metric: number;
  readonly isType2: boolean;
  readonly forwarding: string | undefined;
}

export interface BirdState {
  readonly areas: Map<string, BirdNode[]>;
  readonly externals: BirdExternal[];
}

export interface BirdInterface {
  readonly name: string;
  /** Absent in OSPFv3, and on a link with a peer address. */
  readonly prefix: Prefix | undefined;
  readonly isVersion3: boolean;
  readonly area: string | undefined;
  readonly cost: number;
  /** Only on a broadcast or NBMA network. */
  readonly designatedRouter: string | undefined;
}

export interface BirdNeighbor {
  readonly router: string;
  readonly isFull: boolean;
  readonly interfaceName: string;
  readonly address: string;
}

/** The OSPF protocols that are up, from `show protocols`. */
export function parseBirdProtocols(reply: string): string[] {
  return [...reply.matchAll(/^([\w.:-]+) +OSPF +\S+ +up\b/gm)].map(([, name]) => name);
}

/** `show ospf state all`. */
export function parseBirdState(reply: string): BirdState {
  const state: BirdState = { areas: new Map(), externals: [] };
  // An ASBR's externals are listed in each of its areas.
  const externals = new Map<string, BirdExternal>();
  let nodes: BirdNode[] = [];
  let node: BirdNode | undefined;
  for (const line of reply.split("\n")) {
    const words = new Words(line);
    const [kind, name = ""] = words.all;
    if (line.startsWith("\t\t")) {
      if (!node) throw faultIn("a line belongs to no router or network", line);
      if (kind === "external" || kind === "nssa-ext")
        externals.set(node.name + line, externalOf(node.name, words));
      else addTo(node, words);
    } else if (line.startsWith("\t") && (kind === "router" || kind === "network")) {
      const isNetwork = kind === "network";
      node = {
        name: isNetwork ? words.network() : words.address(1),
        isNetwork,
        distance: Number.POSITIVE_INFINITY,
        links: [],
        stubs: [],
        summaries: [],
        asbrSummaries: [],
      };
      if (isNetwork && name.startsWith("[")) node.designatedRouter = node.name.split("-")[0];
      else if (isNetwork) node.stubs.push({ prefix: words.prefix(), metric: 0 });
      nodes.push(node);
    } else if (kind === "area" || kind === "other") {
      nodes = kind === "area" ? remember(state.areas, words.address(1), () => []) : [];
      node = undefined;
    }
  }
  return { ...state, externals: [...externals.values()] };
}

function addTo(node: BirdNode, words: Words): void {
  const [kind] = words.all;
  if (kind === "distance") node.distance = words.number(1);
  else if (kind === "dr") node.designatedRouter = words.address(1);
  else if (kind === "router" || kind === "vlink")
    node.links.push({ kind, to: words.address(1), metric: node.isNetwork ? 0 : words.number(3) });
  else if (kind === "network") node.links.push({ kind, to: words.network(), metric: words.number(3) });
  else if (kind === "stubnet") node.stubs.push({ prefix: words.prefix(), metric: words.number(3) });
  else if (kind === "address") node.stubs.push({ prefix: words.prefix(), metric: 0 });
  else if (kind === "xnetwork") node.summaries.push({ prefix: words.prefix(), metric: words.number(3) });
  else if (kind === "xrouter") node.asbrSummaries.push({ asbr: words.address(1), metric: words.number(3) });
}

function externalOf(router: string, words: Words): BirdExternal {
  const forwarding = words.all[4] === "via" ? words.address(5) : undefined;
  return {
    router,
    prefix: words.prefix(),
    metric: words.number(3),
    isType2: words.all[2] === "metric2",
    forwarding,
  };
}

/** `show ospf interface`. */
export function parseBirdInterfaces(reply: string): BirdInterface[] {
  return reply.split(/^(?=Interface |Virtual link )/m).flatMap((block) => {
    const [, name, detail] = /^Interface (\S+) \((.*)\)/.exec(block) ?? [];
    if (name === undefined) return [];
    return {
      name,
      prefix: parsePrefix(detail),
      isVersion3: detail.startsWith("IID"),
      area: /^\tArea: (\S+)/m.exec(block)?.[1],
      cost: Number(/^\tCost: (\d{1,5})/m.exec(block)?.[1] ?? 0),
      designatedRouter: /^\tDesignated router \(ID\): (\S+)/m.exec(block)?.[1],
    };
  });
}

/** Those of `show ospf neighbors` that hear this router. */
export function parseBirdNeighbors(reply: string): BirdNeighbor[] {
  return reply.split("\n").flatMap((line) => {
    const words = new Words(line);
    const [, , state = ""] = words.all;
    if (!/^(2-Way|ExStart|Exchange|Loading|Full)\//.test(state)) return [];
    return {
      router: words.address(0),
      isFull: state.startsWith("Full"),
      interfaceName: words.all[4],
      address: words.address(5),
    };
  });
}

class Words {
  readonly all: string[];

  constructor(private readonly line: string) {
    this.all = line.trim().split(/\s+/);
  }

  number(index: number): number {
    return /^\d{1,10}$/.test(this.all[index]) ? Number(this.all[index]) : this.refuse("a number");
  }

  address(index: number): string {
    const word = this.all[index] ?? "";
    return isIPv4(word) ? word : (canonicalAddress(withoutZone(word)) ?? this.refuse("an address"));
  }

  prefix(): Prefix {
    return parsePrefix(this.all[1] ?? "") ?? this.refuse("a prefix");
  }

  network(): string {
    return /^\[?([\d./-]{1,32})\]?$/.exec(this.all[1] ?? "")?.[1] ?? this.refuse("a network");
  }

  private refuse(expected: string): never {
    throw faultIn(`expected ${expected}`, this.line.trim());
  }
}

function faultIn(cause: string, line: string): UserError {
  return new UserError("feed-invalid", `${cause}: ${printable(line.slice(0, QUOTED_CHARACTERS))}`);
}
