/** Attributes for a peer that knows only two-byte AS numbers (RFC 6793 4.2.2). */
import { decodeAsPath, encodeAsPath, isConfed } from "./as-path.js";
import { twoByteAs } from "./asn.js";
import { joinAttributes, type RawAttribute, splitAttributes } from "./attribute-header.js";
import { AttributeCode, OPTIONAL_TRANSITIVE } from "./attribute-table.js";
import { readU32, u16 } from "./bytes.js";
import type { AttributeBlock } from "./types.js";

/** A number that does not fit becomes AS_TRANS, and travels in AS4_PATH or AS4_AGGREGATOR. */
export function narrowAttributes(block: AttributeBlock): Uint8Array {
  const narrow: RawAttribute[] = [];
  for (const attribute of splitAttributes(block)) {
    const { code, flags, value } = attribute;
    if (code === AttributeCode.asPath) {
      const segments = decodeAsPath(value, 0, value.length, 4);
      const mapped = segments.map(({ kind, asns }) => ({ kind, asns: asns.map(twoByteAs) }));
      narrow.push({ code, flags, value: encodeAsPath(mapped, 2) });
      const outside = segments.filter((segment) => !isConfed(segment));
      if (outside.some(({ asns }) => asns.some((asn) => twoByteAs(asn) !== asn))) {
        narrow.push({
          code: AttributeCode.as4Path,
          flags: OPTIONAL_TRANSITIVE,
          value: encodeAsPath(outside, 4),
        });
      }
    } else if (code === AttributeCode.aggregator) {
      const asn = readU32(value, 0);
      narrow.push({ code, flags, value: [...u16(twoByteAs(asn)), ...value.subarray(4)] });
      if (twoByteAs(asn) !== asn)
        narrow.push({ code: AttributeCode.as4Aggregator, flags: OPTIONAL_TRANSITIVE, value });
    } else {
      narrow.push(attribute);
    }
  }
  return joinAttributes(narrow);
}
