/**
 * opticd in the middle, and a namespace for each peer. Spoke N is 10.0.N.2 and fd00:N::2 on the link
 * `to-N`, and in AS 100 + N unless told otherwise.
 */

import { beforeAll, expect } from "vitest";
import { ControlClient } from "../../src/control/client.js";
import { Bird } from "../../src/lab/bird.js";
import { Frr } from "../../src/lab/frr.js";
import { Lab } from "../../src/lab/lab.js";
import { Opticd } from "../../src/lab/opticd.js";
import { namespaces, program } from "./needs.js";

export const HUB_AS = 100;
export const HUB_ID = "10.255.0.1";

export const needsFrrAndBird = () => [namespaces(), program("zebra", "frr"), program("bird", "bird2")];

export class Star {
  static async open(lab) {
    return Object.assign(new Star(), { lab, hub: await lab.namespace("hub", [`${HUB_ID}/32`]) });
  }

  /** One star for all the tests of a suite. */
  static forSuite(build) {
    beforeAll(async () => {
      const lab = await Lab.open();
      try {
        await build(await Star.open(lab));
      } catch (error) {
        await lab.close();
        throw error;
      }
      return () => lab.close();
    });
  }

  async spoke(number, { asn = HUB_AS + number, loopback } = {}) {
    const namespace = await this.lab.namespace(`spoke${number}`, loopback);
    const end = (host) => [`10.0.${number}.${host}/24`, `fd00:${number}::${host}/64`];
    const device = `to-${number}`;
    await this.lab.link(
      { namespace: this.hub, device, addresses: end(1) },
      { namespace, device: "hub", addresses: end(2) },
    );
    const [near, address] = [1, 2].map((host) => `10.0.${number}.${host}`);
    const [near6, address6] = [1, 2].map((host) => `fd00:${number}::${host}`);
    return { namespace, device, asn, near, address, near6, address6 };
  }

  /** `routes` has the filter commands for each prefix. `session` and `channel` are BIRD's own options. */
  async bird(number, settings = {}) {
    const spoke = await this.spoke(number, settings);
    const config = (changes) => birdConfig(spoke, { ...settings, ...changes });
    const bird = await Bird.start(this.lab, spoke.namespace, config());
    return {
      ...spoke,
      bird,
      config,
      change: (changes) => bird.reconfigure(config(changes)),
      session: () => bird.birdc("show protocols all hub"),
      routes: async () => parseBirdRoutes(await bird.birdc("show route all table all protocol hub")),
    };
  }

  /** `session` has the words after `neighbor ADDRESS`, and `ipv4` the lines of that address family. */
  async frr(number, { session = [], ipv4 = "", before = "", overIpv6, ...settings } = {}) {
    const spoke = await this.spoke(number, settings);
    const hub = overIpv6 ? spoke.near6 : spoke.near;
    const config = `${before}
      router bgp ${spoke.asn}
      bgp router-id ${spoke.address}
      no bgp ebgp-requires-policy
      no bgp network import-check
      coalesce-time 0
      ${[`remote-as ${HUB_AS}`, "timers connect 1", ...session].map((words) => `neighbor ${hub} ${words}`).join("\n")}
      address-family ipv4 unicast
      ${ipv4}
      exit-address-family`;
    const frr = await Frr.start(this.lab, spoke.namespace, ["bgpd"], config);
    const ask = async (command) => JSON.parse(await frr.vtysh(`${command} json`));
    return {
      ...spoke,
      frr,
      session: async () => (await ask(`show bgp neighbors ${hub}`))[hub],
      paths: async (prefix) => (await ask(`show bgp ipv4 unicast ${prefix}`)).paths ?? [],
    };
  }

  async start(config) {
    this.opticd = await Opticd.start(this.lab, this.hub, withRouter(config));
    this.client = new ControlClient(this.opticd.socket);
  }

  rewrite(config) {
    const control = { socket: this.opticd.socket };
    this.hub.write("opticd.yaml", JSON.stringify({ ...withRouter(config), control }));
  }

  async neighbor({ address }) {
    return (await this.client.neighbors()).find((each) => each.address === address);
  }

  /** The paths of each prefix. */
  async routes(query) {
    const routes = {};
    for await (const batch of this.client.routes(query)) {
      for (const { prefix, paths } of batch) routes[prefix] = paths;
    }
    return routes;
  }

  received({ address }) {
    return this.routes({ neighbor: address, view: "received" });
  }

  /** `expect.poll`, with every program's log when it gives up. */
  eventually(ask) {
    const matcher = (name) => (expected) =>
      this.lab.until(`the answer is ${JSON.stringify(expected)}`, async () => {
        const answer = await ask();
        expect(answer, JSON.stringify(answer))[name](expected);
      });
    const names = ["toBe", "toEqual", "toMatch", "toMatchObject"];
    return Object.fromEntries(names.map((name) => [name, matcher(name)]));
  }

  untilEstablished(...peers) {
    const states = () => Promise.all(peers.map(async (peer) => (await this.neighbor(peer))?.state));
    return this.eventually(states).toEqual(peers.map(() => "established"));
  }

  /** The link by which the hub's kernel sends to a prefix. */
  async exit(prefix) {
    return (await this.hub.lookup(prefix.split("/")[0]))?.dev;
  }
}

/** A spoke as an entry of `neighbors`. */
export function neighborAt({ address, asn }, settings) {
  return { address, asn, import: "all", export: "all", connect_retry: 1, ...settings };
}

export async function prefixesOf(routes) {
  return Object.keys(await routes).sort();
}

function withRouter(config) {
  return { ...config, router: { asn: HUB_AS, id: HUB_ID, ...config.router } };
}

function birdConfig({ asn, address, near }, settings) {
  const { routes = {}, session = "", channel = "", before = "", local = address, hub = near } = settings;
  const family = (name) => `
    protocol kernel { ${name} { export where source = RTS_BGP; }; graceful restart; }
    protocol static own_${name} {
      ${name};
      ${Object.entries(routes)
        .filter(([prefix]) => prefix.includes(":") === (name === "ipv6"))
        .map(([prefix, commands]) => `route ${prefix} blackhole ${commands && `{ ${commands}; }`};`)
        .join("\n")}
    }`;
  return `router id ${address}; protocol device {} ${before} ${family("ipv4")} ${family("ipv6")}
    protocol bgp hub {
      local ${local} as ${asn}; neighbor ${hub} as ${HUB_AS}; ${session.includes("multihop") ? "" : "direct;"}
      connect delay time 1; connect retry time 1; error wait time 1, 1; ${session}
      ipv4 { import all; export where source = RTS_STATIC; ${channel} };
      ipv6 { import all; export where source = RTS_STATIC; ${channel} };
    }`;
}

/** The paths of each prefix, with their attributes under BIRD's names. */
function parseBirdRoutes(listing) {
  const routes = {};
  let paths = [];
  for (const line of listing.split("\n")) {
    const [, prefix] = line.match(/^(\S+\/\d+) /) ?? [];
    if (prefix) paths = routes[prefix] = [];
    if (line.includes("[hub ")) paths.push({});
    const [, name, value] = line.match(/^\s+BGP\.(\w+): ?(.*)/) ?? [];
    if (name) paths.at(-1)[name] = value.trim();
  }
  return routes;
}
