/** What an MRT file says, route by route, whichever kind of record said it. */
import type { Family } from "../../base/address.js";
import type { DumpedPath } from "../bgp/attribute-reader.js";
import type { AttributeBlock, NextHop } from "../bgp/types.js";

/** A peer of the router that wrote the file. The same address and AS always give the same object. */
export interface MrtPeer {
  /** From 0, in order of first mention. */
  readonly index: number;
  readonly address: string;
  readonly asn: number;
}

export interface MrtRoute {
  peer: MrtPeer;
  /** The record's, in seconds since 1970. */
  time: number;
  family: Family;
  /** Sixteen bytes for both families, with the bits past `length` clear. */
  address: Uint8Array;
  length: number;
  addPath: boolean;
  /** 0 without `addPath`. */
  pathId: number;
}

/** The route and the block are reused for the next call: copy what must be kept. */
export interface RouteVisitor {
  announce(route: Readonly<MrtRoute>, block: AttributeBlock, nextHop: NextHop): void;
  withdraw?(route: Readonly<MrtRoute>): void;
  /** A path in a table dump that no router would accept, such as the dumping router's own, with no next hop. */
  unusable?(route: Readonly<MrtRoute>, path: DumpedPath): void;
  endOfRib?(peer: MrtPeer, family: Family): void;
  /** The BGP session left the established state, and all its routes are gone. */
  peerDown?(peer: MrtPeer, time: number): void;
  peerUp?(peer: MrtPeer, time: number): void;
}

/** Told of what a record holds that does not reach the visitor as it was written. */
export interface Omissions {
  /** Well-formed, but no unicast route of a peer. Without a name, the record's own kind is meant. */
  skipped(kind?: string): void;
  malformed(reason: string): void;
}
