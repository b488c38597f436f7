/** A repair moves the traffic. Protection is whole again once the review has ended and the FIB has settled. */

import type { RecoveryReport, RepairReport } from "../control/reports.js";
import type { Fib } from "../fib/types.js";
import type { RoutingTable } from "../router/table.js";

/** Bounds the memory of a storm of events that never lets the review end. Later ones go unreported. */
const MAX_WAITING = 10_000;

/** Returns the function that ends the watch. */
export function watchRecoveries(
  { journal, review }: Pick<RoutingTable, "journal" | "review">,
  fib: Pick<Fib, "settled">,
  listener: (recovery: RecoveryReport) => void,
): () => void {
  const waiting: { cause: RepairReport["cause"]; at: number }[] = [];
  const report = async (): Promise<void> => {
    do {
      await review.done();
      await fib.settled();
    } while (review.running);
    for (const { cause, at } of waiting.splice(0)) listener({ cause, duration_ms: performance.now() - at });
  };
  return journal.watch(({ cause, duration_ms }) => {
    if (waiting.length === MAX_WAITING) return;
    if (waiting.push({ cause, at: performance.now() - duration_ms }) === 1) void report();
  });
}
