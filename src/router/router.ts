/** Joins BGP sessions to the table: each established one gets a peer, an import and an export. */

import type { Family } from "../base/address.js";
import { routerIdNumber } from "../base/address.js";
import type { Clock } from "../base/clock.js";
import type { Host } from "../base/host.js";
import type { Log } from "../base/log.js";
import type { Scheduler } from "../base/scheduler.js";
import type { Config } from "../config/schema.js";
import type { Igp, ViewChange } from "../igp/view.js";
import type { PolicyContext } from "../policy/evaluate.js";
import { usesRpki } from "../policy/types.js";
import { cease, notification } from "../session/notifications.js";
import type { SessionEnd, SessionInfo, Speaker, SpeakerEvents } from "../session/types.js";
import { ANY_AS } from "../session/types.js";
import { ErrorCode, OpenError, UNSPECIFIC } from "../wire/bgp/notification.js";
import type { Notification } from "../wire/bgp/types.js";
import { holdAtPrefixLimit } from "./administer.js";
import { Export } from "./export.js";
import type { Extension } from "./extension.js";
import type { ImportEvents } from "./import.js";
import { Import } from "./import.js";
import { localEndOf } from "./local-end.js";
import type { Hold } from "./neighbor-book.js";
import { NeighborBook } from "./neighbor-book.js";
import { Originator } from "./originate.js";
import type { LocalRouter, Peering, PeeringObserver } from "./peering.js";
import type { PrefixTest } from "./rejudge.js";
import { Rejudge } from "./rejudge.js";
import type { RestartParts } from "./restart.js";
import { Restart } from "./restart.js";
import { StalePeers } from "./stale-peers.js";
import type { RoutingTable, TableListener } from "./table.js";

export interface Adjacency {
  readonly peering: Peering;
  readonly import: Import;
  readonly export: Export;
}

export interface RouterParts {
  readonly table: RoutingTable;
  readonly fib: RestartParts["fib"];
  readonly igp: Pick<Igp, "health" | "linkState">;
  readonly host: Host;
  readonly validate: PolicyContext["validate"];
  readonly scheduler: Scheduler;
  readonly clock: Clock;
  readonly log: Log;
  readonly openSpeaker: (events: SpeakerEvents) => Speaker;
}

export class Router implements SpeakerEvents, TableListener {
  readonly speaker: Speaker;
  /** By the id of the BGP session. */
  readonly adjacencies = new Map<number, Adjacency>();
  readonly observers = new Set<PeeringObserver>();
  readonly book: NeighborBook;
  readonly identity: LocalRouter;
  readonly originator: Originator;
  readonly stale: StalePeers;
  readonly restart: Restart;
  readonly rejudge: Rejudge;
  private exports: Export[] = [];
  private addPathExports: Export[] = [];

  constructor(
    config: Config,
    readonly parts: RouterParts,
  ) {
    const { table, fib, igp, scheduler, clock, log, validate } = parts;
    const { asn, id, cluster_id, graceful_shutdown, restart_time } = config.router;
    this.identity = {
      localAs: asn,
      id: routerIdNumber(id),
      clusterId: routerIdNumber(cluster_id ?? id),
      gracefulShutdown: graceful_shutdown,
      validate,
    };
    this.book = new NeighborBook(config);
    this.originator = new Originator(table, this.identity);
    this.stale = new StalePeers(table, clock, log);
    this.rejudge = new Rejudge(table, scheduler);
    this.speaker = parts.openSpeaker(this);
    this.restart = new Restart(
      {
        ...{ fib, clock, log },
        awaited: () =>
          this.book.config.neighbors.flatMap(({ address, shutdown }) =>
            shutdown || this.book.holds.has(address) ? [] : [this.adjacencyOf(address)],
          ),
        hasDecided: () => igp.health.updatedAt !== undefined && !table.deciding,
        onResume: () => {
          for (const adjacency of this.adjacencies.values()) adjacency.export.start();
        },
        // RFC 4724 4.1: a peer that comes later must not hear that its routes were kept.
        onFinish: () => this.configureSpeaker(),
      },
      restart_time,
    );
    table.listener = this;
    table.onDecided = (): void => this.restart.check();
    table.journal.watch(({ sets_changed }) => sets_changed > 0 && this.restart.resumeFib());
    parts.host.watch(({ kind }) => kind === "interface" && this.leaveDeadLinks());
  }

  /** Before `start`. */
  extend(extension: Extension): void {
    this.identity.extension = extension;
    this.observers.add(extension);
  }

  /** Resolves with the port on which it listens. */
  async start(): Promise<number> {
    const { router, originate } = this.book.config;
    await this.parts.scheduler.run(this.originator.originate(originate));
    // First, so that no peer finds the port open and itself unknown.
    this.configureSpeaker();
    this.restart.check();
    return this.speaker.listen(router.port, router.listen);
  }

  /** The table is left as it is: there is nothing to repair on the way out. */
  async stop(restart: boolean): Promise<void> {
    this.restart.stop();
    this.stale.stop();
    this.identity.extension?.stop();
    for (const address of this.book.holds.keys()) this.book.release(address);
    for (const adjacency of this.adjacencies.values()) this.detach(adjacency);
    await this.speaker.stop(restart);
  }

  configureSpeaker(): void {
    this.speaker.configure(this.book.settings(this.restart.phase !== "done", this.identity.extension));
  }

  adjacencyOf(address: string): Adjacency | undefined {
    return [...this.adjacencies.values()].find(({ peering }) => peering.session.neighbor === address);
  }

  /** Of every peer that has paths in use, with a BGP session or without. */
  peerings(): Peering[] {
    return [...[...this.adjacencies.values()].map(({ peering }) => peering), ...this.stale.away()];
  }

  /** After the table has repaired it. */
  viewChanged({ cause }: ViewChange): void {
    for (const { peer, session } of this.stale.away()) {
      if (this.parts.table.outlook.isMasked(peer)) this.stale.drop(session.neighbor, "the IGP has lost it");
    }
    // What protects a client depends on its own ways to the gateways.
    for (const { peering, export: out } of this.adjacencies.values()) {
      if (cause === "topology" && peering.neighbor.add_path.send === "optic") out.reconsider(false);
    }
    this.restart.check();
  }

  rpkiChanged(covers: PrefixTest): void {
    this.rejudge.start(
      this.peerings().filter(({ neighbor }) => usesRpki(neighbor.import)),
      covers,
    );
    for (const { peering, export: out } of this.adjacencies.values())
      if (usesRpki(peering.neighbor.export)) out.reconsider(true);
  }

  established(session: SessionInfo): void {
    const { table, host, igp, scheduler, clock, log } = this.parts;
    const neighbor = this.book.find(session.neighbor);
    const external = session.remoteAs !== this.identity.localAs;
    if (neighbor === undefined) return;
    if (neighbor.asn === ANY_AS && !external) {
      this.speaker.reset(
        session.id,
        notification(ErrorCode.open, OpenError.badPeerAs),
        "the peer is in this router's own AS",
      );
      return;
    }
    const { neighbor: address, remoteAs: asn, remoteRouterId: routerId } = session;
    const identity = { address, asn, routerId, external, client: neighbor.route_reflector_client };
    const peer = this.stale.peerFor(identity, session, this.book.config.router.stale_time);
    const localEnd = localEndOf(session, host.interfaces());
    const linkState = session.linkState ? igp.linkState : undefined;
    const peering: Peering = { session, neighbor, peer, localEnd, linkState, router: this.identity };
    table.peerOpened(peer, session.holdSeconds);
    linkState?.opened();

    const { speaker, originator } = this;
    const adjacency = {
      peering,
      import: new Import(peering, table, speaker, scheduler, log, this.importEvents(peering)),
      export: new Export(peering, { table, originator, speaker, scheduler, clock }),
    };
    this.adjacencies.set(session.id, adjacency);
    this.listExports();
    if (this.restart.phase !== "waiting") adjacency.export.start();
    log.info({ peer: address, asn, families: session.families }, "BGP session established");
    warnOfMissingNextHops(peering, log);
    for (const observer of this.observers) observer.established(peering);
    this.restart.check();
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
    const { peering } = adjacency;
    this.stale.lost(peering, end.cause === "connection-lost" && !this.hasDeadLink(peering));
    peering.linkState?.closed(end.detail);
    this.detach(adjacency);
    this.parts.log.warn(
      { peer: peering.peer.address, cause: end.cause, reason: end.detail },
      "BGP session ended",
    );
    for (const observer of this.observers) observer.closed(peering, end);
  }

  unreachable(neighbor: string): void {
    this.stale.drop(neighbor, "BFD has lost it");
  }

  /** Ends a BGP session, and masks its paths without waiting for the other thread. */
  end({ session }: Peering, notification: Notification, detail: string): void {
    this.closed(session.id, { cause: "notification-sent", notification, detail });
    this.speaker.reset(session.id, notification, detail);
  }

  /** Keeps a neighbor down until the book releases it. */
  hold(address: string, hold: Hold): void {
    const adjacency = this.adjacencyOf(address);
    if (adjacency) this.end(adjacency.peering, hold.notification, hold.detail);
    this.stale.drop(address, hold.detail);
    this.book.release(address);
    this.book.holds.set(address, hold);
    this.configureSpeaker();
  }

  bestChanged(prefix: number, record: number): void {
    for (const each of this.exports) each.bestChanged(prefix, record);
  }

  pathsChanged(prefix: number): void {
    for (const each of this.addPathExports) each.pathsChanged(prefix);
    this.identity.extension?.pathsChanged(prefix);
  }

  listExports(): void {
    const exporting = [...this.adjacencies.values()].filter(
      ({ peering }) => peering.neighbor.export.rules.length > 0,
    );
    this.exports = exporting.map((adjacency) => adjacency.export);
    this.addPathExports = this.exports.filter((each) => each.addsPaths);
  }

  private detach(adjacency: Adjacency): void {
    adjacency.import.stop();
    adjacency.export.stop();
    this.adjacencies.delete(adjacency.peering.session.id);
    this.listExports();
  }

  private importEvents(peering: Peering): ImportEvents {
    return {
      update: (batch, start, end) => {
        if (this.observers.size === 0) return;
        for (const observer of this.observers) observer.update(peering, batch.subarray(start, end));
      },
      endOfRib: (family) => {
        this.stale.endOfRib(peering.peer, family);
        this.restart.check();
      },
      tooManyPrefixes: (family) => holdAtPrefixLimit(this, peering, family),
    };
  }

  /** A directly connected eBGP session cannot outlive its link, so there is no hold timer to wait for. */
  private leaveDeadLinks(): void {
    for (const peering of this.peerings().filter((each) => this.hasDeadLink(each))) {
      const detail = `link ${peering.localEnd.link} is down`;
      this.stale.drop(peering.session.neighbor, detail);
      if (peering.peer.external) this.end(peering, cease(UNSPECIFIC), detail);
    }
  }

  private hasDeadLink({ localEnd: { link } }: Peering): boolean {
    return link !== undefined && !this.parts.host.interfaces().some(({ name, up }) => name === link && up);
  }
}

function warnOfMissingNextHops({ session, neighbor, peer, localEnd }: Peering, log: Log): void {
  if (neighbor.export.rules.length === 0 || !(peer.external || neighbor.next_hop_self)) return;
  for (const family of session.families) {
    if (localEnd.nextHops[family] || (family === "ipv4" && session.extendedNextHop.send)) continue;
    log.warn(
      { peer: peer.address, family },
      "the session's interface has no address of this family, so its routes are not advertised",
    );
  }
}
