/** The BGP messages in a packet capture (pcap or pcapng, little-endian) or in a text of hexadecimal. */

import { readFileSync } from "node:fs";
import { formatAddress } from "../../src/base/address.js";
import { HEADER_BYTES, MAX_MESSAGE_BYTES } from "../../src/wire/bgp/header.js";
import { checkHeader } from "../../src/wire/bgp/message.js";

const PCAP_MAGIC = 0xa1b2c3d4;
const PCAPNG_MAGIC = 0x0a0d0d0a;
const Block = { interface: 1, enhancedPacket: 6 };
const TCP = 6;
const SYN = 2;
const MARKER = Buffer.alloc(16, 0xff);

/** Where the IP header starts, by link type. */
const IP_OFFSET = {
  1: (frame) => afterEthernet(frame, 0),
  104: () => 4, // Cisco HDLC
  107: () => 4, // Frame Relay
  113: () => 16, // Linux cooked
  178: (frame) => afterEthernet(frame, 6 + frame.readUInt16BE(4)), // Juniper
  276: () => 20, // Linux cooked, version 2
};

function afterEthernet(frame, start) {
  return start + (frame.readUInt16BE(start + 12) === 0x8100 ? 18 : 14);
}

/** One entry for each direction of each TCP connection that carries BGP: `{ from, to, messages }`. */
export function readCapture(path) {
  const file = readFileSync(path);
  const magic = file.readUInt32LE(0);
  if (magic !== PCAP_MAGIC && magic !== PCAPNG_MAGIC) {
    return [{ from: "peer", to: "recorder", messages: splitMessages(hexLines(file.toString())) }];
  }
  return reassemble(magic === PCAP_MAGIC ? pcapFrames(file) : pcapngFrames(file))
    .filter(({ bytes }) => bytes.subarray(0, MARKER.length).equals(MARKER))
    .map(({ from, to, bytes }) => ({ from, to, messages: splitMessages(bytes) }));
}

/** The bytes of the lines that hold nothing but hexadecimal. */
export function hexLines(text) {
  const lines = text.split("\n").filter((line) => /^[\da-f\s]+$/i.test(line));
  return Buffer.from(lines.join("").replace(/\s/g, ""), "hex");
}

/** Leaves out a last message that is cut short, as a capture may end anywhere. */
export function splitMessages(bytes) {
  const messages = [];
  for (let at = 0; at + HEADER_BYTES <= bytes.length; ) {
    const end = at + checkHeader(bytes, at, MAX_MESSAGE_BYTES);
    if (end > bytes.length) break;
    messages.push(bytes.subarray(at, end));
    at = end;
  }
  return messages;
}

function* pcapFrames(file) {
  for (let at = 24; at < file.length; ) {
    const end = at + 16 + file.readUInt32LE(at + 8);
    yield [file.readUInt32LE(20), file.subarray(at + 16, end)];
    at = end;
  }
}

function* pcapngFrames(file) {
  const links = [];
  for (let at = 0; at < file.length; at += file.readUInt32LE(at + 4)) {
    const type = file.readUInt32LE(at);
    if (type === Block.interface) links.push(file.readUInt16LE(at + 8));
    if (type !== Block.enhancedPacket) continue;
    yield [links[file.readUInt32LE(at + 8)], file.subarray(at + 28, at + 28 + file.readUInt32LE(at + 20))];
  }
}

function segmentOf(ip) {
  const v4 = ip[0] >> 4 === 4 && ip[9] === TCP;
  if (!v4 && !(ip[0] >> 4 === 6 && ip[6] === TCP)) return undefined;
  const tcp = v4
    ? ip.subarray((ip[0] & 15) * 4, ip.readUInt16BE(2))
    : ip.subarray(40, 40 + ip.readUInt16BE(4));
  const [from, to] = (v4 ? [12, 16] : [8, 24]).map(
    (at, side) => `${formatAddress(v4 ? "ipv4" : "ipv6", ip, at)} ${tcp.readUInt16BE(2 * side)}`,
  );
  return {
    from,
    to,
    syn: tcp[13] & SYN,
    sequence: tcp.readUInt32BE(4),
    payload: tcp.subarray((tcp[12] >> 4) * 4),
  };
}

/** Orders segments and drops what was sent again. A capture that is an excerpt may have gaps. */
function reassemble(frames) {
  const streams = [];
  const current = new Map();
  for (const [link, frame] of frames) {
    const segment = segmentOf(frame.subarray(IP_OFFSET[link](frame)));
    if (!segment) continue;
    const key = `${segment.from} ${segment.to}`;
    if (segment.syn || !current.has(key)) {
      current.set(key, []);
      streams.push(current.get(key));
    }
    current.get(key).push(segment);
  }
  return streams.map((segments) => {
    const [{ from, to, sequence: first }] = segments;
    const offset = ({ sequence }) => (sequence - first) | 0;
    const pieces = [];
    let end = Number.NEGATIVE_INFINITY;
    for (const segment of segments.toSorted((a, b) => offset(a) - offset(b))) {
      pieces.push(segment.payload.subarray(Math.max(0, end - offset(segment))));
      end = Math.max(end, offset(segment) + segment.payload.length);
    }
    return { from, to, bytes: Buffer.concat(pieces) };
  });
}
