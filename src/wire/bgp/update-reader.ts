/**
 * Reads UPDATEs in place (RFC 4271 4.3, RFC 4760), with the error handling of RFC 7606.
 *
 * An UPDATE has four places for prefixes: its two own fields, for IPv4, and the two multiprotocol
 * attributes. The reader keeps one run for each and one result, so a sound message allocates nothing.
 */
import { ADDRESS_BYTES, type Family } from "../../base/address.js";
import { AttributeList } from "./attribute-list.js";
import { AttributeCode } from "./attribute-table.js";
import { BlockBuilder } from "./block-builder.js";
import { NO_BYTES, readU16 } from "./bytes.js";
import { type AfiSafi, familyOfAfiSafi } from "./family.js";
import { HEADER_BYTES } from "./header.js";
import { isNextHopLength, NextHopDecoder } from "./next-hop.js";
import { countPrefixes } from "./nlri.js";
import { BgpError, ErrorCode, UpdateError } from "./notification.js";
import type { AnnouncedRun, NextHop, Update, UpdateFormat } from "./types.js";

const AFI_SAFI_BYTES = 3;
const NO_FAMILIES: readonly AfiSafi[] = [];

/** A bit for each place that holds prefixes. */
const Place = { withdrawnField: 1, mpUnreach: 2, nlriField: 4, mpReach: 8 } as const;
const ANNOUNCING = Place.nlriField | Place.mpReach;

class Run implements AnnouncedRun {
  family: Family = "ipv4";
  addPath = false;
  bytes: Uint8Array = NO_BYTES;
  start = 0;
  end = 0;
  nextHop: NextHop = { address: "::" };

  constructor(readonly place: number) {}
}

export class UpdateReader {
  private readonly list: AttributeList;
  private readonly blocks: BlockBuilder;
  private readonly nextHops = new NextHopDecoder();
  private readonly addPath: Readonly<Record<Family, boolean>>;
  private readonly withdrawnField = new Run(Place.withdrawnField);
  private readonly mpUnreach = new Run(Place.mpUnreach);
  private readonly nlriField = new Run(Place.nlriField);
  private readonly mpReach = new Run(Place.mpReach);
  /** The runs for every combination of places, made once. */
  private readonly runsAt: readonly (readonly Run[])[];
  /** The places that hold prefixes in this message. */
  private filled = 0;
  private readonly update: { -readonly [Key in keyof Update]: Update[Key] } = {
    withdrawn: [],
    announced: [],
    attributes: NO_BYTES,
    fault: undefined,
    endOfRib: undefined,
    otherFamilies: NO_FAMILIES,
  };

  /** `external` is true for an eBGP peer. */
  constructor(format: UpdateFormat, external: boolean) {
    this.list = new AttributeList({ asBytes: format.fourByteAs ? 4 : 2, external });
    this.blocks = new BlockBuilder(this.list);
    this.addPath = { ipv4: format.addPath.includes("ipv4"), ipv6: format.addPath.includes("ipv6") };
    const runs = [this.withdrawnField, this.mpUnreach, this.nlriField, this.mpReach];
    this.runsAt = Array.from({ length: 1 << runs.length }, (_, places) =>
      runs.filter((run) => places & run.place),
    );
  }

  /** `start` to `end` is one whole message. Throws a BgpError where the BGP session must be reset. */
  read(bytes: Uint8Array, start: number, end: number): Update {
    const { list, update } = this;
    const withdrawnStart = start + HEADER_BYTES + 2;
    const withdrawnEnd = withdrawnStart + readU16(bytes, withdrawnStart - 2);
    const listStart = withdrawnEnd + 2;
    if (listStart > end) throw overrun("withdrawn routes");
    const listEnd = listStart + readU16(bytes, withdrawnEnd);
    if (listEnd > end) throw overrun("attributes");

    this.filled = 0;
    update.otherFamilies = NO_FAMILIES;
    update.endOfRib = end === withdrawnStart + 2 ? "ipv4" : undefined; // RFC 4724 2
    list.scan(bytes, listStart, listEnd, listEnd < end);
    if (!this.fill(this.withdrawnField, "ipv4", withdrawnStart, withdrawnEnd))
      throw badPrefix("withdrawn routes");
    if (!this.fill(this.nlriField, "ipv4", listEnd, end)) throw badPrefix("NLRI");
    if (list.has(AttributeCode.nextHop)) {
      const at = list.start(AttributeCode.nextHop);
      this.setNextHop(this.nlriField, at, at + ADDRESS_BYTES.ipv4);
    }
    if (list.has(AttributeCode.mpReach)) this.readMpReach();
    if (list.has(AttributeCode.mpUnreach)) this.readMpUnreach();

    update.attributes = NO_BYTES;
    if (this.filled & ANNOUNCING) {
      list.require(AttributeCode.origin);
      list.require(AttributeCode.asPath);
      if (this.filled & Place.nlriField) list.require(AttributeCode.nextHop);
      update.attributes = this.blocks.build(listEnd - listStart);
    }
    return this.conclude();
  }

  private conclude(): Update {
    const { list, update } = this;
    const { fault } = list;
    const announced = this.runsAt[this.filled & ANNOUNCING];
    if (fault?.action !== "withdraw") {
      update.withdrawn = this.runsAt[this.filled & ~ANNOUNCING];
      update.announced = announced;
      update.fault = fault && { action: fault.action, reason: fault.reason, prefixes: 0 };
      return update;
    }
    // RFC 7606 5.2: attributes are there to describe prefixes. If none were found, the error may hide them.
    if (announced.length === 0 && !list.has(AttributeCode.mpReach)) {
      throw new BgpError(ErrorCode.update, fault.subcode, fault.reason, fault.data);
    }
    const prefixes = announced.reduce((sum, run) => sum + countPrefixes(run), 0);
    update.withdrawn = this.runsAt[this.filled];
    update.announced = this.runsAt[0];
    update.fault = { action: fault.action, reason: fault.reason, prefixes };
    return update;
  }

  /** RFC 4760 3: the family, the next hop and its length, a reserved byte, and the prefixes. */
  private readMpReach(): void {
    const { list } = this;
    const code = AttributeCode.mpReach;
    const family = this.familyOf(code);
    if (family === undefined) return;
    const nextHopStart = list.start(code) + AFI_SAFI_BYTES + 1;
    const length = list.bytes[nextHopStart - 1];
    const prefixesStart = nextHopStart + length + 1;
    if (!isNextHopLength(family, length) || prefixesStart > list.end(code)) {
      throw list.unreadable(code, `has a next hop of ${length} bytes`); // RFC 7606 7.11
    }
    if (!this.fill(this.mpReach, family, prefixesStart, list.end(code))) {
      throw list.unreadable(code, "has a malformed prefix");
    }
    if (this.filled & Place.mpReach) this.setNextHop(this.mpReach, nextHopStart, nextHopStart + length);
  }

  /** RFC 4760 4. Alone and empty, it is the End-of-RIB of its family (RFC 4724 2). */
  private readMpUnreach(): void {
    const { list } = this;
    const code = AttributeCode.mpUnreach;
    const family = this.familyOf(code);
    if (family === undefined) return;
    if (!this.fill(this.mpUnreach, family, list.start(code) + AFI_SAFI_BYTES, list.end(code))) {
      throw list.unreadable(code, "has a malformed prefix");
    }
    if (this.filled === 0 && list.count === 1) this.update.endOfRib = family;
  }

  /** Sets the attribute aside when it is of another family. */
  private familyOf(code: number): Family | undefined {
    const { list, update } = this;
    const afi = readU16(list.bytes, list.start(code));
    const safi = list.bytes[list.start(code) + 2];
    const family = familyOfAfiSafi({ afi, safi });
    if (family === undefined) update.otherFamilies = [...update.otherFamilies, { afi, safi }];
    return family;
  }

  /** False when the prefixes are malformed. */
  private fill(run: Run, family: Family, start: number, end: number): boolean {
    if (start === end) return true;
    run.family = family;
    run.addPath = this.addPath[family];
    run.bytes = this.list.bytes;
    run.start = start;
    run.end = end;
    this.filled |= run.place;
    return countPrefixes(run) > 0;
  }

  private setNextHop(run: Run, start: number, end: number): void {
    const { nextHop, usable } = this.nextHops.decode(this.list.bytes, start, end);
    run.nextHop = nextHop;
    if (!usable) this.list.withdraw(`${nextHop.address} cannot be a next hop`);
  }
}

/** RFC 7606 3 b. */
function overrun(field: string): BgpError {
  const detail = `the ${field} run past the end of the message`;
  return new BgpError(ErrorCode.update, UpdateError.malformedAttributeList, detail);
}

/** RFC 7606 3 i and j. */
function badPrefix(field: string): BgpError {
  return new BgpError(ErrorCode.update, UpdateError.invalidNetwork, `a malformed prefix in the ${field}`);
}
