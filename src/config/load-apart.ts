/** Loads the config in a thread that then ends, so that the parser and the schema leave no memory behind. */
import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { UserError } from "../base/errors.js";
import type { Config } from "./schema.js";

export type LoadOutcome = { config: Config } | { code: string; message: string };

export async function loadConfigApart(path: string): Promise<Config> {
  const worker = new Worker(new URL("./load-worker.js", import.meta.url), { workerData: path });
  const [outcome]: LoadOutcome[] = await once(worker, "message");
  await worker.terminate();
  if ("config" in outcome) return outcome.config;
  throw new UserError(outcome.code, outcome.message);
}
