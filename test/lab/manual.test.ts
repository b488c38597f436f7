import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { parseConfig } from "../../src/config/load.js";
import { Bird } from "../../src/lab/bird.js";
import { Frr } from "../../src/lab/frr.js";
import { Opticd } from "../../src/lab/opticd.js";
import { labForTest } from "../support/lab.js";
import { lacks, namespaces, program } from "../support/needs.js";

const read = (path) => readFileSync(path, "utf8");
const filesIn = (directory, ending) =>
  readdirSync(directory, { recursive: true })
    .filter((name) => name.endsWith(ending))
    .map((name) => join(directory, name));
const blocksOf = (page, language) =>
  [...read(page).matchAll(/^```(\w*)\n(.*?)^```/gms)]
    .filter(([, tag]) => tag === language)
    .map(([, , text]) => text);

const PAGES = ["README.md", ...filesIn("docs", ".md")];
const CONFIGS = PAGES.flatMap((page) =>
  blocksOf(page, "yaml")
    .filter((text) => /^router:/m.test(text))
    .map((text) => [page, text]),
);

test.each(CONFIGS)("a config in %s loads", (page, text) => {
  expect(parseConfig(text, page).router.asn).toBeGreaterThan(0);
});

test("each link in the manual leads to a file, and to a heading in it", () => {
  const anchorsOf = (page) =>
    read(page)
      .match(/(?<=^#+ ).*/gm)
      .map((title) =>
        title
          .toLowerCase()
          .replace(/[^\w -]/g, "")
          .replaceAll(" ", "-"),
      );
  const broken = PAGES.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)]
      .filter(([, file, anchor]) => {
        const target = file ? join(dirname(page), file) : page;
        return !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor));
      })
      .map(([link]) => page + link),
  );
  expect(broken).toEqual([]);
});

test("each message on the troubleshooting page is in the source", () => {
  const source = filesIn("src", ".ts").map(read).join("\n");
  const tables = read("docs/troubleshooting.md")
    .match(/^\| Message .*?\n\n/gms)
    .join("");
  const parts = tables.match(/(?<=^\| `)[^`]+/gm).flatMap((message) => message.split("…"));
  expect(parts.filter((part) => !source.includes(part))).toEqual([]);
});

const missing = lacks("the page on peering", namespaces(), program("zebra", "frr"), program("bird", "bird2"));

test.skipIf(missing)("the page on peering works as it is written", async () => {
  const blocks = (language) => blocksOf("docs/peering.md", language);
  const lab = await labForTest();
  const [s, frr, bird] = await Promise.all(["s", "frr", "bird"].map((name) => lab.namespace(name)));
  for (const [namespace, device, network] of [
    [frr, "eth1", "192.0.2"],
    [bird, "eth2", "198.51.100"],
  ]) {
    await lab.link(
      { namespace: s, device, addresses: [`${network}.2/24`] },
      { namespace, device: "eth0", addresses: [`${network}.1/24`] },
    );
  }
  await Frr.start(lab, frr, ["staticd", `bfdd --bfdctl ${frr.path("bfdd.sock")}`, "bgpd"], blocks("frr")[0]);
  await Bird.start(lab, bird, blocks("bird")[0]);
  const written = parse(blocks("yaml")[0]);
  const opticd = await Opticd.start(lab, s, written);

  async function follow(commands) {
    for (const line of commands.trim().split("\n")) {
      const [command, printed] = line.split(/ +# /);
      await lab.until(line, async () =>
        expect(await opticd.opticctl(...command.split(" ").slice(1))).toContain(printed),
      );
    }
  }

  const session = { state: "established", bfd: "up", routes: { ipv4: { advertised: 1, accepted: 1 } } };
  await lab.until("both sessions carry routes", async () =>
    expect(await opticd.show("neighbors")).toMatchObject([session, session]),
  );
  for (const provider of [frr, bird])
    await lab.until(
      `${provider.name} routes our prefix`,
      async () => (await provider.lookup("203.0.113.1")) !== null,
    );
  const [healthy, failed] = blocks("sh");
  await follow(healthy);
  await s.ip("link set eth1 down");
  await follow(failed);
});

test.skipIf(missing)("the README leads to a route from FRR, and to its loss on the page", async () => {
  const lab = await labForTest();
  const [s, frr] = await Promise.all(["s", "frr"].map((name) => lab.namespace(name)));
  await lab.link(
    { namespace: s, device: "eth0", addresses: ["192.0.2.2/24"] },
    { namespace: frr, device: "eth0", addresses: ["192.0.2.1/24"] },
  );
  await Frr.start(lab, frr, ["bgpd"], blocksOf("README.md", "frr")[0]);
  const opticd = await Opticd.start(lab, s, parse(blocksOf("README.md", "yaml")[0]));
  const get = (path) =>
    s.run([
      process.execPath,
      "--eval",
      `http.get("http://127.0.0.1:9179${path}", (reply) => reply.once("data", (text) => fs.writeSync(1, text) && process.exit()))`,
    ]);

  await lab.until("the route is in", async () => (await s.lookup("198.18.0.1")) !== null);
  expect(await opticd.opticctl("explain", "198.18.0.1")).toContain("192.0.2.1");
  expect(await get("/readyz")).toBe("ok\n");
  await s.ip("link set eth0 down");
  await lab.until("the page has the repair", async () => expect(await get("/api/repairs")).toContain("eth0"));
});
