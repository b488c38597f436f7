/** Waiting that ends well: a promise that fails unheard would end the benchmark before it has cleaned up. */

import { once } from "node:events";
import { UserError } from "../dist/base/errors.js";
import { interruption } from "../dist/cli/program.js";

const interrupted = once(interruption(), "abort").then(() => {
  throw new UserError("interrupted", "the benchmark was interrupted");
});
interrupted.catch(() => {});

export function unlessInterrupted<Result>(work: Promise<Result>): Promise<Result> {
  return Promise.race([interrupted, work]);
}

/** Takes the step again and again, until the work ends. */
export async function meanwhile(work: Promise<unknown>, step: () => Promise<void>): Promise<void> {
  let busy = true;
  const end = (): void => {
    busy = false;
  };
  work.then(end, end);
  while (busy) await step();
  await work;
}
