/** What processes have used, from /proc. */

import { readFileSync } from "node:fs";
import { setTimeout as delay } from "node:timers/promises";
import type { Namespace } from "../dist/lab/namespace.js";
import type { LabProcess } from "../dist/lab/process.js";

const TICKS_PER_SECOND = 100;
const IDLE_WINDOW_MS = 500;
const IDLE_SHARE = 0.05;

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

export async function untilIdle(processes: readonly LabProcess[]): Promise<void> {
  while ((await coreShare(processes, IDLE_WINDOW_MS)) > IDLE_SHARE);
}

/** The IPv4 routes in a namespace's main table, its own addresses among them. It walks the table. */
export function kernelRoutes({ pid }: Namespace): number {
  return Number(/Prefixes:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/net/fib_triestat`, "ascii"))?.[1]);
}
