import { ADDRESS_BYTES, type Family, formatAddress } from "../../base/address.js";
import { HASH_SEED, HashIndex, mix } from "../../base/hash-index.js";
import { MrtError } from "./record.js";
import type { MrtPeer } from "./types.js";

/** As many as one PEER_INDEX_TABLE can name (RFC 6396 section 4.3.1). */
export const MAX_PEERS = 65_535;

/** Finds peers by the bytes of their address, since most records spell it out again. */
export class PeerDirectory {
  private readonly entries: { readonly peer: MrtPeer; readonly key: Uint8Array }[] = [];
  private readonly index: HashIndex = new HashIndex();
  private readonly byAddress: Map<string, MrtPeer[]> = new Map();

  /** The peer itself, and any that the file names with the same address and another AS. */
  sharingAddress(peer: MrtPeer): readonly MrtPeer[] {
    return this.byAddress.get(peer.address) ?? [];
  }

  intern(family: Family, bytes: Uint8Array, at: number, asn: number): MrtPeer {
    const size = ADDRESS_BYTES[family];
    let hash = mix(HASH_SEED, asn);
    for (let offset = 0; offset < size; offset++) hash = mix(hash, bytes[at + offset]);
    for (let id = this.index.first(hash); id !== 0; id = this.index.next()) {
      const { peer, key } = this.entries[id - 1];
      if (peer.asn === asn && key.length === size && liesAt(key, bytes, at)) return peer;
    }
    if (this.entries.length === MAX_PEERS) throw new MrtError(`the file has more than ${MAX_PEERS} peers`);
    const peer = { index: this.entries.length, address: formatAddress(family, bytes, at), asn };
    this.index.add(hash, this.entries.push({ peer, key: Uint8Array.from(bytes.subarray(at, at + size)) }));
    if (!this.byAddress.get(peer.address)?.push(peer)) this.byAddress.set(peer.address, [peer]);
    return peer;
  }
}

function liesAt(key: Uint8Array, bytes: Uint8Array, at: number): boolean {
  for (let offset = 0; offset < key.length; offset++) if (key[offset] !== bytes[at + offset]) return false;
  return true;
}
