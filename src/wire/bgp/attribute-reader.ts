/** Reads the bare list of attributes that a table dump holds for each path (RFC 6396 4.2, 4.3.4). */
import type { Family } from "../../base/address.js";
import { AttributeList } from "./attribute-list.js";
import { AttributeCode } from "./attribute-table.js";
import { BlockBuilder } from "./block-builder.js";
import { NO_BYTES } from "./bytes.js";
import { isNextHopLength, NextHopDecoder } from "./next-hop.js";
import { BgpError } from "./notification.js";
import type { AttributeBlock, NextHop } from "./types.js";

/** Valid until its reader reads the next one. */
export interface DumpedPath {
  /** Those that are sound. A router's own routes may lack even ORIGIN and AS_PATH. */
  readonly attributes: AttributeBlock;
  /** As dumped, even if no router could use it. Undefined when there is none. */
  readonly nextHop: NextHop | undefined;
  /** Why a peer that sent these attributes would not have its path accepted. */
  readonly fault: string | undefined;
}

export class AttributeReader {
  private readonly list: AttributeList;
  private readonly blocks: BlockBuilder;
  private readonly nextHops = new NextHopDecoder();
  private readonly path: { -readonly [Key in keyof DumpedPath]: DumpedPath[Key] } = {
    attributes: NO_BYTES,
    nextHop: undefined,
    fault: undefined,
  };

  /** TABLE_DUMP has two-byte AS numbers, and TABLE_DUMP_V2 four-byte ones. */
  constructor(fourByteAs: boolean) {
    this.list = new AttributeList({ asBytes: fourByteAs ? 4 : 2, external: false });
    this.blocks = new BlockBuilder(this.list);
  }

  /** `family` is that of the prefix. Malformed attributes give a fault, and never throw. */
  read(family: Family, bytes: Uint8Array, start: number, end: number): DumpedPath {
    const { list, path } = this;
    try {
      list.scan(bytes, start, end, family === "ipv4");
      list.require(AttributeCode.origin);
      list.require(AttributeCode.asPath);
      path.nextHop = this.readNextHop(family);
      path.attributes = this.blocks.build(end - start);
      path.fault = list.fault?.action === "withdraw" ? list.fault.reason : undefined;
    } catch (error) {
      if (!(error instanceof BgpError)) throw error;
      path.nextHop = undefined;
      path.attributes = NO_BYTES;
      path.fault = error.message;
    }
    return path;
  }

  private readNextHop(family: Family): NextHop | undefined {
    const { list } = this;
    const { nextHop, mpReach } = AttributeCode;
    if (list.has(nextHop)) return this.decode(list.start(nextHop), list.end(nextHop));
    if (!list.has(mpReach)) {
      list.withdraw("there is no next hop");
      return undefined;
    }
    // The short form opens with the length of the next hop; the full one with an AFI, and so with a zero.
    const short = list.bytes[list.start(mpReach)] !== 0;
    const start = list.start(mpReach) + (short ? 1 : 4);
    const length = list.bytes[start - 1];
    if (!isNextHopLength(family, length) || start + length > list.end(mpReach)) {
      throw list.unreadable(mpReach, `has a next hop of ${length} bytes`);
    }
    return this.decode(start, start + length);
  }

  private decode(start: number, end: number): NextHop {
    const { nextHop, usable } = this.nextHops.decode(this.list.bytes, start, end);
    if (!usable) this.list.withdraw(`${nextHop.address} cannot be a next hop`);
    return nextHop;
  }
}
