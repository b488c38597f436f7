/** The process in which the demo runs. `launch.ts` starts it, in a network namespace if it can. */

import { once } from "node:events";
import { rmSync } from "node:fs";
import { messageOf, UserError } from "../base/errors.js";
import { createMetricsServer } from "../control/metrics-server.js";
import { startDaemon } from "../daemon/daemon.js";
import type { ChildMessage, ChildTask } from "./launch.js";
import { makeLinks, NoKernel } from "./namespace.js";
import { loopbackHasManyAddresses } from "./peers.js";
import { runDemo } from "./run.js";
import { prepareScenario } from "./scenario.js";
import { cycleFailures, pageSocketIn } from "./serving.js";

async function perform({ inputs, directory, noKernelReason, serve }: ChildTask): Promise<ChildMessage> {
  const kernel = noKernelReason === null;
  try {
    const scenario = await prepareScenario(inputs, (plan) => kernel && makeLinks(plan.ownLinks.values()));
    const report = await runDemo(scenario, {
      directory,
      noKernelReason,
      oneSession: !(await loopbackHasManyAddresses()),
      async startDaemon(config, log) {
        const daemon = await startDaemon(config, log).catch((error: unknown) => {
          throw kernel ? new NoKernel(messageOf(error)) : error;
        });
        if (serve) {
          const server = createMetricsServer(Promise.resolve(daemon.inspector), true, log);
          await once(server.listen(pageSocketIn(directory)), "listening");
        }
        return daemon;
      },
      async stay(serving, topologyPath) {
        if (!serve) return;
        process.send?.({ serving } satisfies ChildMessage);
        await cycleFailures(scenario, topologyPath);
      },
      tell: (progress) => process.send?.({ progress } satisfies ChildMessage),
    });
    return { report };
  } catch (error) {
    if (error instanceof NoKernel) return { noKernel: error.message };
    if (error instanceof UserError) return { error: { code: error.code, message: error.message } };
    throw error;
  }
}

process.once("message", async (task: ChildTask) => {
  // The parent was killed before it could clean up.
  process.once("disconnect", () => {
    rmSync(task.directory, { recursive: true, force: true });
    process.exit(1);
  });
  process.send?.({ started: true } satisfies ChildMessage);
  process.send?.(await perform(task), () => process.exit(0));
});
