/** MRT files as the bytes that their peers would send over iBGP, each with its own address as the next hop. */

import type { Family } from "../dist/base/address.js";
import { addressAfter, addressBytes } from "../dist/base/address.js";
import { remember } from "../dist/base/remember.js";
import { openMrt } from "../dist/mrt/file.js";
import { DEFAULT_LOCAL_PREF } from "../dist/rib/decision.js";
import { encodeAttributes } from "../dist/wire/bgp/attributes.js";
import { BlockEditor } from "../dist/wire/bgp/block-editor.js";
import type { AttributeBlock } from "../dist/wire/bgp/types.js";
import type { MrtRoute } from "../dist/wire/mrt/types.js";
import { newWriter } from "./tables.js";

export interface RecordedPeer {
  readonly address: string;
  readonly ipv6Address: string;
  /** Its last message announces this address, which no other peer does. */
  readonly marker: string;
}

export interface Recording {
  readonly peers: readonly RecordedPeer[];
  /** By peer. */
  readonly messages: readonly Uint8Array[];
  /** Prefixes announced or withdrawn. */
  readonly updates: number;
}

/** The files follow each other. A recorded end of a BGP session is left out. */
export async function readRecording(paths: readonly string[]): Promise<Recording> {
  const senders = new Map<string, Sender>();
  const senderOf = ({ peer }: Readonly<MrtRoute>): Sender =>
    remember(senders, peer.address, () => new Sender(senders.size));
  let updates = 0;
  for (const path of paths) {
    const file = await openMrt(path);
    await file.readRoutes({
      announce(route, block) {
        if (senderOf(route).announce(route, block)) updates++;
      },
      withdraw(route) {
        senderOf(route).withdraw(route);
        updates++;
      },
    });
  }
  const peers = [...senders.values()];
  return { peers: peers.map(({ peer }) => peer), messages: peers.map((each) => each.finish()), updates };
}

type Nlri = Pick<MrtRoute, "family" | "address" | "length">;

class Sender {
  readonly peer: RecordedPeer;
  private readonly writer = newWriter();
  private readonly editor = new BlockEditor();
  /** What the last UPDATE announces, which the next prefix may join. */
  private current: { family: Family; block: AttributeBlock } | undefined;

  constructor(place: number) {
    const nth = (first: string): string => addressAfter(first, place) as string;
    this.peer = { address: nth("10.9.1.1"), ipv6Address: nth("fd09::1:1"), marker: nth("198.18.0.1") };
  }

  /** False for attributes that no message has room for. */
  announce({ family, address, length }: Nlri, block: AttributeBlock): boolean {
    if (this.current?.family !== family || Buffer.compare(this.current.block, block) !== 0) {
      const nextHop = { address: family === "ipv4" ? this.peer.address : this.peer.ipv6Address };
      const fits = this.writer.announce(
        family,
        this.editor.forInternalPeer(block, DEFAULT_LOCAL_PREF),
        nextHop,
      );
      this.current = fits ? { family, block: Uint8Array.from(block) } : undefined;
      if (!fits) return false;
    }
    this.writer.add(address, 0, length, 0);
    return true;
  }

  withdraw({ family, address, length }: Nlri): void {
    this.current = undefined;
    this.writer.withdraw(family);
    this.writer.add(address, 0, length, 0);
  }

  finish(): Uint8Array {
    const marker = { family: "ipv4", address: addressBytes(this.peer.marker), length: 32 } as const;
    this.announce(marker, encodeAttributes({ origin: 0, asPath: [{ kind: "sequence", asns: [100] }] }));
    return this.writer.take();
  }
}
