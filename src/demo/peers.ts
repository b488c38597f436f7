/** The demo's iBGP peers: real BGP speakers that connect to the daemon over loopback. */

import { createServer } from "node:net";
import { FAMILIES, type Family, routerIdNumber } from "../base/address.js";
import { silentLog } from "../base/log.js";
import { TcpSpeaker } from "../session/tcp-speaker.js";
import type { SessionInfo } from "../session/types.js";
import { encodeAttributes } from "../wire/bgp/attributes.js";
import type { UpdateFormat } from "../wire/bgp/types.js";
import { UpdateWriter } from "../wire/bgp/update-writer.js";
import { loopbackAddress } from "./addresses.js";
import type { Scenario } from "./scenario.js";
import { DEMO_AS, type Path, type Route } from "./table.js";

export const DAEMON_ADDRESS = "127.0.0.1";
const CHUNK_BYTES = 64 * 1024;

/** One BGP session, and the peers whose paths it carries. */
export interface SessionPlan {
  readonly address: string;
  readonly peers: readonly number[];
}

/**
 * A session for each peer. Where loopback has just 127.0.0.1, as on macOS, one session carries the paths of
 * all, as a route reflector with add-path would.
 */
export function planSessions(peerCount: number, oneSession: boolean): SessionPlan[] {
  const peers = Array.from({ length: peerCount }, (_, peer) => peer);
  if (oneSession) return [{ address: DAEMON_ADDRESS, peers }];
  return peers.map((peer) => ({ address: loopbackAddress(peer), peers: [peer] }));
}

export function loopbackHasManyAddresses(): Promise<boolean> {
  return new Promise((resolve) => {
    const server = createServer().once("error", () => resolve(false));
    server.listen(0, loopbackAddress(0), () => server.close(() => resolve(true)));
  });
}

export class Peer {
  /** Why the BGP session ended, once it has. */
  failure: string | undefined;
  private readonly speaker: TcpSpeaker;
  private chunks: Iterator<Uint8Array> | undefined;

  constructor(
    private readonly scenario: Scenario,
    private readonly session: SessionPlan,
    port: number,
  ) {
    this.speaker = new TcpSpeaker(
      {
        established: (info) => this.start(info),
        updates: (id, messages) => this.speaker.consumed(id, messages.length),
        refreshRequested: () => {},
        drained: (id) => this.send(id),
        closed: (_, end) => {
          this.failure = `the BGP session from ${session.address} ended: ${end.detail}`;
        },
      },
      silentLog,
    );
    this.speaker.configure([
      {
        address: DAEMON_ADDRESS,
        port,
        sourceAddress: session.address,
        remoteAs: DEMO_AS,
        localAs: DEMO_AS,
        routerId: this.routerIdOf(session.peers[0]),
        passive: false,
        // No keepalives: reading the FIB holds this thread for seconds.
        holdSeconds: 0,
        connectRetrySeconds: 1,
        families: FAMILIES,
        addPath: { receive: false, send: true },
      },
    ]);
  }

  stop(): Promise<void> {
    return this.speaker.stop();
  }

  private start({ id, outbound }: SessionInfo): void {
    this.chunks = this.updates(outbound);
    this.send(id);
  }

  private send(id: number): void {
    for (let next = this.chunks?.next(); next && !next.done; next = this.chunks?.next()) {
      if (!this.speaker.send(id, next.value)) return;
    }
  }

  private *updates(format: UpdateFormat): Generator<Uint8Array> {
    const writer = new UpdateWriter(format);
    for (const family of FAMILIES) {
      for (const [path, announced] of this.byPath(family)) {
        const { peer, ...attributes } = path;
        const reflected = this.session.peers.length > 1 ? { originatorId: this.routerIdOf(peer) } : {};
        const nextHop = { address: this.scenario.plan.gateway(peer)[family] };
        writer.announce(family, encodeAttributes({ ...attributes, ...reflected }), nextHop);
        for (const { route, pathId } of announced)
          writer.add(route.prefix.bytes, 0, route.prefix.length, pathId);
        if (writer.size >= CHUNK_BYTES) yield writer.take();
      }
      writer.endOfRib(family);
    }
    yield writer.take();
  }

  private byPath(family: Family): Map<Path, { route: Route; pathId: number }[]> {
    const peers = new Set(this.session.peers);
    const groups = new Map<Path, { route: Route; pathId: number }[]>();
    for (const route of this.scenario.routes) {
      if (route.prefix.family !== family) continue;
      route.paths.forEach((path, index) => {
        if (!peers.has(path.peer)) return;
        if (!groups.has(path)) groups.set(path, []);
        groups.get(path)?.push({ route, pathId: index + 1 });
      });
    }
    return groups;
  }

  private routerIdOf(peer: number): number {
    return routerIdNumber(this.scenario.plan.gateway(peer).ipv4);
  }
}
