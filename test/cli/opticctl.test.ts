import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { VERSION } from "../../src/base/version.js";
import { endlessRoutes, fakeInspector, STATUS, served } from "../control/fake-inspector.js";
import { scratchDirectory } from "../control/scratch.js";
import { launch, opticctl } from "./process.js";

test("--version and --help", async () => {
  expect(await opticctl("--version")).toEqual({ code: 0, stdout: `${VERSION}\n`, stderr: "" });
  expect(await opticctl("--help")).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/show.*check.*replay.*demo.*Examples:/s),
  });
});

test("OPTICD_SOCKET names the socket, and --socket goes before it", async () => {
  const { socket } = await served();
  const show = (...args) =>
    launch("opticctl", ["show", "status", "--json", ...args], { OPTICD_SOCKET: socket }).ended;
  expect(JSON.parse((await show()).stdout)).toEqual(STATUS);
  expect(await show("--socket", `${socket}2`)).toEqual({
    code: 3,
    stdout: "",
    stderr: expect.stringMatching(/^cannot ask opticd at .*control2: no such file.*\n$/),
  });
});

test("a wrong command or argument exits with 2 and prints nothing to standard output", async () => {
  const { socket } = await served();
  expect(await opticctl("-s", socket, "show", "rutes")).toEqual({
    code: 2,
    stdout: "",
    stderr: expect.stringContaining("Did you mean routes?"),
  });
  expect(await opticctl("-s", socket, "show", "routes", "10.0.0", "--json")).toEqual({
    code: 2,
    stdout: "",
    stderr: 'expected a prefix or an IP address, found "10.0.0"\n',
  });
});

test("a reader that leaves ends the listing, without a word", async () => {
  const listing = endlessRoutes();
  const { socket } = await served(fakeInspector({ routes: listing.routes }));
  const { child, ended } = launch("opticctl", ["--socket", socket, "show", "routes"]);
  await once(child.stdout, "data");
  child.stdout.destroy();
  expect(await ended).toMatchObject({ code: 0, stderr: "" });
  await expect.poll(() => listing.ended).toBe(true);
});

test("check reads the config and its topology", async () => {
  const directory = scratchDirectory();
  const [config, map] = ["opticd.yaml", "map.yaml"].map((name) => join(directory, name));
  writeFileSync(config, "router: { asn: 1, id: 1.1.1.1 }\nigp: { source: file, pth: map.yaml }");
  expect(await opticctl("check", config)).toEqual({
    code: 1,
    stdout: "",
    stderr: `${config}:2:22: igp: unknown key "pth"; did you mean "path"?\n`,
  });

  writeFileSync(config, "router: { asn: 1, id: 1.1.1.1 }\nigp: { source: file, path: map.yaml }");
  writeFileSync(map, "self: s\nnodes: [{ id: s }]\nlinks: [{ from: s, to: f, cost: 1, via: [10.0.0.2] }]");
  expect(await opticctl("check", config)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(`${map}:3:24: `),
  });

  writeFileSync(map, "nodes: [{ id: s }]\nlinks: []");
  expect(await opticctl("check", config)).toMatchObject({ code: 1, stderr: expect.stringContaining("self") });

  writeFileSync(map, "self: s\nnodes: [{ id: s }]\nlinks: []");
  expect(await opticctl("check", config)).toEqual({
    code: 0,
    stdout: `${config}: valid (0 neighbors, topology in ${map})\n`,
    stderr: "",
  });
});
