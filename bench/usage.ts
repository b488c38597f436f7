/** What processes have used, from /proc. */

import { readFileSync } from "node:fs";
import { setTimeout as delay } from "node:timers/promises";
import type { Family } from "../dist/base/address.js";
import type { Namespace } from "../dist/lab/namespace.js";
import type { LabProcess } from "../dist/lab/process.js";
import { now } from "./remote.js";

const TICKS_PER_SECOND = 100;
const IDLE_WINDOW_MS = 200;
const IDLE_WINDOWS = 4;
const IDLE_SHARE = 0.06;

/** The sum of their peaks of resident memory, all threads included. */
export function peakMebibytes(processes: readonly LabProcess[]): number {
  const peak = ({ pid }: LabProcess): number =>
    Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "ascii"))?.[1]) / 1024;
  return processes.reduce((sum, each) => sum + peak(each), 0);
}

/** The share of one core that they use over the next milliseconds. */
export async function coreShare(processes: readonly LabProcess[], milliseconds: number): Promise<number> {
  const ticks = (): number =>
    processes.reduce((sum, { pid }) => {
      const [user, system] = readFileSync(`/proc/${pid}/stat`, "ascii")
        .split(") ")[1]
        .split(" ")
        .slice(11, 13);
      return sum + Number(user) + Number(system);
    }, 0);
  const before = ticks();
  await delay(milliseconds);
  return (ticks() - before) / TICKS_PER_SECOND / (milliseconds / 1000);
}

/** Gives the time from which they have been idle. */
export async function untilIdle(processes: readonly LabProcess[]): Promise<number> {
  let since = now();
  for (let windows = 0; windows < IDLE_WINDOWS; windows++) {
    if ((await coreShare(processes, IDLE_WINDOW_MS)) > IDLE_SHARE) [since, windows] = [now(), -1];
  }
  return since;
}

/** The routes in a namespace, its own addresses among them. For IPv4 it walks the table. */
export function kernelRoutes({ pid }: Namespace, family: Family = "ipv4"): number {
  if (family === "ipv6")
    return Number.parseInt(readFileSync(`/proc/${pid}/net/rt6_stats`, "ascii").split(" ")[3], 16);
  return Number(/Prefixes:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/net/fib_triestat`, "ascii"))?.[1]);
}
