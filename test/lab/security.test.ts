import { describe, expect, it } from "vitest";
import { labForTest } from "../support/lab.js";
import { neighborAt, prefixesOf, Star } from "../support/lab-star.js";
import { lacks, namespaces, program } from "../support/needs.js";

const net = (number) => `198.18.${number}.0/24`;
const PASSWORD = "correct-horse-battery";

describe.skipIf(lacks("protected sessions with BIRD", namespaces(), program("bird", "bird2")))(
  "with BIRD",
  () => {
    async function birds(...settings) {
      const star = await Star.open(await labForTest());
      const peers = settings.map((each, index) =>
        star.bird(index + 1, { routes: { [net(index + 1)]: "" }, ...each }),
      );
      return [star, ...(await Promise.all(peers))];
    }

    it("needs the TCP MD5 password, which it never shows, and the TTL of GTSM", async () => {
      const signed = `password "${PASSWORD}";`;
      const [star, calling, called, wrong, near, near6, careless] = await birds(
        { session: signed },
        { session: `${signed} passive;`, local: "fd00:2::2", hub: "fd00:2::1" },
        { session: 'password "another";' },
        { session: "ttl security;" },
        { session: "ttl security; passive;", local: "fd00:5::2", hub: "fd00:5::1" },
        {},
      );
      for (const peer of [called, near6]) peer.address = peer.address6;
      const neighbors = [
        neighborAt(calling, { password: PASSWORD, passive: true }),
        neighborAt(called, { password_file: star.hub.write("password", `${PASSWORD}\n`) }),
        neighborAt(wrong, { password: PASSWORD }),
        neighborAt(near, { ttl_security: true, passive: true }),
        neighborAt(near6, { ttl_security: true }),
        neighborAt(careless, { ttl_security: true, passive: true }),
      ];
      await star.start({ neighbors, log: { level: "debug" } });
      await star.untilEstablished(calling, called, near, near6);
      const counter = async (name) =>
        Number((await star.hub.run(["nstat", "-asz", name])).match(/ (\d+) /)[1]);
      await star.lab.until(
        "the kernel has refused a signature",
        async () => (await counter("TcpExtTCPMD5Failure")) > 0,
      );
      await star.eventually(async () => (await star.neighbor(careless)).last_error).toMatch(/TTL of 1,/);
      for (const peer of [wrong, careless])
        expect(await star.neighbor(peer)).toMatchObject({ router_id: null, flaps: 0 });

      await Promise.all([wrong.change({ session: signed }), careless.change({ session: "ttl security;" })]);
      await star.untilEstablished(wrong, careless);

      star.rewrite({ neighbors: neighbors.with(0, { ...neighbors[0], password: `${PASSWORD}-2` }) });
      const outputs = await Promise.all([
        star.opticd.opticctl("reload"),
        star.opticd.opticctl("show", "neighbors", called.address),
        star.opticd.opticctl("check", star.hub.path("opticd.yaml")),
        star.hub.run([
          process.execPath,
          "-e",
          'fetch("http://127.0.0.1:9179/metrics").then((r) => r.text()).then(console.log)',
        ]),
      ]);
      const reports = JSON.stringify([await star.client.neighbors(), await star.client.status()]);
      for (const text of [...outputs, reports, star.opticd.process.output]) {
        expect(text).toMatch(/\S/);
        expect(text).not.toContain(PASSWORD);
      }
    });

    it("agrees on roles, and stops route leaks (RFC 9234)", async () => {
      const [star, provider, lateral, customer, leaking, mistaken, silent] = await birds(
        { session: "local role provider; require roles;" },
        { session: "local role peer;" },
        { session: "local role customer;" },
        { routes: { [net(4)]: "bgp_otc = 7" } },
        { session: "local role provider;" },
        {},
      );
      await star.start({
        neighbors: [
          neighborAt(provider, { role: "customer", strict_role: true }),
          neighborAt(lateral, { role: "peer" }),
          ...[customer, leaking, mistaken].map((peer) => neighborAt(peer, { role: "provider" })),
          neighborAt(silent, { role: "provider", strict_role: true }),
        ],
      });
      await star
        .eventually(() => star.received(leaking))
        .toMatchObject({ [net(4)]: [{ rejected_by: "route_leak" }] });
      // This peer has no role of its own, so what it shows is what opticd sent.
      await star.eventually(leaking.routes).toMatchObject({
        [net(1)]: [{ otc: "101" }],
        [net(2)]: [{ otc: "102" }],
        [net(3)]: [{ otc: "100" }],
      });
      for (const peer of [provider, lateral]) {
        await star.eventually(() => prefixesOf(peer.routes())).toEqual([net(3)]);
        expect(await prefixesOf(star.routes({ neighbor: peer.address, view: "advertised" }))).toEqual([
          net(3),
        ]);
      }
      for (const peer of [mistaken, silent]) {
        await star.eventually(peer.session).toMatch(/Role mismatch/);
        expect(await star.neighbor(peer)).toMatchObject({
          flaps: 0,
          last_error: expect.stringMatching(/role/i),
        });
      }
    });
  },
);
