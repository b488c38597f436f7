/**
 * GoBGP, OpenBGPD and ExaBGP behind one face, each on a spoke of a star.
 * `has` says whether the speaker holds a route from the hub.
 */

import { appendFileSync, readFileSync } from "node:fs";
import { HUB_AS } from "./lab-star.js";

const familyOfPrefix = (prefix) => (prefix.includes(":") ? "ipv6" : "ipv4");

export async function startGobgp(lab, { namespace, asn, address, address6, near }) {
  const config = {
    global: { config: { as: asn, "router-id": address } },
    neighbors: [
      {
        config: { "neighbor-address": near, "peer-as": HUB_AS },
        "afi-safis": ["ipv4", "ipv6"].map((family) => ({ config: { "afi-safi-name": `${family}-unicast` } })),
      },
    ],
  };
  const file = namespace.write("gobgpd.json", JSON.stringify(config));
  namespace.spawn(["gobgpd", "-t", "json", "-f", file, "--api-hosts=127.0.0.1:50051", "--pprof-disable"]);
  const gobgp = (command) => namespace.run(["gobgp", ...command.split(" ")]);
  const rib = (prefix) => `global rib -a ${familyOfPrefix(prefix)}`;
  await lab.until("GoBGP answers", () => gobgp(`neighbor ${near}`));
  return {
    announce: (prefix) =>
      gobgp(`${rib(prefix)} add ${prefix} nexthop ${prefix.includes(":") ? address6 : address}`),
    withdraw: (prefix) => gobgp(`${rib(prefix)} del ${prefix}`),
    has: async (prefix) => (await gobgp(rib(prefix))).includes(prefix),
  };
}

/** It confines itself to its user's home, so it gets a /run of its own with that directory in it. */
const WITH_OWN_RUN = 'mount -t tmpfs bgpd /run && mkdir /run/openbgpd && exec "$@"';

/** It has a session for each family: over IPv4, version 7.7 gives ::1 as its IPv6 next hop. */
export async function startOpenbgpd(lab, { namespace, asn, address, near, near6 }) {
  const socket = namespace.path("bgpd.sock");
  const config = `AS ${asn}
    router-id ${address}
    socket "${socket}"
    fib-update no
    neighbor ${near} {
      remote-as ${HUB_AS}
    }
    neighbor ${near6} {
      remote-as ${HUB_AS}
    }
    allow from any
    allow to any\n`;
  const file = namespace.write("bgpd.conf", config);
  namespace.spawn(
    ["unshare", "--mount", "sh", "-c", WITH_OWN_RUN, "sh", "/usr/sbin/bgpd", "-d", "-f", file],
    "bgpd",
  );
  const bgpctl = (command) => namespace.run(["bgpctl", "-s", socket, ...command.split(" ")]);
  await lab.until("OpenBGPD answers", async () => (await bgpctl("show summary")).includes(near));
  return {
    announce: (prefix) => bgpctl(`network add ${prefix}`),
    withdraw: (prefix) => bgpctl(`network delete ${prefix}`),
    has: async (prefix) => (await bgpctl("show rib")).includes(prefix),
  };
}

/** ExaBGP has no table. It takes commands from a program, and tells it of each UPDATE. */
export async function startExabgp(_lab, { namespace, asn, address, address6, near }) {
  const [commands, updates] = ["commands", "updates"].map((name) => namespace.write(name, ""));
  const relay = namespace.write("relay", `tail -n +1 -f --pid=$$ ${commands} &\nexec cat >> ${updates}\n`);
  const config = `process relay { run /bin/sh ${relay}; encoder json; }
    neighbor ${near} {
      router-id ${address}; local-address ${address}; local-as ${asn}; peer-as ${HUB_AS};
      family { ipv4 unicast; ipv6 unicast; }
      api { processes [ relay ]; receive { parsed; update; } }
    }`.replaceAll(/[;{}]/g, "$&\n");
  const settings = [
    "exabgp_daemon_user=root",
    "exabgp_daemon_drop=false",
    "exabgp_api_cli=false",
    "exabgp_api_ack=false",
  ];
  namespace.spawn(["env", ...settings, "exabgp", namespace.write("exabgp.conf", config)], "exabgp");
  const command = (verb) => (prefix) =>
    appendFileSync(
      commands,
      `${verb} route ${prefix} next-hop ${prefix.includes(":") ? address6 : address}\n`,
    );
  return {
    announce: command("announce"),
    withdraw: command("withdraw"),
    has(prefix) {
      const latest = readFileSync(updates, "utf8")
        .split("\n")
        .findLast((line) => line.includes(`"${prefix}"`));
      return JSON.stringify(JSON.parse(latest ?? "{}").neighbor?.message.update.announce ?? {}).includes(
        prefix,
      );
    },
  };
}
