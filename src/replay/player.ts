/** One peer of an MRT file, as a BGP speaker. What the file says of it waits in a buffer until `flush`. */

import type { Family } from "../base/address.js";
import { FAMILIES } from "../base/address.js";
import { UserError } from "../base/errors.js";
import { silentLog } from "../base/log.js";
import { printable } from "../base/printable.js";
import { DEFAULT_LOCAL_PREF } from "../rib/decision.js";
import { TcpSpeaker } from "../session/tcp-speaker.js";
import type { SessionInfo } from "../session/types.js";
import { ANY_AS } from "../session/types.js";
import { BlockEditor } from "../wire/bgp/block-editor.js";
import { MAX_EXTENDED_MESSAGE_BYTES } from "../wire/bgp/header.js";
import type { AttributeBlock, NextHop } from "../wire/bgp/types.js";
import { UpdateWriter } from "../wire/bgp/update-writer.js";
import type { MrtPeer, MrtRoute } from "../wire/mrt/types.js";

const CONNECT_PATIENCE_MS = 30_000;
const HOLD_SECONDS = 240;

/** How a peer of the file appears to the router. */
export interface Role {
  readonly recorded: MrtPeer;
  readonly address: string;
  readonly asn: number;
  readonly routerId: number;
  /** In place of the recorded ones. */
  readonly nextHops: Partial<Record<Family, NextHop>>;
}

export interface Tally {
  announced: number;
  withdrawn: number;
  /** Of a family that the router does not take, or too long for a message. */
  unsent: number;
}

export class Player {
  private speaker: TcpSpeaker | undefined;
  private session: SessionInfo | undefined;
  private writer: UpdateWriter | undefined;
  private readonly editor = new BlockEditor();
  /** What the writer announces now. A dump often gives the next prefix the same attributes. */
  private current: { family: Family; nextHop: NextHop; bytes: number } | undefined;
  private readonly currentBlock = new Uint8Array(MAX_EXTENDED_MESSAGE_BYTES);
  private full = false;
  private failure: string | undefined;
  private wake: (() => void) | undefined;

  constructor(
    readonly role: Role,
    private readonly router: { readonly address: string; readonly port: number },
    private readonly tally: Tally,
    private readonly onFailure: (error: UserError) => void,
  ) {}

  get connected(): boolean {
    return this.session !== undefined;
  }

  async connect(): Promise<void> {
    const { role, router } = this;
    const speaker = new TcpSpeaker(
      {
        established: (session) => this.resume(() => this.begin(session)),
        updates: (id, messages) => speaker.consumed(id, messages.length),
        refreshRequested: () => {},
        drained: () => this.resume(() => this.markFull(false)),
        closed: (_, { detail }) => this.speaker === speaker && this.resume(() => this.fail(detail)),
      },
      silentLog,
    );
    this.speaker = speaker;
    speaker.configure([
      {
        address: router.address,
        port: router.port,
        sourceAddress: role.address,
        remoteAs: ANY_AS,
        localAs: role.asn,
        routerId: role.routerId,
        passive: false,
        holdSeconds: HOLD_SECONDS,
        connectRetrySeconds: 1,
        families: FAMILIES,
        addPath: { receive: false, send: true },
      },
    ]);
    const patience = setTimeout(async () => {
      const [status] = await speaker.status();
      const advice = "the router needs it as a neighbor, and --list prints them all";
      this.resume(() => this.fail(`${status?.lastError ?? "no answer"}; ${advice}`));
    }, CONNECT_PATIENCE_MS);
    await this.until(() => this.connected).finally(() => clearTimeout(patience));
  }

  announce(route: Readonly<MrtRoute>, block: AttributeBlock, recorded: NextHop): void {
    const nextHop = this.role.nextHops[route.family] ?? recorded;
    if (this.isCurrent(route.family, block, nextHop) || this.startAnnouncing(route.family, block, nextHop)) {
      this.writer?.add(route.address, 0, route.length, route.pathId);
      this.tally.announced++;
    } else this.tally.unsent++;
  }

  withdraw(route: Readonly<MrtRoute>): void {
    if (!this.session?.families.includes(route.family)) return;
    this.current = undefined;
    this.writer?.withdraw(route.family);
    this.writer?.add(route.address, 0, route.length, route.pathId);
    this.tally.withdrawn++;
  }

  endOfRib(): void {
    this.current = undefined;
    for (const family of this.session?.families ?? []) this.writer?.endOfRib(family);
  }

  /** Resolves once the socket has room for more. */
  async flush(): Promise<void> {
    if (!this.session || !this.writer?.size) return;
    this.markFull(!this.speaker?.send(this.session.id, this.writer.take()));
    await this.until(() => !this.full);
  }

  async disconnect(): Promise<void> {
    const { speaker } = this;
    this.resume(() => {
      this.speaker = this.session = this.writer = this.current = undefined;
    });
    await speaker?.stop();
  }

  private begin(session: SessionInfo): void {
    this.session = session;
    this.writer = new UpdateWriter(session.outbound);
  }

  private markFull(full: boolean): void {
    this.full = full;
  }

  private fail(detail: string): void {
    const { address, asn } = this.role;
    this.failure = `the BGP session from ${address} (AS ${asn}) to ${this.router.address} failed: ${detail}`;
    this.onFailure(new UserError("replay-failed", printable(this.failure)));
  }

  private isCurrent(family: Family, block: AttributeBlock, nextHop: NextHop): boolean {
    const { current, currentBlock } = this;
    if (current?.nextHop !== nextHop || current.family !== family || current.bytes !== block.length)
      return false;
    for (let at = 0; at < block.length; at++) if (block[at] !== currentBlock[at]) return false;
    return true;
  }

  private startAnnouncing(family: Family, block: AttributeBlock, nextHop: NextHop): boolean {
    const { session, writer } = this;
    this.current = undefined;
    // An IPv6 next hop for IPv4 prefixes would need RFC 8950.
    if (!session?.families.includes(family) || (family === "ipv4" && nextHop.address.includes(":")))
      return false;
    const internal = session.remoteAs === this.role.asn;
    const sent = internal ? this.editor.forInternalPeer(block, DEFAULT_LOCAL_PREF) : block;
    if (!writer?.announce(family, sent, nextHop)) return false;
    this.currentBlock.set(block);
    this.current = { family, nextHop, bytes: block.length };
    return true;
  }

  private resume(change: () => void): void {
    change();
    this.wake?.();
  }

  /** Also ends when the session fails or is disconnected. */
  private async until(condition: () => boolean): Promise<void> {
    while (!condition() && this.speaker && this.failure === undefined) {
      await new Promise<void>((resolve) => {
        this.wake = resolve;
      });
    }
  }
}
