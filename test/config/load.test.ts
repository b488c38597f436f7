import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { loadConfig, parseConfig } from "../../src/config/load.js";
import { scratchDirectory } from "../control/scratch.js";

const ROUTER = "router: { asn: 65000, id: 10.9.0.1 }\n";
const parse = (text) => parseConfig(text, "/etc/opticd/opticd.yaml");
const neighborWith = (keys) => parse(`${ROUTER}neighbors: [{ ${keys} }]`).neighbors[0];

const DESIGN_EXAMPLE = `router: { asn: 65000, id: 10.9.0.1 }   # listens on port 179 of every address
neighbors:
  - address: 10.9.0.10
    asn: 65000
    passive: true
    import: all                # all, none or a policy; eBGP defaults to none (RFC 8212), iBGP to all
    export: all
    add_path: { receive: true }
    bfd: true                  # 100 ms × 3; single-hop on a connected network, iBGP too
igp: { source: kernel }
fib: { kernel: true }          # main table, every route through a nexthop id; false keeps the FIB in memory
control: { socket: /run/opticd/control }
`;

test("the design's example gives these settings", () => {
  expect(parse(DESIGN_EXAMPLE)).toMatchObject({
    router: { asn: 65000, id: "10.9.0.1", port: 179, listen: [] },
    neighbors: [
      {
        address: "10.9.0.10",
        asn: 65000,
        port: 179,
        passive: true,
        hold_time: 90,
        connect_retry: 5,
        families: ["ipv4", "ipv6"],
        import: { name: "all" },
        export: { name: "all" },
        next_hop_self: false,
        add_path: { receive: true, send: false },
        bfd: { interval: 100, multiplier: 3 },
      },
    ],
    originate: [],
    igp: { source: "kernel" },
    optic: { strategy: "rounded", linger: 30, max_sets: 65_536 },
    fib: { kernel: true, metric: 200 * 2 ** 24 },
    control: { socket: "/run/opticd/control", required: true },
    metrics: { enabled: true, page: true, address: "127.0.0.1", port: 9179, required: false },
    log: { level: "info", format: "auto" },
  });
});

test("eBGP exchanges nothing unless told to, and iBGP everything", () => {
  expect(neighborWith("address: 10.0.0.2, asn: 65001")).toMatchObject({
    import: { name: "none" },
    export: { name: "none" },
  });
  expect(neighborWith("address: 10.0.0.2, asn: 65000")).toMatchObject({
    import: { name: "all" },
    export: { name: "all" },
  });
  expect(neighborWith("address: 10.0.0.2, asn: 1, import: all")).toMatchObject({
    import: { name: "all" },
    export: { name: "none" },
  });
});

test("a socket or a port is required only when the file names it", () => {
  expect(parse(`${ROUTER}control:\nmetrics: {}`)).toMatchObject({
    control: { socket: "/run/opticd/control", required: false },
    metrics: { required: false },
  });
  expect(parse(`${ROUTER}metrics: { port: 9179 }`).metrics.required).toBe(true);
});

test("paths start from the file's directory", () => {
  const config = parse(`${ROUTER}igp: { source: file, path: ../map.yaml }\ncontrol: { socket: ctl }`);
  expect([config.igp.path, config.control.socket]).toEqual(["/etc/map.yaml", "/etc/opticd/ctl"]);
});

test.each([
  ["1.10", 65546],
  ["1.1", 65537],
  ["1.0", 65536],
  ['"1.10"', 65546],
  ["0.100", 100],
  ["AS65000", 65000],
  ['"65000"', 65000],
  ["65535.65535", 4294967295],
  ["4200000000", 4200000000],
])("the AS number %s is %i, in YAML and in JSON", (written, asn) => {
  expect(parse(`router: { asn: ${written}, id: 1.1.1.1 }`).router.asn).toBe(asn);
  expect(parse(`{"router": {"asn": ${written}, "id": "1.1.1.1"}}`).router.asn).toBe(asn);
});

test.each([
  ["2001:DB8:0:0::01", "2001:db8::1"],
  ["::ffff:10.0.0.2", "10.0.0.2"],
  ["FE80::1%Eth0", "fe80::1%Eth0"],
])("the address %s is %s", (written, address) => {
  expect(neighborWith(`address: "${written}", asn: 1`).address).toBe(address);
});

test("what can mean only one thing is forgiven", () => {
  const keys =
    'Address: 10.0.0.2, ASN: 1, passive: Yes, hold_time: "30", import: ALL, description: 007, port: ';
  expect(neighborWith(keys)).toMatchObject({
    passive: true,
    hold_time: 30,
    import: { name: "all" },
    description: "007",
    port: 179,
  });
});

test("a thousand neighbors share settings through a merge key", () => {
  const others = Array.from({ length: 999 }, (_, n) => `- { <<: *a, address: 10.1.${n >> 8}.${n & 255} }\n`);
  const { neighbors } = parse(
    `${ROUTER}neighbors:\n- &a { address: 10.0.0.2, asn: 1.10 }\n${others.join("")}`,
  );
  expect(neighbors).toHaveLength(1000);
  expect(neighbors[999]).toMatchObject({ address: "10.1.3.230", asn: 65546 });
});

describe("files", () => {
  const load = (bytes) => {
    const path = join(scratchDirectory(), "opticd.yaml");
    writeFileSync(path, bytes);
    return loadConfig(path);
  };
  const windows = `\ufeff${DESIGN_EXAMPLE.replaceAll("\n", "\r\n")}`;

  test.each(["utf8", "utf16le"])("one saved by Windows as %s reads the same", (encoding) => {
    expect(load(Buffer.from(windows, encoding))).toEqual(parse(DESIGN_EXAMPLE));
  });

  test("one that is missing, a directory or too large is refused", () => {
    expect(() => loadConfig(join(scratchDirectory(), "no.yaml"))).toThrow(
      "no.yaml: cannot read it: no such file",
    );
    expect(() => loadConfig(scratchDirectory())).toThrow("cannot read it");
    expect(() => load("#".repeat(33 * 2 ** 20))).toThrow("larger than the limit");
  });
});
