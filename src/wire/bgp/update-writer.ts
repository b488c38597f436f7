/**
 * Packs prefixes into as few UPDATEs as the message limit allows.
 *
 * Every UPDATE here is a head, some prefixes and a tail. `announce` and `withdraw` lay out the head and
 * the tail once; `add` starts a message with them when needed, and the lengths are filled in at its end.
 *
 *                     head, after the header                      tail
 *   IPv4 withdrawal   withdrawn length                            attribute length of 0
 *   IPv4 route        0, attribute length, attributes             none
 *   multiprotocol     0, attribute length, start of the attribute other attributes
 *
 * So the multiprotocol attribute comes first, and a message has one place for prefixes (RFC 7606 5.1).
 */
import { ADDRESS_BYTES, type Family } from "../../base/address.js";
import { LONG_HEADER_BYTES, SHORT_HEADER_BYTES, valueEnd, writeAttributeHeader } from "./attribute-header.js";
import { AttributeCode, Flag, OPTIONAL, WELL_KNOWN } from "./attribute-table.js";
import { copyBytes, writeU16, writeU32 } from "./bytes.js";
import { AFI, SAFI_UNICAST } from "./family.js";
import { HEADER_BYTES, MessageType, writeHeader } from "./header.js";
import { NextHopEncoder } from "./next-hop.js";
import { clearTrailingBits, PATH_ID_BYTES } from "./nlri.js";
import { narrowAttributes } from "./two-byte-as.js";
import type { AttributeBlock, NextHop, UpdateFormat } from "./types.js";

// Offsets from the end of the header, in a message whose own field of withdrawn routes is empty.
const LIST_LENGTH = 2;
const LIST = 4;
const MP_LENGTH = LIST + 2;
const MP_VALUE = LIST + LONG_HEADER_BYTES;
const MP_AFTER_FAMILY = MP_VALUE + 3;

const NO_MESSAGE = -1;

type Layout = "withdrawn-field" | "nlri-field" | "mp-unreach" | "mp-reach";

export class UpdateWriter {
  private readonly nextHops = new NextHopEncoder();
  /** The head, and then the tail. */
  private readonly frame: Uint8Array;
  private headBytes = 0;
  private tailBytes = 0;
  private layout: Layout | undefined;
  private addPath = false;

  private buffer: Uint8Array;
  private end = 0;
  /** Where the unfinished message starts. It holds at least one prefix, unless it is an End-of-RIB. */
  private messageStart = NO_MESSAGE;

  constructor(private readonly format: UpdateFormat) {
    this.frame = new Uint8Array(format.maxMessageBytes);
    this.buffer = new Uint8Array(format.maxMessageBytes);
  }

  /** The number of bytes that `take` would return. */
  get size(): number {
    return this.messageStart === NO_MESSAGE ? this.end : this.end + this.tailBytes;
  }

  /**
   * The prefixes added next are announced with these attributes, which are copied. False when they leave
   * no room for the longest prefix of the family; then nothing can be added.
   */
  announce(family: Family, block: AttributeBlock, nextHop: NextHop): boolean {
    this.finishMessage();
    this.layout = undefined;
    this.addPath = this.format.addPath.includes(family);
    const attributes = this.format.fourByteAs ? block : narrowAttributes(block);
    const address = this.nextHops.encode(family, nextHop);
    const plain = address.length === ADDRESS_BYTES.ipv4;
    const fixedBytes = address.length + (plain ? LIST + SHORT_HEADER_BYTES : MP_AFTER_FAMILY + 2);
    const prefixBytes = (this.addPath ? PATH_ID_BYTES : 0) + 1 + ADDRESS_BYTES[family];
    if (HEADER_BYTES + fixedBytes + attributes.length + prefixBytes > this.format.maxMessageBytes)
      return false;
    if (plain) this.frameNlriField(attributes, address);
    else this.frameMpReach(family, attributes, address);
    return true;
  }

  /** The prefixes added next are withdrawn. Withdrawals that follow each other share a message. */
  withdraw(family: Family): void {
    const layout = family === "ipv4" ? "withdrawn-field" : "mp-unreach";
    if (layout === this.layout) return;
    this.finishMessage();
    this.addPath = this.format.addPath.includes(family);
    if (layout === "mp-unreach") {
      this.frameMultiprotocol(AttributeCode.mpUnreach, family);
      this.setLayout(layout, MP_AFTER_FAMILY, 0);
    } else {
      writeU32(this.frame, 0, 0);
      this.setLayout(layout, 2, 2);
    }
  }

  /** The prefix is the first `length` bits at `offset`. Without add-path, `pathId` is not sent. */
  add(address: Uint8Array, offset: number, length: number, pathId: number): void {
    const used = (length + 7) >>> 3;
    const needed = (this.addPath ? PATH_ID_BYTES : 0) + 1 + used + this.tailBytes;
    if (
      this.messageStart === NO_MESSAGE ||
      this.end + needed > this.messageStart + this.format.maxMessageBytes
    ) {
      this.startMessage();
    }
    const { buffer } = this;
    let at = this.end;
    if (this.addPath) {
      writeU32(buffer, at, pathId);
      at += PATH_ID_BYTES;
    }
    buffer[at] = length;
    this.end = copyBytes(address, offset, offset + used, buffer, at + 1);
    clearTrailingBits(buffer, this.end, length);
  }

  /** A withdrawal of nothing (RFC 4724 2). */
  endOfRib(family: Family): void {
    this.withdraw(family);
    this.startMessage();
    this.finishMessage();
    this.layout = undefined;
  }

  /** Whole messages, in memory of their own. The last `announce` or `withdraw` stays in force. */
  take(): Uint8Array {
    this.finishMessage();
    const messages = this.buffer.slice(0, this.end);
    this.end = 0;
    return messages;
  }

  private frameNlriField(attributes: Uint8Array, address: Uint8Array): void {
    const { frame } = this;
    // NEXT_HOP takes its place in the order of codes (RFC 4271 5).
    let split = 0;
    while (split < attributes.length && attributes[split + 1] < AttributeCode.nextHop)
      split = valueEnd(attributes, split);
    let at = copyBytes(attributes, 0, split, frame, LIST);
    at = writeAttributeHeader(frame, at, WELL_KNOWN, AttributeCode.nextHop, address.length);
    at = copyBytes(address, 0, address.length, frame, at);
    at = copyBytes(attributes, split, attributes.length, frame, at);
    writeU16(frame, 0, 0);
    writeU16(frame, LIST_LENGTH, at - LIST);
    this.setLayout("nlri-field", at, 0);
  }

  private frameMpReach(family: Family, attributes: Uint8Array, address: Uint8Array): void {
    const { frame } = this;
    this.frameMultiprotocol(AttributeCode.mpReach, family);
    frame[MP_AFTER_FAMILY] = address.length;
    const reserved = copyBytes(address, 0, address.length, frame, MP_AFTER_FAMILY + 1);
    frame[reserved] = 0;
    frame.set(attributes, reserved + 1);
    this.setLayout("mp-reach", reserved + 1, attributes.length);
  }

  private frameMultiprotocol(code: number, family: Family): void {
    const { frame } = this;
    writeU16(frame, 0, 0);
    frame[LIST] = OPTIONAL | Flag.extendedLength;
    frame[LIST + 1] = code;
    writeU16(frame, MP_VALUE, AFI[family]);
    frame[MP_VALUE + 2] = SAFI_UNICAST;
  }

  private setLayout(layout: Layout, headBytes: number, tailBytes: number): void {
    this.layout = layout;
    this.headBytes = headBytes;
    this.tailBytes = tailBytes;
  }

  private startMessage(): void {
    if (this.layout === undefined)
      throw new Error("a prefix was added with no announce or withdraw in force");
    this.finishMessage();
    if (this.end + this.format.maxMessageBytes > this.buffer.length) {
      const larger = new Uint8Array(2 * this.buffer.length);
      larger.set(this.buffer);
      this.buffer = larger;
    }
    this.messageStart = this.end;
    this.end = copyBytes(this.frame, 0, this.headBytes, this.buffer, this.end + HEADER_BYTES);
  }

  private finishMessage(): void {
    if (this.messageStart === NO_MESSAGE) return;
    const { buffer, messageStart, headBytes } = this;
    const body = messageStart + HEADER_BYTES;
    const prefixesEnd = this.end;
    this.end = copyBytes(this.frame, headBytes, headBytes + this.tailBytes, buffer, prefixesEnd);
    if (this.layout === "withdrawn-field") {
      writeU16(buffer, body, prefixesEnd - body - headBytes);
    } else if (this.layout !== "nlri-field") {
      writeU16(buffer, body + LIST_LENGTH, this.end - body - LIST);
      writeU16(buffer, body + MP_LENGTH, prefixesEnd - body - MP_VALUE);
    }
    writeHeader(buffer, messageStart, MessageType.update, this.end - messageStart);
    this.messageStart = NO_MESSAGE;
  }
}
