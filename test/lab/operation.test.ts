import { beforeEach, describe, expect, it } from "vitest";
import { needsFrrAndBird, neighborAt, prefixesOf, Star } from "../support/lab-star.js";
import { lacks } from "../support/needs.js";

const net = (number) => `198.18.${number}.0/24`;
const OWN = "192.0.2.0/24";

describe.skipIf(lacks("operating sessions with FRR and BIRD", ...needsFrrAndBird()))("an operator", () => {
  // biome-ignore lint/suspicious/noImplicitAnyLet: set once the lab is built
  let star, bird, frr, limited, paced, late;

  const config = ({ originate = [OWN], more = [], ...changes } = {}) => ({
    originate,
    policies: { one: [{ match: { prefix: net(1) } }] },
    neighbors: [
      neighborAt(bird, changes.bird),
      neighborAt(frr, changes.frr),
      neighborAt(limited, { max_prefixes: 2 }),
      neighborAt(paced, changes.paced),
      ...more,
    ],
  });

  function reload(changes) {
    star.rewrite(config(changes));
    return star.client.act("reload");
  }

  const flaps = () => Promise.all([bird, frr].map(async (peer) => (await star.neighbor(peer)).flaps));

  Star.forSuite(async (opened) => {
    star = opened;
    [bird, frr, limited, paced, late] = await Promise.all([
      star.bird(1, { routes: { [net(1)]: "", [net(11)]: "" } }),
      star.frr(2, { ipv4: `network ${net(2)}` }),
      star.bird(3, { routes: { [net(31)]: "", [net(32)]: "" } }),
      star.bird(4),
      star.bird(5),
    ]);
    await star.start(config());
  });

  beforeEach(async () => {
    await reload();
    await star.untilEstablished(bird, frr, limited, paced);
    await star
      .eventually(paced.routes)
      .toMatchObject({ [net(1)]: [{}], [net(11)]: [{}], [net(2)]: [{}], [OWN]: [{}] });
  });

  it("reloads by SIGHUP and by opticctl with no reset, and a bad file changes nothing", async () => {
    const before = await flaps();
    star.rewrite(config({ bird: { import: "one" }, originate: [net(99)], more: [neighborAt(late)] }));
    star.opticd.process.signal("SIGHUP");
    const filtered = [net(1), net(2), net(31), net(32), net(99)];
    await star.eventually(() => prefixesOf(late.routes())).toEqual(filtered);
    await star.eventually(() => prefixesOf(paced.routes())).toEqual(filtered);

    star.rewrite(config({ bird: { import: "absent" } }));
    await expect(star.opticd.opticctl("reload")).rejects.toThrow(/opticd\.yaml:1:\d+: .*absent/);
    star.opticd.process.signal("SIGHUP");
    await star.eventually(() => star.client.status()).toMatchObject({ reload_failures: 2 });
    expect(await prefixesOf(late.routes())).toEqual(filtered);

    star.rewrite(config({ frr: { export: "one" } }));
    expect(await star.opticd.opticctl("reload")).toContain(`removed: ${late.address}`);
    await star.eventually(late.session).toMatch(/Received: Peer de-configured/);
    await star.eventually(() => star.exit(net(11))).toBe(bird.device);
    await star.eventually(() => frr.paths(net(31))).toEqual([]);
    expect(await frr.paths(net(1))).toHaveLength(1);
    expect(await flaps()).toEqual(before);
  });

  it("refreshes in both directions, between markers (RFC 7313)", async () => {
    const before = await flaps();
    for (const peer of [bird, frr]) {
      const refreshes = async () => {
        const { sent, received } = (await star.neighbor(peer)).messages;
        return [sent.route_refresh, received.route_refresh];
      };
      const [sent, received] = await refreshes();
      const families = (await star.neighbor(peer)).families.length;
      await star.opticd.opticctl("refresh", peer.address);
      // A request and two markers go out for each family, and two markers come back.
      await star.eventually(refreshes).toEqual([sent + 3 * families, received + 2 * families]);
      await star.eventually(() => star.neighbor(peer)).toMatchObject({ stale_paths: 0 });
    }
    expect(await star.routes()).toMatchObject({ [net(1)]: [{}], [net(2)]: [{}] });
    expect(await frr.paths(OWN)).toHaveLength(1);

    // BIRD keeps nothing that it has filtered, so it has to ask.
    await bird.change({ channel: "import none;" });
    await star.eventually(bird.routes).toEqual({});
    await bird.change();
    await star.eventually(bird.routes).toMatchObject({ [OWN]: [{}], [net(2)]: [{}] });
    expect(await flaps()).toEqual(before);
  });

  it("drains a session, and heeds a peer that does (RFC 8326)", async () => {
    await reload({ bird: { graceful_shutdown: true } });
    await star.eventually(bird.routes).toMatchObject({ [OWN]: [{ community: "(65535,0)" }] });
    await star
      .eventually(() => star.routes())
      .toMatchObject({ [net(1)]: [{ local_pref: 0 }], [net(2)]: [{ local_pref: 100 }] });
    await frr.frr.configure("bgp graceful-shutdown");
    await star.eventually(() => star.routes()).toMatchObject({ [net(2)]: [{ local_pref: 0 }] });
    await frr.frr.configure("no bgp graceful-shutdown");
  });

  it("disables, enables and clears, with a message each way (RFC 9003)", async () => {
    await star.opticd.opticctl("disable", bird.address, "--message", "back at 5, désolé");
    await star.eventually(bird.session).toMatch(/Message: +back at 5, désolé/);
    await star.eventually(() => star.exit(net(1))).toBe(undefined);
    await reload();
    expect(await star.neighbor(bird)).toMatchObject({ state: "idle", admin_state: "down" });
    await star.opticd.opticctl("enable", bird.address);
    await star.eventually(() => star.exit(net(1))).toBe(bird.device);

    await star.opticd.opticctl("clear", bird.address, "--message", "once more");
    await star.eventually(() => bird.bird.process.output).toMatch(/Administrative reset: "once more"/);
    await star.untilEstablished(bird);

    await bird.bird.birdc('disable hub "new line card"');
    await star.eventually(() => star.opticd.process.output).toMatch(/new line card/);
    await bird.bird.birdc("enable hub");
  });

  it("finds a peer held down past its prefix limit", async () => {
    await limited.change({ routes: { [net(31)]: "", [net(32)]: "", [net(33)]: "" } });
    await star.eventually(limited.session).toMatch(/Received: Maximum number of prefixes reached/);
    expect(await star.neighbor(limited)).toMatchObject({ state: "idle", admin_state: "prefix-limit" });
    await star.eventually(() => star.exit(net(31))).toBe(undefined);
    await limited.change();
    await star.opticd.opticctl("enable", limited.address);
    await star.eventually(() => star.exit(net(31))).toBe(limited.device);
  });

  it("sees announcements wait for the MRAI, and withdrawals pass them", async () => {
    const originate = (...prefixes) => reload({ paced: { mrai: 600 }, originate: prefixes });
    await originate(OWN, net(91));
    await star.eventually(async () => (await star.neighbor(paced)).export_queue).toBe(0);
    await star.eventually(paced.routes).toMatchObject({ [net(91)]: [{}] });
    await originate(OWN, net(91), net(92));
    await star.eventually(bird.routes).toMatchObject({ [net(92)]: [{}] });
    await originate(OWN, net(92));
    await star.eventually(async () => (await paced.routes())[net(91)]).toBe(undefined);
    expect(await paced.routes()).not.toHaveProperty([net(92)]);

    // A shorter interval does not wait for the longer one to run out.
    await reload({ paced: { mrai: 1 }, originate: [OWN, net(92)] });
    await star.eventually(paced.routes).toMatchObject({ [net(92)]: [{}] });
  });
});
