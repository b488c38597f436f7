import { ADDRESS_BYTES, type Family, networkOf, type Prefix } from "../base/address.js";

/** Values by prefix, with longest match. For an IGP's thousands of prefixes, not BGP's million. */
export class PrefixMap<Value> {
  private readonly values = new Map<string, Value>();
  /** The lengths ever used, longest first. */
  private readonly lengths: Record<Family, number[]> = { ipv4: [], ipv6: [] };

  get(prefix: Prefix): Value | undefined {
    return this.values.get(keyOf(prefix));
  }

  set(prefix: Prefix, value: Value): void {
    this.values.set(keyOf(prefix), value);
    const lengths = this.lengths[prefix.family];
    if (lengths.includes(prefix.length)) return;
    lengths.push(prefix.length);
    lengths.sort((a, b) => b - a);
  }

  delete(prefix: Prefix): void {
    this.values.delete(keyOf(prefix));
  }

  all(): IterableIterator<Value> {
    return this.values.values();
  }

  /** Longest first. */
  *covering(address: Uint8Array): Generator<Value, undefined> {
    for (const length of this.lengths[networkOf(address, 0).family]) {
      const value = this.get(networkOf(address, length));
      if (value !== undefined) yield value;
    }
  }
}

function keyOf({ bytes, length }: Prefix): string {
  if (bytes.length === ADDRESS_BYTES.ipv4)
    return String.fromCharCode(bytes[0], bytes[1], bytes[2], bytes[3], length);
  return Reflect.apply(String.fromCharCode, undefined, bytes) + String(length);
}
