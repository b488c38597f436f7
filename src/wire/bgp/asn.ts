/** Stands in for an AS number that does not fit in two bytes (RFC 6793 9). */
export const AS_TRANS = 23456;

export function twoByteAs(asn: number): number {
  return asn > 0xffff ? AS_TRANS : asn;
}
