import { expect, it } from "vitest";
import { labForTest } from "../support/lab.js";
import { startExabgp, startGobgp, startOpenbgpd } from "../support/lab-speakers.js";
import { neighborAt, Star } from "../support/lab-star.js";
import { lacks, namespaces, program, root } from "../support/needs.js";

const OURS = ["192.0.2.0/24", "2001:db8:ffff::/48"];
const THEIRS = ["198.18.1.0/24", "2001:db8:1::/48"];

const SPEAKERS = [
  ["GoBGP", startGobgp, [program("gobgpd")]],
  ["OpenBGPD", startOpenbgpd, [program("bgpctl", "openbgpd"), root()], ["address", "address6"]],
  ["ExaBGP", startExabgp, [program("exabgp")]],
];

for (const [name, start, needs, ends = ["address"]] of SPEAKERS) {
  it.skipIf(lacks(`peering with ${name}`, namespaces(), ...needs))(
    `exchanges routes and withdrawals with ${name}`,
    async () => {
      const star = await Star.open(await labForTest());
      const spoke = await star.spoke(1, { asn: 4_200_000_001 });
      const neighbors = ends.map((end) => neighborAt(spoke, { address: spoke[end] }));
      const [speaker] = await Promise.all([
        start(star.lab, spoke),
        star.start({ neighbors, originate: OURS }),
      ]);
      await star.untilEstablished(...neighbors);
      const exits = () => Promise.all(THEIRS.map((prefix) => star.exit(prefix)));
      const held = () => Promise.all(OURS.map(speaker.has));

      for (const prefix of THEIRS) await speaker.announce(prefix);
      await star.eventually(exits).toEqual([spoke.device, spoke.device]);
      await star.eventually(held).toEqual([true, true]);

      for (const prefix of THEIRS) await speaker.withdraw(prefix);
      star.rewrite({ neighbors });
      await star.client.act("reload");
      await star.eventually(exits).toEqual([undefined, undefined]);
      await star.eventually(held).toEqual([false, false]);
      expect(await star.client.neighbors()).toMatchObject(
        ends.map(() => ({ state: "established", flaps: 0 })),
      );
    },
  );
}
