/** Joins BGP sessions to the table: each established one gets a peer, an import and an export. */

import { type Family, routerIdNumber } from "../base/address.js";
import type { Host } from "../base/host.js";
import type { Log } from "../base/log.js";
import type { Scheduler } from "../base/scheduler.js";
import type { Config, NeighborConfig } from "../config/schema.js";
import type { LinkStateReceiver } from "../igp/feed.js";
import { Peer } from "../rib/peer.js";
import { cease } from "../session/notifications.js";
import type { NeighborSettings, SessionEnd, SessionInfo, Speaker, SpeakerEvents } from "../session/types.js";
import { UNSPECIFIC } from "../wire/bgp/notification.js";
import { Export } from "./export.js";
import { Import } from "./import.js";
import { localEndOf } from "./local-end.js";
import { originate } from "./originate.js";
import type { Peering } from "./peering.js";
import type { RoutingTable, TableListener } from "./table.js";

export interface Adjacency {
  readonly peering: Peering;
  readonly import: Import;
  readonly export: Export;
}

export interface RouterParts {
  readonly table: RoutingTable;
  readonly host: Host;
  readonly linkState?: LinkStateReceiver;
  readonly scheduler: Scheduler;
  readonly log: Log;
  readonly openSpeaker: (events: SpeakerEvents) => Speaker;
}

export class Router implements SpeakerEvents, TableListener {
  readonly speaker: Speaker;
  /** By the id of the BGP session. */
  readonly adjacencies = new Map<number, Adjacency>();
  private readonly identity: Peering["router"];
  private readonly neighbors: Map<string, NeighborConfig>;
  private exports: Export[] = [];
  private addPathExports: Export[] = [];

  constructor(
    private readonly config: Config,
    private readonly parts: RouterParts,
  ) {
    this.identity = {
      asn: config.router.asn,
      id: routerIdNumber(config.router.id),
    };
    this.neighbors = new Map(config.neighbors.map((neighbor) => [neighbor.address, neighbor]));
    this.speaker = parts.openSpeaker(this);
    parts.table.listener = this;
    parts.host.watch(({ kind }) => kind === "interface" && this.leaveDeadLinks());
  }

  /** Resolves with the port on which it listens. */
  async start(): Promise<number> {
    const { router, neighbors } = this.config;
    originate(this.parts.table, this.identity, this.config.originate);
    // In one turn, so that no peer finds the port open and itself unknown.
    const listening = this.speaker.listen(router.port, router.listen);
    this.speaker.configure(neighbors.map((neighbor) => this.settingsOf(neighbor)));
    return listening;
  }

  /** The peers get a Cease, and the table is left as it is: there is nothing to repair on the way out. */
  async stop(): Promise<void> {
    this.adjacencies.clear();
    await this.speaker.stop();
  }

  established(session: SessionInfo): void {
    const { table, host, scheduler, log } = this.parts;
    const neighbor = this.neighbors.get(session.neighbor);
    if (neighbor === undefined) return;
    const peer = new Peer({
      address: session.neighbor,
      asn: session.remoteAs,
      routerId: session.remoteRouterId,
      external: session.remoteAs !== this.identity.asn,
    });
    const localEnd = localEndOf(session, host.interfaces());
    const linkState = session.linkState ? this.parts.linkState : undefined;
    const peering: Peering = { session, neighbor, peer, localEnd, linkState, router: this.identity };
    linkState?.opened();
    table.peerOpened(peer, session.holdSeconds);
    this.adjacencies.set(session.id, {
      peering,
      import: new Import(peering, table, this.speaker, scheduler, log),
      export: new Export(peering, table, this.speaker, scheduler),
    });
    this.listExports();
    log.info({ peer: peer.address, asn: peer.asn, families: session.families }, "BGP session established");
    this.warnOfMissingNextHops(peering);
  }

  updates(session: number, messages: Uint8Array): void {
    this.adjacencies.get(session)?.import.enqueue(messages);
  }

  refreshRequested(session: number, family: Family): void {
    this.adjacencies.get(session)?.export.refresh(family);
  }

  drained(session: number): void {
    this.adjacencies.get(session)?.export.drained();
  }

  closed(session: number, end: SessionEnd): void {
    const adjacency = this.adjacencies.get(session);
    if (adjacency === undefined) return;
    this.parts.table.peerClosed(adjacency.peering.peer);
    adjacency.peering.linkState?.closed(end.detail);
    adjacency.import.stop();
    adjacency.export.stop();
    this.adjacencies.delete(session);
    this.listExports();
    this.parts.log.warn(
      { peer: adjacency.peering.peer.address, cause: end.cause, reason: end.detail },
      "BGP session ended",
    );
  }

  bestChanged(prefix: number, record: number): void {
    for (const each of this.exports) each.bestChanged(prefix, record);
  }

  pathsChanged(prefix: number): void {
    for (const each of this.addPathExports) each.pathsChanged(prefix);
  }

  /** A directly connected eBGP session cannot outlive its link, so there is no hold timer to wait for. */
  private leaveDeadLinks(): void {
    const up = new Set(this.parts.host.interfaces().flatMap(({ name, up }) => (up ? name : [])));
    for (const [id, { peering }] of this.adjacencies) {
      const { link } = peering.localEnd;
      if (!peering.peer.external || link === undefined || up.has(link)) continue;
      const detail = `link ${link} is down`;
      this.closed(id, { cause: "connection-lost", detail });
      this.speaker.reset(id, cease(UNSPECIFIC), detail);
    }
  }

  private listExports(): void {
    const exporting = [...this.adjacencies.values()].filter(
      ({ peering }) => peering.neighbor.export !== "none",
    );
    this.exports = exporting.map((adjacency) => adjacency.export);
    this.addPathExports = this.exports.filter((each) => each.addsPaths);
  }

  private warnOfMissingNextHops({ session, neighbor, peer, localEnd }: Peering): void {
    if (neighbor.export === "none" || !(peer.external || neighbor.next_hop_self)) return;
    for (const family of session.families.filter((each) => localEnd.nextHops[each] === undefined)) {
      const message =
        "the session's interface has no address of this family, so its routes are not advertised";
      this.parts.log.warn({ peer: peer.address, family }, message);
    }
  }

  private settingsOf(neighbor: NeighborConfig): NeighborSettings {
    const { igp } = this.config;
    return {
      address: neighbor.address,
      port: neighbor.port,
      sourceAddress: neighbor.source_address,
      remoteAs: neighbor.asn,
      localAs: this.identity.asn,
      routerId: this.identity.id,
      passive: neighbor.passive,
      holdSeconds: neighbor.hold_time,
      connectRetrySeconds: neighbor.connect_retry,
      families: neighbor.families,
      addPath: neighbor.add_path,
      linkState: igp.source === "bgp-ls" && (igp.neighbor ?? neighbor.address) === neighbor.address,
      bfd: neighbor.bfd,
    };
  }
}
