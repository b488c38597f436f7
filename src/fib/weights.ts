/**
 * Strict priority out of a resilient group. The kernel deals buckets by weight and rounds, so the members at
 * the end get none while they weigh less than half a bucket: 8 × 17/273 behind one active member, and then
 * 8 × 1/17 behind the first backup. With weights of at most 256, eight buckets are the most that allow this.
 */
export const BUCKETS = 8;
export const ACTIVE_WEIGHT = 256;
export const BACKUP_WEIGHTS = [16, 1] as const;

/** The entries that get the traffic. */
export function carrying<Entry extends { readonly weight: number }>(entries: readonly Entry[]): Entry[] {
  return entries.filter((entry) => entry.weight === entries[0].weight);
}
