import { Command } from "commander";
import { expect, test, vi } from "vitest";
import { registerShow } from "../../src/cli/commands/show.js";
import {
  fakeInspector,
  GATEWAYS,
  HOP,
  NEIGHBORS,
  REPAIR,
  ROUTE,
  SET,
  STATUS,
  served,
} from "../control/fake-inspector.js";

async function show(words, inspector = fakeInspector()) {
  const { socket } = await served(inspector);
  const program = new Command().option("--socket <path>", "", socket);
  registerShow(program);
  const write = vi.spyOn(process.stdout, "write").mockReturnValue(true);
  try {
    await program.parseAsync(["show", ...words.split(" ")], { from: "user" });
    return write.mock.calls.map(([text]) => text).join("");
  } finally {
    write.mockRestore();
  }
}

test.each([
  ["status", STATUS],
  ["neighbors", NEIGHBORS],
  ["neighbors 2001:DB8::2", [NEIGHBORS[1]]],
  ["routes", [ROUTE]],
  ["routes --family ipv6", []],
  ["sets", [SET]],
  ["gateways", GATEWAYS],
  ["events", [REPAIR]],
  ["fib 192.0.2.1", HOP],
  ["fib 192.0.2.2", null],
])("show %s --json is one document, safe on a terminal", async (words, expected) => {
  const text = await show(`${words} --json`);
  expect(JSON.parse(text)).toEqual(expected);
  expect(text).toMatch(/^[ -~\n]+$/);
});

test("the filters reach the daemon", async () => {
  const inspector = fakeInspector();
  await show("routes 10.0.0.0/8 --family ipv4 --neighbor 10.9.0.10 --limit 3", inspector);
  expect(inspector.queries).toEqual([
    { prefix: "10.0.0.0/8", family: "ipv4", neighbor: "10.9.0.10", limit: 3 },
  ]);
});

test("an unknown neighbor is an error", async () => {
  await expect(show("neighbors 10.0.0.1")).rejects.toThrow('no neighbor has the address "10.0.0.1"');
});

test("nothing to show is said in words", async () => {
  expect(await show("routes --family ipv6")).toBe("No routes.\n");
  expect(await show("fib 192.0.2.2")).toBe("No route.\n");
});

test("show status", async () => {
  expect(`\n${await show("status")}`).toMatchInlineSnapshot(`
    "
    Version       1.2.3
    Router        10.9.0.1, AS 65000, port 179
    Uptime        1h02m
    Settled       yes
    IGP source    file
    Prefixes      1,000,000 IPv4, 20 IPv6
    Paths         2,000,040
    Sets          3 in use, 1 unused (rounded)
    Gateways      2
    FIB           kernel
    FIB routes    999,999 IPv4, 19 IPv6
    FIB nexthops  4 groups, 5 members
    FIB writes    7 routes, 8 nexthops
    FIB queued    6
    FIB errors    9
    "
  `);
});

test("show neighbors", async () => {
  expect(`\n${await show("neighbors")}`).toMatchInlineSnapshot(`
    "
    NEIGHBOR             AS  TYPE  STATE          FOR  RECEIVED  ACCEPTED  ADVERTISED  FLAPS  NOTE
    10.9.0.10         65000  ibgp  established  3m07s    12,040    11,030           3      1  reflector
    2001:db8::2  4200000000  ebgp  open-sent       4s         0         0           0      0  bye\\u001b[2J\\n\\u009b\\u202e
    "
  `);
});

test("show neighbors 10.9.0.10", async () => {
  expect(`\n${await show("neighbors 10.9.0.10")}`).toMatchInlineSnapshot(`
    "
    Neighbor      10.9.0.10, AS 65000, ibgp
    Description   reflector
    State         established for 3m07s
    Router id     10.9.0.10
    Hold time     90s
    Families      ipv4, ipv6
    Add-path in   ipv4
    Add-path out  -
    Policies      import all, export all
    Received      12,000 IPv4, 40 IPv6
    Stale         0
    Accepted      11,000 IPv4, 30 IPv6
    Advertised    2 IPv4, 1 IPv6
    Rejected      4 as-loop
    Messages in   2 open, 500 update
    Messages out  2 open
    BFD           up
    Flaps         1
    Last error    hold timer expired
    "
  `);
});

test("show routes", async () => {
  expect(`\n${await show("routes")}`).toMatchInlineSnapshot(`
    "
       PREFIX        SET  GATEWAY     PEER          COST  PREF   MED  ORIGIN  AS PATH
    *  192.0.2.0/24    7  10.255.1.1  10.9.0.10       10   100     -  igp     65001 65002
    x  192.0.2.0/24    7  10.255.2.1  10.9.0.10 #2     -   100  1500  igp     65001 65002
    "
  `);
});

test("show routes 192.0.2.1", async () => {
  expect(`\n${await show("routes 192.0.2.1")}`).toMatchInlineSnapshot(`
    "
       PREFIX        SET  GATEWAY     PEER          COST  PREF   MED  ORIGIN  AS PATH      COMMUNITIES
    *  192.0.2.0/24    7  10.255.1.1  10.9.0.10       10   100     -  igp     65001 65002  65001:1 1:2:3
    x  192.0.2.0/24    7  10.255.2.1  10.9.0.10 #2     -   100  1500  igp     65001 65002  -
    "
  `);
});

test("show sets", async () => {
  expect(`\n${await show("sets")}`).toMatchInlineSnapshot(`
    "
    SET  FAMILY  PREFIXES  EXIT        FIRST HOPS   BACKUPS  TIERS                      UNPROTECTED AGAINST
      7  ipv4      12,000  10.255.1.1  10.0.1.2%e1  -        10.255.1.1 > (10.255.2.1)  router f
    "
  `);
});

test("show gateways", async () => {
  expect(`\n${await show("gateways")}`).toMatchInlineSnapshot(`
    "
    GATEWAY            COST  FIRST HOPS   SETS  PREFIXES  RISKS
    10.255.1.1           10  10.0.1.2%e1     1    12,000  router f
    10.255.2.1  unreachable  -               1         0  -
    "
  `);
});

test("show events", async () => {
  expect(`\n${await show("events")}`).toMatchInlineSnapshot(`
    "
    TIME                      CAUSE      SETS TOUCHED  CHANGED  PREFIXES MOVED  WRITES     TOOK  DETAIL
    2026-01-02T03:04:05.678Z  interface             3        2         497,000       1  1.50 ms  e2 down
    "
  `);
});

test("show fib 192.0.2.1", async () => {
  expect(`\n${await show("fib 192.0.2.1")}`).toMatchInlineSnapshot(`
    "
    FIRST HOP  INTERFACE
    10.0.1.2   e1
    "
  `);
});
