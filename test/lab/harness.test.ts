import { existsSync, readFileSync, rmSync } from "node:fs";
import { dirname } from "node:path";
import { describe, expect, it } from "vitest";
import { labForTest } from "../support/lab.js";
import { lacks, namespaces, program } from "../support/needs.js";

function isRunning(pid) {
  return existsSync(`/proc/${pid}`) && !readFileSync(`/proc/${pid}/stat`, "utf8").includes(") Z");
}

describe.skipIf(lacks("the lab harness", namespaces()))("a lab", () => {
  it("links two namespaces", async () => {
    const lab = await labForTest();
    const [a, b] = [await lab.namespace("a"), await lab.namespace("b")];
    await lab.link({ namespace: a, device: "b", addresses: ["10.0.0.1/24"] }, { namespace: b, device: "a" });
    await a.ip("route add 192.0.2.0/24 via 10.0.0.2");
    expect(await a.lookup("192.0.2.1")).toEqual({ gateway: "10.0.0.2", dev: "b" });
    expect(await b.lookup("192.0.2.1")).toBeNull();
  });

  it("shows the logs when it gives up waiting", async () => {
    const lab = await labForTest();
    await (await lab.namespace("a")).spawn(["sh", "-c", "echo last words; exit 3"]).exited;
    await expect(lab.until("never", () => false, 0)).rejects.toThrow(/never\n--- a: sh \(3\)\nlast words/);
  });

  it.skipIf(lacks("the orphan test", program("bird", "bird2"), program("zebra", "frr")))(
    "vanishes when its owner is killed",
    async () => {
      const lab = await labForTest();
      const built = (name) => new URL(`../../dist/lab/${name}.js`, import.meta.url);
      const script = `
        const lab = await (await import("${built("lab")}")).Lab.open();
        const a = await lab.namespace("a");
        await (await import("${built("frr")}")).Frr.start(lab, a, ["bgpd"], "");
        await (await import("${built("bird")}")).Bird.start(lab, a, "router id 10.0.0.1; protocol device {}");
        console.log(JSON.stringify({ directory: a.directory, pids: [a.pid, ...a.processes.map((p) => p.pid)] }));`;
      const owner = (await lab.namespace("owner")).spawn([
        process.execPath,
        "--input-type=module",
        "-e",
        script,
      ]);
      const { directory, pids } = await lab.until("the inner lab runs", () => JSON.parse(owner.output));
      expect(pids.filter(isRunning)).toHaveLength(4);
      await owner.stop("SIGKILL");
      await lab.until("its programs are gone", () => !pids.some(isRunning));
      rmSync(dirname(directory), { recursive: true });
    },
  );
});
