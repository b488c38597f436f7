import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { z } from "zod";
import { parseConfig } from "../../src/config/load.js";

const schema = z.fromJSONSchema(JSON.parse(readFileSync("config/opticd.schema.json", "utf8")));
const accepts = (text) => schema.safeParse(parse(text, { merge: true })).success;
const ROUTER = "router: { asn: 65000, id: 10.9.0.1 }\n";
const EXAMPLES = readdirSync("config").filter((name) => name.endsWith(".yaml") && name !== "topology.yaml");

test("the JSON Schema is current", () => {
  const outcome = spawnSync(process.execPath, ["scripts/config-schema.mjs", "--check"], { encoding: "utf8" });
  expect(outcome).toMatchObject({ stderr: "", status: 0 });
});

test.each([...EXAMPLES.map((name) => `config/${name}`), "deploy/opticd/opticd.yaml"])(
  "it accepts %s",
  (file) => {
    expect(accepts(readFileSync(file, "utf8"))).toBe(true);
  },
);

test.each([
  "originate: 192.0.2.0/24",
  "neighbors: [{ address: 10.9.0.2, asn: 1.10, families: ipv4, passive: yes, hold_time: '30', description: 7 }]",
  "fib:",
  "igp: {}",
  "policies: { in: [{ match: { prefix: 10.0.0.0/8, origin: igp } }] }",
])("like the loader, it accepts %s", (text) => {
  parseConfig(ROUTER + text, "test");
  expect(accepts(ROUTER + text)).toBe(true);
});

test.each(["neighbours: []", "fib: { kernel: maybe }", "igp: { source: file }", "metrics: { port: 70000 }"])(
  "like the loader, it refuses %s",
  (text) => {
    expect(() => parseConfig(ROUTER + text, "test")).toThrow();
    expect(accepts(ROUTER + text)).toBe(false);
  },
);
