import { fileURLToPath } from "node:url";
import { describe, expect, it } from "vitest";
import { RouteMonitor } from "../../src/lab/route-monitor.js";
import { OPTICD_PROTOCOL } from "../../src/linux/rtnetlink.js";
import { labForTest } from "../support/lab.js";
import { lacks, namespaces } from "../support/needs.js";

const SCRIPT = fileURLToPath(new URL("../support/fib-script.mjs", import.meta.url));
/** By family: a prefix that keeps its exit, one that changes it, and one that is not wanted again. */
const IPV4 = ["0.0.0.0/0", "198.51.100.0/24", "203.0.113.0/24"];
const IPV6 = ["::/0", "2001:db8:1::/48", "2001:db8:2::/48"];
const COMPAT_MODE = ["cat", "/proc/sys/net/ipv4/nexthop_compat_mode"];

async function network() {
  const lab = await labForTest();
  const [s, others] = [await lab.namespace("s"), await lab.namespace("others")];
  for (const link of [1, 2]) {
    const addresses = [`10.0.${link}.1/24`, `fd00:${link}::1/64`];
    await lab.link(
      { namespace: s, device: `e${link}`, addresses },
      { namespace: others, device: `e${link}` },
    );
  }
  const start = (metric) => {
    const script = s.spawn([process.execPath, SCRIPT, `${metric}`], "fib");
    const tell = async (...command) => {
      script.output = "";
      script.child.stdin.write(`${JSON.stringify(command)}\n`);
      return lab.until(`${command[0]} is done`, () => JSON.parse(script.output));
    };
    const want = async (link, ...places) => {
      await tell(
        "want",
        `10.0.${link}.2`,
        `e${link}`,
        places.map((place) => IPV4[place]),
      );
      await tell(
        "want",
        `fd00:${link}::2`,
        `e${link}`,
        places.map((place) => IPV6[place]),
      );
    };
    return { script, tell, want };
  };
  /** Each route as `link@metric`. */
  const installed = async () => {
    const nexthops = new Map((await s.ipJson("nexthop show")).map((nexthop) => [nexthop.id, nexthop]));
    const [ipv4, ipv6] = await Promise.all(
      [4, 6].map(async (version) =>
        (await s.ipJson(`-${version} route show protocol ${OPTICD_PROTOCOL}`))
          .map(({ nhid, metric }) => `${nexthops.get(nexthops.get(nhid).group[0].id).dev}@${metric}`)
          .sort(),
      ),
    );
    expect(ipv6).toEqual(ipv4);
    return ipv4.join(" ");
  };
  const first = start(50);
  await first.want(1, 0, 1, 2);
  return { lab, s, start, installed, first };
}

describe.skipIf(lacks("adopting the kernel's routes", namespaces()))("a FIB that starts again", () => {
  it.for([50, 20, 90])("with metric %i never leaves a wanted prefix without a route", async (metric) => {
    const { lab, s, start, installed, first } = await network();
    await first.script.stop("SIGKILL");
    // As after a change of metric that was cut short.
    const [{ nhid }] = await s.ipJson(`route show ${IPV4[1]}`);
    await s.ip(`route replace ${IPV4[1]} nhid ${nhid} metric ${metric} protocol ${OPTICD_PROTOCOL}`);
    const monitor = await RouteMonitor.start(lab, s);
    const ours = async () => (await monitor.takeWrites()).filter((line) => line.includes("nhid"));
    const { tell, want } = start(metric);
    await want(1, 0);
    await want(2, 1);
    expect(await tell("status")).toMatchObject({ inherited: 6, routeWrites: 0 });
    expect(await installed()).toBe(`e1@${metric} e1@${metric} e1@${metric}`);
    let spare = 1;
    const moves = await ours();
    expect(moves).toHaveLength(metric === 50 ? 0 : 11);
    for (const line of moves) {
      spare += line.startsWith("Deleted") ? -1 : 1;
      expect(spare).toBeGreaterThanOrEqual(0);
    }

    expect(await tell("resume")).toMatchObject({ inherited: 2, routeWrites: 2, errors: 0 });
    expect(await installed()).toBe(`e1@${metric} e1@${metric} e2@${metric}`);
    expect((await ours()).join()).not.toContain("Deleted");
    expect(await tell("sweep")).toMatchObject({ inherited: 0, groups: 4, members: 4, errors: 0 });
    expect(await installed()).toBe(`e1@${metric} e2@${metric}`);
    expect(await s.ipJson("nexthop show")).toHaveLength(8);
  });

  it("keeps everything if told to, and otherwise removes even what it inherited", async () => {
    const { s, start, installed, first } = await network();
    await first.tell("stop", true);
    expect([await installed(), await s.run(COMPAT_MODE)]).toEqual(["e1@50 e1@50 e1@50", "0\n"]);
    await start(50).tell("stop", false);
    expect([await installed(), await s.ipJson("nexthop show")]).toEqual(["", []]);
  });

  it("forgets inherited routes that go with their link", async () => {
    const { s, start, installed, first } = await network();
    await first.script.stop("SIGKILL");
    const { tell, want } = start(50);
    await want(2, 1);
    await s.ip("link set e1 down");
    expect(await tell("status")).toMatchObject({ inherited: 0, groups: 2, members: 2, errors: 0 });
    expect(await installed()).toBe("e2@50");
  });
});
