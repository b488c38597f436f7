import { addressBytes, type Family } from "../base/address.js";

export interface PeerIdentity {
  /** Undefined for this router itself, as the origin of the prefixes in its config. */
  readonly address: string | undefined;
  readonly asn: number;
  readonly routerId: number;
  readonly external: boolean;
  /** A route reflector's client. */
  readonly client?: boolean;
}

let peersMade = 0;

/**
 * Whom paths came from. A neighbor is a new peer in each BGP session, so that the paths of the last one
 * can stay masked while they leave the RIB and the new ones arrive. Only a graceful restart keeps the peer.
 */
export class Peer implements PeerIdentity {
  readonly address: string | undefined;
  readonly asn: number;
  readonly routerId: number;
  readonly external: boolean;
  readonly client: boolean;
  readonly local: boolean;
  readonly addressBytes: Uint8Array;
  /** One of 32 bits, dealt in turn, by which the RIB marks the prefixes that it has sent. */
  readonly mark: number = 1 << peersMade++;
  /** Its BGP session has ended, and its paths only wait to be swept. */
  closed = false;
  /** Paths in the RIB, and those of them that were accepted. */
  readonly received: Record<Family, number> = { ipv4: 0, ipv6: 0 };
  readonly accepted: Record<Family, number> = { ipv4: 0, ipv6: 0 };

  /** Those that were last announced in an earlier epoch than the current one. */
  readonly stale: Record<Family, number> = { ipv4: 0, ipv6: 0 };
  readonly epoch: Record<Family, number> = { ipv4: 0, ipv6: 0 };
  /** The paths of earlier epochs than this one wait to be swept. */
  readonly keptEpoch: Record<Family, number> = { ipv4: 0, ipv6: 0 };

  constructor(identity: PeerIdentity) {
    this.address = identity.address;
    this.asn = identity.asn;
    this.routerId = identity.routerId;
    this.external = identity.external;
    this.client = identity.client ?? false;
    this.local = identity.address === undefined;
    this.addressBytes = identity.address === undefined ? new Uint8Array() : addressBytes(identity.address);
  }

  /** Every path of the family is stale until it is announced again. */
  markStale(family: Family): void {
    this.epoch[family]++;
    this.stale[family] = this.received[family];
  }
}
