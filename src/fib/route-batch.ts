/** Route writes as fixed records in one buffer, which crosses to the writer's thread without an object each. */
import type { Family } from "../base/address.js";

/** `add` is refused where another route has the same prefix and metric; `replace` would overwrite it. */
export const RouteAction = { add: 0, replace: 1, delete: 2 } as const;
export type RouteAction = (typeof RouteAction)[keyof typeof RouteAction];

const RECORD = { PREFIX: 0, GROUP: 4, ACTION: 8, IS_IPV6: 9, LENGTH: 10, ADDRESS: 12, BYTES: 28 } as const;

export class RouteBatch {
  private readonly view: DataView;

  constructor(
    readonly bytes: Uint8Array,
    public count = bytes.length / RECORD.BYTES,
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  static withRoomFor(routes: number): RouteBatch {
    return new RouteBatch(new Uint8Array(routes * RECORD.BYTES), 0);
  }

  /** Returns the offset in `bytes` at which the caller must put the address. */
  push(action: RouteAction, prefix: number, family: Family, length: number, group: number): number {
    const at = this.count++ * RECORD.BYTES;
    this.view.setUint32(at + RECORD.PREFIX, prefix);
    this.view.setUint32(at + RECORD.GROUP, group);
    this.bytes[at + RECORD.ACTION] = action;
    this.bytes[at + RECORD.IS_IPV6] = family === "ipv6" ? 1 : 0;
    this.bytes[at + RECORD.LENGTH] = length;
    return at + RECORD.ADDRESS;
  }

  /** Moves the records to a batch of just their size. */
  take(): RouteBatch {
    const taken = new RouteBatch(this.bytes.slice(0, this.count * RECORD.BYTES));
    this.count = 0;
    return taken;
  }

  action(index: number): RouteAction {
    return this.bytes[index * RECORD.BYTES + RECORD.ACTION] as RouteAction;
  }

  prefix(index: number): number {
    return this.view.getUint32(index * RECORD.BYTES + RECORD.PREFIX);
  }

  /** Its nexthop id, or zero in a delete. */
  group(index: number): number {
    return this.view.getUint32(index * RECORD.BYTES + RECORD.GROUP);
  }

  family(index: number): Family {
    return this.bytes[index * RECORD.BYTES + RECORD.IS_IPV6] ? "ipv6" : "ipv4";
  }

  length(index: number): number {
    return this.bytes[index * RECORD.BYTES + RECORD.LENGTH];
  }

  addressOffset(index: number): number {
    return index * RECORD.BYTES + RECORD.ADDRESS;
  }
}
