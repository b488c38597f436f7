import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { parsePrefix } from "../../src/base/address.js";
import { parseTopology } from "../../src/igp/topology.js";
import { OPTICCTL } from "../../src/lab/opticd.js";
import { labelOf } from "../../src/skeleton/label.js";
import { addressRouters } from "../../src/skeleton/loopbacks.js";
import { lacks, program, programPath } from "../support/needs.js";
import { opticctl } from "./process.js";

const ODD_IDS = [
  "007",
  "../up",
  'x"; }\nrouter bgp 1 ! # ? \\',
  "Zürich, CH",
  "-".repeat(255),
  `${"-".repeat(254)}x`,
];

/** The routers in a line, and one more that has no link. The first is a border. */
function setUp(nodes) {
  const directory = mkdtempSync(join(tmpdir(), "opticd-plan-"));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  const [map, borders, out] = ["map.json", "borders.txt", "out"].map((name) => join(directory, name));
  const links = nodes.slice(2).map((_, at) => ({ from: nodes[at].id, to: nodes[at + 1].id, cost: 1 }));
  writeFileSync(map, JSON.stringify({ nodes, links }));
  writeFileSync(borders, `\ufeff${nodes[0].id}\r\n`, "utf16le");
  const plan = (...args) => opticctl("plan", "ibgp", "--topology", map, "--borders", borders, ...args);
  return { directory, out, plan };
}

const named = (...ids) => ids.map((id) => ({ id }));

describe("opticctl plan ibgp", { timeout: 60_000 }, () => {
  it("prints JSON, or a table", async () => {
    const { plan } = setUp(named("a", "b", "c", "d"));
    expect(JSON.parse((await plan("--json")).stdout)).toEqual({
      sessions: [
        { reflector: "a", client: "b" },
        { reflector: "b", client: "c" },
      ],
      protect: false,
      counts: { routers: 4, borders: 1, links: 2, sessions: 2, mutual: 0, full_mesh: 6 },
      without_exit: ["d"],
    });
    expect((await plan("--protect")).stdout).toMatch(
      /^Reflector +Client +Mutual\na +b +no\n.*Full mesh +6\n.*any one failure.*Reach no border +d\n$/s,
    );
  });

  it.each([
    [[], '"a" has no IPv4 host address of its own'],
    [["--loopbacks", "10.0.0.0/31"], "10.0.0.0/31 has 1 free"],
    [["--loopbacks", "10.0.0.1/24"], "did you mean 10.0.0.0/24?"],
    [["--loopbacks", "224.0.0.0/24"], "cannot peer at 224.0.0.1"],
    [["--loopbacks", "10.0.0.0/24", "--asn", "0"], "--asn: an AS number is from 1"],
  ])("refuses --configs with %j, and writes nothing", async (args, cause) => {
    const { plan, out } = setUp(named("a", "b", "c"));
    const { code, stdout, stderr } = await plan("--configs", out, ...args);
    expect(stderr).toContain(cause);
    expect([code > 0, stdout, existsSync(out)]).toEqual([true, "", false]);
  });

  it("hands out only addresses that are free, and does not peer at a shared one", () => {
    const nodes = [
      { id: "a", addresses: ["10.0.0.9", "10.0.0.0/30"] },
      { id: "b", addresses: ["10.0.0.9", "10.0.0.4"] },
      { id: "c", addresses: ["fd00::1"] },
    ];
    const routers = addressRouters(
      parseTopology(JSON.stringify({ nodes }), "m.json"),
      parsePrefix("10.0.0.0/24"),
    );
    expect(routers.map(({ loopbacks }) => loopbacks.join())).toEqual(["10.0.0.5", "10.0.0.4", "10.0.0.6"]);
  });

  describe.skipIf(lacks("the check of planned configs", program("vtysh", "frr"), program("bird", "bird2")))(
    "writes configs that opticd, FRR and BIRD accept",
    () => {
      const dualStack = ["a", "b", "c"].map((id) => ({
        id,
        addresses: [`2001:db8:1111:2222:3333:4444:5555:${id}`],
      }));
      it.each([
        ["odd ids", named(...ODD_IDS), ["--loopbacks", "10.255.0.0/24", "--asn", "1.10"], "remote-as 65546"],
        ["IPv6 alone", dualStack, [], "bgp router-id 10.0.0.1"],
        [
          "both families",
          dualStack,
          ["--loopbacks", "10.255.0.0/24"],
          "neighbor 10.255.0.2 route-reflector-client",
        ],
      ])("for %s", async (_, nodes, args, line) => {
        const { directory, out, plan } = setUp(nodes);
        expect(await plan("--configs", out, ...args)).toMatchObject({ code: 0, stderr: "" });
        expect(readdirSync(directory).sort()).toEqual(["borders.txt", "map.json", "out"]);
        expect(readdirSync(out)).toHaveLength(3 * nodes.length);
        expect(readFileSync(join(out, `${nodes[0].id}.frr.conf`), "utf8")).toContain(line);
        writeFileSync(join(directory, "vtysh.conf"), "");
        const checks = {
          "opticd.yaml": [...OPTICCTL, "check"],
          "frr.conf": [programPath("vtysh"), "--config_dir", directory, "-C", "-f"],
          "bird.conf": [programPath("bird"), "-p", "-c"],
        };
        for (const { id } of nodes) {
          for (const [ending, [command, ...flags]] of Object.entries(checks)) {
            const file = join(out, `${labelOf(id)}.${ending}`);
            const { status, stderr } = spawnSync(command, [...flags, file], { encoding: "utf8" });
            expect({ file, status, stderr }).toEqual({ file, status: 0, stderr: "" });
          }
        }
      });
    },
  );
});
