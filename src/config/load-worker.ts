/** The thread behind `loadConfigApart`. */
import { parentPort, workerData } from "node:worker_threads";
import { UserError } from "../base/errors.js";
import { loadConfig } from "./load.js";
import type { LoadOutcome } from "./load-apart.js";

function load(path: string): LoadOutcome {
  try {
    return { config: loadConfig(path) };
  } catch (error) {
    if (error instanceof UserError) return { code: error.code, message: error.message };
    throw error;
  }
}

parentPort?.postMessage(load(workerData));
