import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { loadConfig, parseConfig } from "../../src/config/load.js";

const EXAMPLES = readdirSync("config").filter((name) => name.endsWith(".yaml") && name !== "topology.yaml");
const PAGE = readFileSync("docs/configuration.md", "utf8");

test.each(EXAMPLES)("config/%s is valid, and the manual links to it", (name) => {
  expect(loadConfig(`config/${name}`).neighbors).not.toEqual([]);
  expect(PAGE).toContain(`(../config/${name})`);
});

test("the manual's example is valid", () => {
  expect(parseConfig(/```yaml\n(.*?)```/s.exec(PAGE)[1], "manual").neighbors).toHaveLength(2);
});

test("the manual's key reference is current", () => {
  const outcome = spawnSync(process.execPath, ["scripts/config-reference.mjs", "--check"], {
    encoding: "utf8",
  });
  expect(outcome).toMatchObject({ stderr: "", status: 0 });
});
