import { expect, test } from "vitest";
import { UserError } from "../../src/base/errors.js";
import { parseConfig } from "../../src/config/load.js";

const ROUTER = "router: { asn: 65000, id: 10.9.0.1 }\n";
const neighbor = (...lines) => `${ROUTER}neighbors:\n  - ${lines.join("\n    ")}\n`;
const withKey = (line) => neighbor("address: 10.0.0.2", "asn: 1", line);
const withAddress = (address) => neighbor(`address: ${address}`, "asn: 1");
const withAs = (asn) => `router:\n  id: 1.1.1.1\n  asn: ${asn}`;

function faultsOf(text) {
  try {
    parseConfig(text, "f");
  } catch (error) {
    if (error instanceof UserError) return error.message;
    throw error;
  }
  return "accepted";
}

test.each([
  [
    neighbor("address: 10.0.0.2", "remote_as: 1"),
    '4:5: neighbors[0]: unknown key "remote_as"; did you mean "asn"?',
  ],
  [withKey("hold-time: 9"), '5:5: neighbors[0]: unknown key "hold-time"; did you mean "hold_time"?'],
  [`${ROUTER}neighbours: []`, '2:1: unknown key "neighbours"; did you mean "neighbors"?'],
  [`${ROUTER}fib: { table: 5 }`, '2:8: fib: unknown key "table"; the keys here are kernel, metric'],
  [`${ROUTER}fib: { kernel:false }`, '2:8: fib: unknown key "kernel:false"; put a space after the colon'],
  [`${ROUTER}log: { __proto__: 1 }`, '2:8: log: unknown key "__proto__"; the keys here are level, format'],
  [
    `${ROUTER}log: { constructor: 1 }`,
    '2:8: log: unknown key "constructor"; the keys here are level, format',
  ],
  [neighbor("address: 10.0.0.2"), '3:5: neighbors[0]: missing key "asn"'],
  ["log: {}", '1:1: missing key "router"'],
  [`${ROUTER}igp: { source: file }`, '2:1: igp: missing key "path"'],
  [`${ROUTER}igp: { path: map.yaml }`, '2:8: igp: unknown key "path"; it goes with "source: file"'],
  [
    `${ROUTER}igp: { source: ospf }`,
    '2:16: igp.source: expected "kernel", "file", "bird", "frr-ospf", "frr-isis", "bgp-ls" or "stream", found "ospf"',
  ],
  ["", "1:1: the file is empty"],
  ["# nothing\n", "1:1: the file is empty"],
  ["- a", "1:1: expected keys and values, found a list"],
  [`${ROUTER}neighbors: { asn: 1 }`, "2:1: neighbors: expected a list, found keys and values"],
  [withAs("0"), "3:8: router.asn: an AS number is from 1 to 4294967295, found 0"],
  [withAs("4294967296"), "3:8: router.asn: an AS number is from 1 to 4294967295, found 4294967296"],
  [withAs("23456"), "3:8: router.asn: AS 23456 is reserved as AS_TRANS (RFC 6793)"],
  [withAs("1.65536"), '3:8: router.asn: each half of a dotted AS number is at most 65535, found "1.65536"'],
  [withAs("65,000"), '3:8: router.asn: expected an AS number such as 65000 or 1.10, found "65,000"'],
  [withAs("65.000"), '3:8: router.asn: "65.000" could be plain or dotted; write 65000 or 65.0'],
  [
    "router: { asn: 1, id: 0.0.0.0 }",
    '1:23: router.id: expected an IPv4 address other than 0.0.0.0, found "0.0.0.0"',
  ],
  [
    withAddress("10.0.0.2/24"),
    '3:14: neighbors[0].address: expected an IP address, found "10.0.0.2/24"; leave out the prefix length',
  ],
  [
    withAddress("10.0.0.02"),
    '3:14: neighbors[0].address: expected an IP address, found "10.0.0.02"; a leading zero could mean octal, so leave it out',
  ],
  [
    withAddress("fe80::1"),
    '3:14: neighbors[0].address: a link-local address needs its interface, as in "fe80::1%eth0"',
  ],
  [
    withAddress("2001:db8::1%e0"),
    '3:14: neighbors[0].address: only a link-local address takes an interface; write "2001:db8::1"',
  ],
  [
    withAddress("224.0.0.5"),
    '3:14: neighbors[0].address: expected the address of one host, found "224.0.0.5"',
  ],
  [withKey("hold_time: 2"), "5:16: neighbors[0].hold_time: must be 0 or at least 3 seconds (RFC 4271)"],
  [withKey("hold_time: 90s"), '5:16: neighbors[0].hold_time: expected a number, found "90s"'],
  [withKey("port: 70000"), "5:11: neighbors[0].port: must be at most 65535, found 70000"],
  [withKey("port: 0"), "5:11: neighbors[0].port: must be at least 1, found 0"],
  [withKey("port: 1.5"), "5:11: neighbors[0].port: expected a whole number, found 1.5"],
  [withKey("passive: maybe"), '5:14: neighbors[0].passive: expected true or false, found "maybe"'],
  [withKey("import: some"), '5:13: neighbors[0].import: policies has no "some"; it has all, none'],
  [withKey("families: []"), "5:5: neighbors[0].families: must not be empty"],
  [withKey("families: [ipv4, ipv4]"), '5:22: neighbors[0].families[1]: "ipv4" is listed twice'],
  [
    withKey(`description: ${"x".repeat(256)}`),
    "5:18: neighbors[0].description: longer than the limit of 255 characters",
  ],
  [
    withKey("source_address: 2001:db8::1"),
    "5:21: neighbors[0].source_address: must be of the same family as the neighbor's address",
  ],
  [
    `${withAddress("2001:db8::1")}  - { address: "2001:DB8::01", asn: 2 }`,
    '5:16: neighbors[1].address: "2001:db8::1" is listed twice',
  ],
  [
    `${ROUTER}originate: [10.1.2.3/8]`,
    '2:13: originate[0]: "10.1.2.3/8" has bits set past its length; did you mean "10.0.0.0/8"?',
  ],
  [
    `${ROUTER}originate: [10.0.0.0]`,
    '2:13: originate[0]: expected a prefix such as 192.0.2.0/24, found "10.0.0.0"',
  ],
  [withKey("asn: 2"), '5:5: the key "asn" is given twice'],
  [withKey("ASN: 2"), '5:5: neighbors[0]: the key "ASN" is given twice'],
  ['{"router": {"asn": 1, "asn": 2, "id": "1.1.1.1"}}', '1:23: the key "asn" is given twice'],
  [
    '{"router": {\n"asn": 1, "id": "1.1.1.1", "prot": 1}}',
    '2:28: router: unknown key "prot"; did you mean "port"?',
  ],
  ["router:\n\tasn: 1", "2:1: YAML is indented with spaces, not tabs"],
  [
    "router:\n  asn: 1\n   id: 2",
    '2:8: not valid YAML: check the indentation around here, and that each key is followed by ": "',
  ],
  [`${ROUTER}---\n${ROUTER}`, "2:1: a second document begins here; a file holds one"],
  ["router: *r", "1:9: no anchor &r comes before this alias"],
  [
    `${ROUTER}log: { level: "\\e[2J\\u202e" }`,
    '2:15: log.level: expected "debug", "info", "warn", "error" or "silent", found "\\u001b[2J\\u202e"',
  ],
])("%#: a fault says what, where and what to do", (text, message) => {
  expect(faultsOf(text)).toBe(`f:${message}`);
});

test("faults come in the file's order, and past twenty are counted", () => {
  const lines = faultsOf(`originate:\n${"  - bad\n".repeat(3)}router: { asn: 0, id: 1.1.1.1 }`).split("\n");
  expect(lines.map((line) => line.split(":")[1])).toEqual(["2", "3", "4", "5"]);
  const many = faultsOf(`${ROUTER}originate:\n${"  - bad\n".repeat(25)}`).split("\n");
  expect(many.slice(20)).toEqual(["and 5 more"]);
});

const laughs = Array.from({ length: 30 }, (_, n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}, *a${n}]\n`).join(
  "",
);

test.each([
  ["deep YAML", "[".repeat(100_000), "nested deeper than the limit of 64 levels"],
  ["deep JSON", "[".repeat(100_000) + "]".repeat(100_000), "nested deeper than the limit of 64 levels"],
  ["aliases that multiply", `a0: &a0 [x]\n${laughs}`, "cannot expand the aliases"],
  ["an alias inside its own anchor", "router: &r { asn: *r }", "expands past the limit"],
  [
    "a socket path that the kernel would cut",
    `${ROUTER}control: { socket: /${"x".repeat(120)} }`,
    "is at most",
  ],
])("refuses %s", (_, text, message) => {
  expect(faultsOf(text)).toContain(message);
});
