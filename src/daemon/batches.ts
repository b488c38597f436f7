import { setImmediate } from "node:timers/promises";
import { SLICE_MILLISECONDS } from "../base/scheduler.js";

const MAX_BATCH = 256;

/** Hands over a long listing a slice at a time. An undefined item is only a place where it may pause. */
export async function* inBatches<T>(items: Iterable<T | undefined>): AsyncGenerator<T[], void> {
  let batch: T[] = [];
  let deadline = performance.now() + SLICE_MILLISECONDS / 2;
  for (const item of items) {
    if (item !== undefined) batch.push(item);
    if (batch.length < MAX_BATCH && performance.now() < deadline) continue;
    if (batch.length > 0) yield batch;
    await setImmediate();
    batch = [];
    deadline = performance.now() + SLICE_MILLISECONDS / 2;
  }
  if (batch.length > 0) yield batch;
}
