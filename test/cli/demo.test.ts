import { expect, it } from "vitest";
import { data, dataPath, lacks, namespaces } from "../support/needs.js";
import { opticctl } from "./process.js";

async function demo(...words) {
  const { code, stdout, stderr } = await opticctl("demo", "--json", ...words);
  expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
  return JSON.parse(stdout);
}

it("fails a link and a router, in memory", async () => {
  const report = await demo("--no-kernel", "--prefixes", "5000");
  expect(report).toMatchObject({ ok: true, kernel: false, load: { checked: 5000, wrong: 0 } });
  expect(report.failures).toMatchObject([{ kind: "link" }, { kind: "router" }]);
  for (const failure of report.failures) {
    expect(failure).toMatchObject({ wrong: 0, route_writes: 0, read_from_fib: 5000 });
    expect(failure.prefixes_moved).toBeGreaterThan(1000);
  }
});

it.skipIf(lacks("the demo on real data", namespaces(), data()))("runs real data in the kernel", async () => {
  const report = await demo(
    ...["--mrt", dataPath("mrt/rib/rib.20080501.0644_firstMB.bz2")],
    ...["--topology", dataPath("topologies/rocketfuel/1755.weights.intra")],
  );
  expect(report).toMatchObject({ ok: true, kernel: true, map: { routers: 87 }, table: { peers: 44 } });
  expect(report.warnings.join()).toContain("cut short");
});

it("names a file that is missing", async () => {
  const { code, stderr } = await opticctl("demo", "--no-kernel", "--mrt", "absent.mrt");
  expect(code).toBe(1);
  expect(stderr).toMatch(/^[^\n]*absent\.mrt[^\n]*no such file[^\n]*\n$/);
});
