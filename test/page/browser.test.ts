import { readdirSync } from "node:fs";
import { chromium } from "playwright-core";
import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { printable } from "../../src/base/printable.js";
import { launch, opticctl } from "../cli/process.js";
import { scratchDirectory } from "../control/scratch.js";
import { data, dataPath, lacks, namespaces, program, programPath } from "../support/needs.js";
import { daemonWithPage, HOSTILE, LINKS } from "../support/page.js";

describe.skipIf(lacks("the page in a browser", program("chromium")))("in Chromium", () => {
  let browser = null;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: programPath("chromium") });
    return () => browser.close();
  });

  /** `faults` gets every error, breach of the policy, and request to anywhere else, which is not let out. */
  async function visit(url) {
    const page = await browser.newPage({ viewport: { width: 1400, height: 900 } });
    onTestFinished(() => page.close());
    const faults = [];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (message) => faults.push(message.text()));
    await page.route(
      ({ href }) => !href.startsWith(url) || href.includes("/stolen"),
      (route) => {
        faults.push(route.request().url());
        return route.abort();
      },
    );
    await page.goto(url);
    const text = (id) => expect.poll(() => page.locator(id).textContent());
    await text("#connection").toBe("live");
    const labels = (selector) =>
      expect.poll(() =>
        page.$eval(
          "#map",
          (map, selector) => map._cyreg.cy.$(selector).map((each) => each.data("label")),
          selector,
        ),
      );
    async function click(id) {
      const position = await page.$eval(
        "#map",
        (map, id) => {
          const target = map._cyreg.cy.$id(id);
          return target.isNode() ? target.renderedPosition() : target.renderedMidpoint();
        },
        id,
      );
      await page.locator("#map").click({ position });
    }
    async function lookUp(prefix) {
      await page.fill("#prefix", prefix);
      await page.keyboard.press("Enter");
    }
    return { page, faults, text, labels, click, lookUp };
  }

  it("draws the map, answers, follows a repair, and keeps text as text", async () => {
    const { url, setLinks, service } = await daemonWithPage();
    const { page, faults, text, labels, click, lookUp } = await visit(url);
    await labels(".gateway").toEqual(["a\n60%", "b\n40%"]);
    await text("#neighbors").toContain(HOSTILE.slice(0, -1));

    await click('link link ["a","s"]');
    await text("#answer h3").toBe("What if: link s-a down");
    await labels(".gateway").toEqual(["a\n60% → 0%", "b\n40% → 100%"]);
    await labels(".move").toEqual(["6"]);

    await click(`node ${HOSTILE}`);
    await text("#answer h3").toBe(`What if: router ${printable(HOSTILE)} down`);
    await text("#answer").toContain("Without an exit4");

    await lookUp("20.0.1.7");
    await text("#answer h3").toBe("20.0.1.0/24 leaves by a");
    await text("#answer").toContain("igp cost");
    await labels(".exit").toEqual(["a\n60%"]);

    setLinks(LINKS.slice(1));
    await text("#repairs").toMatch(/link s-a down.*6 prefixes moved/);
    await labels(".gateway").toEqual(["a\n0%", "b\n100%"]);
    await labels("edge.down").toHaveLength(1);
    await text("#answer h3").toBe("20.0.1.0/24 leaves by b");
    expect(faults).toEqual([]);

    await lookUp("<b>no</b>");
    await text("#answer").toContain('found "<b>no</b>"');
    expect(await page.locator("main img, main b").count()).toBe(0);

    await service.close();
    await text("#connection").toBe("no answer from the daemon");
  });

  it("works without a graph", async () => {
    const { url } = await daemonWithPage({ graph: false });
    const { faults, text, labels, lookUp } = await visit(url);
    await text("#map-note").toContain("no graph");
    await labels(".self").toEqual(["this router"]);
    await text("#gateways").toContain("198.18.0.2");
    await lookUp("20.0.1.0/24");
    await text("#answer h3").toContain("20.0.1.0/24");
    expect(faults).toEqual([]);
  });

  it.skipIf(lacks("the served demo", namespaces(), data()))(
    "shows the demo on 315 routers, until Ctrl-C",
    async () => {
      const TMPDIR = scratchDirectory();
      const topology = dataPath("topologies/rocketfuel/1239.weights.intra");
      const { child, output, ended } = launch(
        "opticctl",
        ["demo", "--serve", "--prefixes", "2000", "--topology", topology],
        { TMPDIR },
      );
      await expect.poll(() => output.stdout).toContain("Ctrl-C");
      expect(output.stdout).toContain("into the Linux kernel");
      const [url] = /http:\S+/.exec(output.stdout);
      const { page, faults, text, labels } = await visit(url);
      await labels("node").toHaveLength(315);
      await text("#repairs").toMatch(/router .* up/);
      const router = await page.locator("#gateways td:nth-child(2)").first().textContent();
      await page.fill("#find", router);
      await page.keyboard.press("Enter");
      await text("#answer h3").toBe(`What if: router ${router} down`);
      expect(faults).toEqual([]);

      const second = await opticctl("demo", "--serve", "--port", new URL(url).port);
      expect(second).toMatchObject({ code: 1, stderr: expect.stringContaining("choose another --port") });

      child.kill("SIGINT");
      expect(await ended).toMatchObject({ code: 130, stderr: "" });
      expect(readdirSync(TMPDIR)).toEqual([]);
    },
  );
});
