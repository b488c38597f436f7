/** The PDUs that a cache sends, laid out from RFC 8210 section 5. */

import { parsePrefix } from "../../src/base/address.js";

function words(...values) {
  const bytes = Buffer.alloc(4 * values.length);
  for (const [index, value] of values.entries()) bytes.writeUInt32BE(value, 4 * index);
  return bytes;
}

export function rtrPdus(version = 1, session = 7) {
  const pdu = (type, field, ...parts) => {
    const body = Buffer.concat(parts);
    return Buffer.concat([Buffer.of(version, type, field >> 8, field), words(8 + body.length), body]);
  };
  const prefixPdu = (flags) => (text, maxLength, asn) => {
    const { family, bytes, length } = parsePrefix(text);
    return pdu(family === "ipv4" ? 4 : 6, 0, Buffer.of(flags, length, maxLength, 0), bytes, words(asn));
  };
  return {
    pdu,
    notify: (serial) => pdu(0, session, words(serial)),
    response: () => pdu(3, session),
    announce: prefixPdu(1),
    withdraw: prefixPdu(0),
    end: (serial, intervals = [100, 10, 1000]) =>
      pdu(7, session, words(serial, ...(version ? intervals : []))),
    reset: () => pdu(8, 0),
    error: (code, text = "") => pdu(10, code, words(0, Buffer.byteLength(text)), Buffer.from(text)),
  };
}

/** Runs a generator to its end. */
export function finish(steps) {
  for (;;) {
    const { done, value } = steps.next();
    if (done) return value;
  }
}

export function validityOf(validator, text, asn) {
  const { family, bytes, length } = parsePrefix(text);
  return validator.validate(family, Buffer.concat([bytes, Buffer.alloc(16, 0xff)], 16), length, asn);
}
