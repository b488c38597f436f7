import { onTestFinished } from "vitest";
import { silentLog } from "../../src/base/log.js";
import { startDaemon } from "../../src/daemon/daemon.js";
import { rigConfig } from "./rig.js";

/** A whole daemon on loopback, with its FIB in memory. `written` may be changed before a reload. */
export async function daemonOnLoopback(written) {
  const read = () =>
    rigConfig({ ...written, router: { listen: ["127.0.0.1"], port: 0 }, fib: { kernel: false } });
  const daemon = await startDaemon(read(), silentLog, { readConfig: async () => read(), requestStop() {} });
  onTestFinished(() => daemon.stop());
  const { inspector } = daemon;
  /** `prefix from peer via gateway: AS path`, in order. */
  async function paths() {
    const lines = [];
    for await (const batch of inspector.routes({})) {
      for (const { prefix, paths } of batch)
        lines.push(
          ...paths.map((path) => `${prefix} from ${path.peer} via ${path.gateway}: ${path.as_path}`),
        );
    }
    return lines.sort();
  }
  return { ...daemon, port: inspector.status().port, paths };
}
