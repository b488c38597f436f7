import { IdPool } from "../base/columns.js";
import type { Peer } from "./peer.js";

/** Far above a route server at the largest exchange. It keeps a peer from making an object per prefix. */
export const MAX_GATEWAYS_PER_PEER = 8192;

/** A gateway as heard from one peer. All paths of a source are usable together, and at one cost. */
export interface Source {
  readonly id: number;
  /** Unlike the id, never used again. */
  readonly serial: number;
  readonly peer: Peer;
  /** Undefined for the prefixes originated here. */
  readonly gateway: string | undefined;
  /** Zero for an ordinary path. The others forward only when no path with a lower number can, and are not advertised. */
  readonly fallback: number;
}

interface HeldSource extends Source {
  holds: number;
}

/** A source lasts as long as an attribute record or a set holds it. */
export class Sources {
  private readonly ids = new IdPool();
  private lastSerial = 0;
  private readonly byId: HeldSource[] = [];
  private readonly byPeer = new Map<Peer, Map<string | undefined, HeldSource>>();

  /** Finds or adds the source, and holds it. Undefined when the peer has too many gateways. */
  acquire(peer: Peer, gateway: string | undefined, fallback = 0): Source | undefined {
    let ofPeer = this.byPeer.get(peer);
    if (ofPeer === undefined) {
      ofPeer = new Map();
      this.byPeer.set(peer, ofPeer);
    }
    let source = ofPeer.get(keyOf(gateway, fallback));
    if (source === undefined) {
      if (ofPeer.size >= MAX_GATEWAYS_PER_PEER) return undefined;
      source = { id: this.ids.take(), serial: ++this.lastSerial, peer, gateway, fallback, holds: 0 };
      ofPeer.set(keyOf(gateway, fallback), source);
      this.byId[source.id] = source;
    }
    source.holds++;
    return source;
  }

  get(id: number): Source {
    return this.byId[id];
  }

  hold(source: Source): void {
    this.byId[source.id].holds++;
  }

  release(source: Source): void {
    if (--this.byId[source.id].holds > 0) return;
    const ofPeer = this.byPeer.get(source.peer);
    ofPeer?.delete(keyOf(source.gateway, source.fallback));
    if (ofPeer?.size === 0) this.byPeer.delete(source.peer);
    this.ids.give(source.id);
  }

  *[Symbol.iterator](): Iterator<Source> {
    for (const ofPeer of this.byPeer.values()) yield* ofPeer.values();
  }
}

function keyOf(gateway: string | undefined, fallback: number): string | undefined {
  return fallback === 0 ? gateway : `${gateway} ${fallback}`;
}
