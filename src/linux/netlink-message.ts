/** Netlink's framing (RFC 3549 section 2.3.2): messages, and the attributes inside them. Little-endian only. */

export const HEADER_BYTES = 16;
const ATTRIBUTE_HEADER_BYTES = 4;
/** Without NLA_F_NESTED and NLA_F_NET_BYTEORDER. */
const ATTRIBUTE_TYPE_MASK = 0x3fff;
export const NLA_F_NESTED = 0x8000;

export const NLMSG = { ERROR: 2, DONE: 3 } as const;
export const NLM_F = {
  REQUEST: 0x1,
  ACK: 0x4,
  DUMP_INTR: 0x10,
  DUMP: 0x300,
  REPLACE: 0x100,
  EXCL: 0x200,
  CREATE: 0x400,
} as const;

export interface NetlinkMessage {
  readonly type: number;
  readonly flags: number;
  readonly sequence: number;
  /** The port of the socket whose request caused it, or zero for the kernel's own doing. */
  readonly port: number;
  /** The family's fixed header, then attributes. */
  readonly body: Buffer;
}

export type Attributes = ReadonlyMap<number, Buffer>;

export function aligned(length: number): number {
  return (length + 3) & ~3;
}

/** The messages of a datagram, as views of it. */
export function parseMessages(bytes: Buffer): NetlinkMessage[] {
  const messages: NetlinkMessage[] = [];
  for (let at = 0; at + HEADER_BYTES <= bytes.length; ) {
    const length = bytes.readUInt32LE(at);
    if (length < HEADER_BYTES || at + length > bytes.length) break;
    messages.push({
      type: bytes.readUInt16LE(at + 4),
      flags: bytes.readUInt16LE(at + 6),
      sequence: bytes.readUInt32LE(at + 8),
      port: bytes.readUInt32LE(at + 12),
      body: bytes.subarray(at + HEADER_BYTES, at + length),
    });
    at += aligned(length);
  }
  return messages;
}

/** The attributes from `offset` on, by type, as views of `bytes`. */
export function parseAttributes(bytes: Buffer, offset = 0): Attributes {
  const attributes = new Map<number, Buffer>();
  for (let at = offset; at + ATTRIBUTE_HEADER_BYTES <= bytes.length; ) {
    const length = bytes.readUInt16LE(at);
    if (length < ATTRIBUTE_HEADER_BYTES || at + length > bytes.length) break;
    const type = bytes.readUInt16LE(at + 2) & ATTRIBUTE_TYPE_MASK;
    attributes.set(type, bytes.subarray(at + ATTRIBUTE_HEADER_BYTES, at + length));
    at += aligned(length);
  }
  return attributes;
}

export function u32Of(attributes: Attributes, type: number): number | undefined {
  const value = attributes.get(type);
  return value?.length === 4 ? value.readUInt32LE(0) : undefined;
}

export function textOf(attributes: Attributes, type: number): string | undefined {
  return attributes.get(type)?.toString().split("\0", 1)[0];
}

/** Builds requests back to back in one buffer, which it reuses. Each has its index as its sequence number. */
export class Requests {
  private buffer = Buffer.alloc(1024);
  private end = 0;
  private messageStart = 0;
  count = 0;

  get bytes(): Buffer {
    return this.buffer.subarray(0, this.end);
  }

  clear(): this {
    this.end = 0;
    this.count = 0;
    return this;
  }

  /** Starts a message with the family's fixed header. */
  begin(type: number, flags: number, header: Uint8Array): this {
    this.messageStart = this.end;
    const at = this.extend(HEADER_BYTES + header.length);
    this.buffer.writeUInt16LE(type, at + 4);
    this.buffer.writeUInt16LE(flags | NLM_F.REQUEST, at + 6);
    this.buffer.writeUInt32LE(this.count++, at + 8);
    this.buffer.writeUInt32LE(0, at + 12);
    this.copy(header, 0, header.length, at + HEADER_BYTES);
    return this;
  }

  attribute(type: number, source: Uint8Array, offset = 0, length = source.length): this {
    this.copy(source, offset, length, this.extendByAttribute(type, length));
    return this;
  }

  u16(type: number, value: number): this {
    const at = this.extendByAttribute(type, 2);
    this.buffer.writeUInt16LE(value, at);
    return this;
  }

  u32(type: number, value: number): this {
    const at = this.extendByAttribute(type, 4);
    this.buffer.writeUInt32LE(value, at);
    return this;
  }

  /** The attributes that `fill` adds go inside this one. */
  nested(type: number, fill: () => void): this {
    const start = this.extendByAttribute(type | NLA_F_NESTED, 0) - ATTRIBUTE_HEADER_BYTES;
    fill();
    this.buffer.writeUInt16LE(this.end - start, start);
    return this;
  }

  /** Returns where the value goes. */
  private extendByAttribute(type: number, length: number): number {
    const at = this.extend(ATTRIBUTE_HEADER_BYTES + length);
    this.buffer.writeUInt16LE(ATTRIBUTE_HEADER_BYTES + length, at);
    this.buffer.writeUInt16LE(type, at + 2);
    return at + ATTRIBUTE_HEADER_BYTES;
  }

  private extend(length: number): number {
    const at = this.end;
    this.end += aligned(length);
    if (this.end > this.buffer.length) this.buffer = Buffer.concat([this.buffer], 2 * this.end);
    this.buffer.writeUInt32LE(0, this.end - 4);
    this.buffer.writeUInt32LE(this.end - this.messageStart, this.messageStart);
    return at;
  }

  /** `set` would need a view of the source, which is an allocation per route. */
  private copy(source: Uint8Array, offset: number, length: number, at: number): void {
    for (let index = 0; index < length; index++) this.buffer[at + index] = source[offset + index];
  }
}
