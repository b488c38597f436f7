/** TCP MD5 (RFC 2385), the TTL and GTSM (RFC 5082) on the speaker's sockets. */

import type { AddressInfo, Server, Socket } from "node:net";
import type { Family } from "../base/address.js";
import { FAMILIES, familyOf, formatPrefix } from "../base/address.js";
import { messageOf } from "../base/errors.js";
import { errorCode } from "../base/system-error.js";
import { MAX_TTL, savedSyn, saveSyns, setMd5Key, setMinimumTtl, setTtl } from "../linux/tcp-options.js";
import type { Md5Key } from "./roster.js";
import { hostPrefix, type Roster } from "./roster.js";
import type { NeighborSettings } from "./types.js";

/** Why this system cannot run the neighbor at all. */
export function unsupported({ password, ttlSecurity }: NeighborSettings): string | undefined {
  if (process.platform === "linux") return undefined;
  if (password) return "a password (TCP MD5) needs Linux";
  return ttlSecurity ? "TTL security needs Linux" : undefined;
}

export function needsOptions({ password, ttlSecurity, hops }: NeighborSettings): boolean {
  return process.platform === "linux" && Boolean(password || ttlSecurity || hops);
}

export function protect(fd: number, socketFamily: Family, settings: NeighborSettings): void {
  const { address, password, ttlSecurity, hops } = settings;
  const family = familyOf(address);
  if (password) setMd5Key(fd, socketFamily, hostPrefix(address), password);
  if (ttlSecurity) {
    setTtl(fd, family, MAX_TTL);
    setMinimumTtl(fd, family, leastTtl(settings));
  } else if (hops) setTtl(fd, family, hops);
}

/**
 * Returns why the connection must be dropped, if it must. The SYN is checked here because a listener has
 * no least TTL for each peer, and takes unsigned connections until it has the key.
 */
export function protectAccepted(socket: Socket, settings: NeighborSettings): string | undefined {
  if (!needsOptions(settings)) return undefined;
  const fd = descriptorOf(socket);
  const syn = savedSyn(fd);
  if (syn && settings.password && !syn.signed) return "the peer connected without a TCP MD5 signature";
  if (syn && settings.ttlSecurity && syn.ttl < leastTtl(settings)) {
    return `the peer connected with a TTL of ${syn.ttl}, and TTL security needs at least ${leastTtl(settings)}`;
  }
  try {
    protect(fd, socket.remoteFamily === "IPv6" ? "ipv6" : "ipv4", settings);
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}

/** Keeps a listening socket's options in step with the settings. */
export class ListenerProtection {
  private readonly installed = new Map<string, Md5Key>();
  private prepared = false;

  constructor(
    private readonly server: Server,
    private readonly failed: (owner: string, reason: string) => void,
  ) {}

  follow(roster: Roster): void {
    const needy = roster.all.find(needsOptions);
    if (!needy && !this.prepared) return;
    const fd = descriptorOf(this.server);
    const { address } = this.server.address() as AddressInfo;
    const family = familyOf(address);
    const families = address === "::" ? FAMILIES : [family];
    if (needy && !this.prepared) {
      this.prepared = this.attempt(needy.address, () => {
        // A SYN-ACK must pass the check of any peer. Each connection gets its own TTL once accepted.
        for (const each of families) setTtl(fd, each, MAX_TTL);
        saveSyns(fd);
      });
    }
    const keys = roster.md5Keys().filter(({ peers }) => families.some((each) => each === peers.family));
    const wanted = new Map(keys.map((key) => [formatPrefix(key.peers), key]));
    for (const [name, { peers, owner }] of this.installed) {
      if (!wanted.has(name) && this.attempt(owner, () => setMd5Key(fd, family, peers)))
        this.installed.delete(name);
    }
    for (const [name, key] of wanted) {
      if (this.installed.get(name)?.password === key.password) continue;
      if (this.attempt(key.owner, () => setMd5Key(fd, family, key.peers, key.password)))
        this.installed.set(name, key);
    }
  }

  private attempt(owner: string, action: () => void): boolean {
    try {
      action();
      return true;
    } catch (error) {
      const advice = errorCode(error) === "ENOMEM" ? "; raise the sysctl net.core.optmem_max" : "";
      this.failed(owner, messageOf(error) + advice);
      return false;
    }
  }
}

function leastTtl({ hops = 1 }: NeighborSettings): number {
  return MAX_TTL + 1 - hops;
}

/** Node has no public way to it. */
function descriptorOf(socket: Socket | Server): number {
  return (socket as unknown as { _handle: { fd: number } })._handle.fd;
}
