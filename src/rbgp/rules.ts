/**
 * The decisions of R-BGP (Kushman, Kandula, Katabi and Maggs, sections 6 and 7), as pure functions. The daemon
 * and the interdomain simulator both take them from here.
 */

/** How many ASes two paths share at their end. Paths to one destination that meet do not part again. */
export function sharedSuffix(a: readonly number[], b: readonly number[]): number {
  let shared = 0;
  while (shared < Math.min(a.length, b.length) && a[a.length - 1 - shared] === b[b.length - 1 - shared])
    shared++;
  return shared;
}

/**
 * Mechanism 1: the failover path for the primary's next hop. The candidates are the other paths, failover paths
 * included, best first, which settles ties. One that leads through that next hop is of no use to it.
 */
export function mostDisjoint<Candidate>(
  primary: readonly number[],
  candidates: readonly Candidate[],
  asPathOf: (candidate: Candidate) => readonly number[],
): Candidate | undefined {
  let chosen: Candidate | undefined;
  let least = Number.POSITIVE_INFINITY;
  for (const candidate of candidates) {
    const asPath = asPathOf(candidate);
    const shared = sharedSuffix(primary, asPath);
    if (shared < least && !asPath.includes(primary[0])) [chosen, least] = [candidate, shared];
  }
  return chosen;
}

/**
 * Mechanism 2. A path lists its hops: each router that passed it on, with the sequence number of the BGP session
 * over which that router had heard it. A root cause is such a hop whose session has ended. A link that comes back
 * has a new number, so late news of its failure does no harm.
 */
export function isOutdated<Hop>(hops: readonly Hop[], rootCauses: { has(hop: Hop): boolean }): boolean {
  return hops.some((hop) => rootCauses.has(hop));
}

/** What a neighbor still offers for a prefix. */
export interface Offer {
  readonly fromCustomer: boolean;
  /** `loopy` leads through this AS. */
  readonly state: "usable" | "outdated" | "failover" | "loopy";
}

/**
 * Mechanism 3b: a withdrawal waits while a path that the neighbor could be offered may yet come. Only a customer
 * can bring one for a peer or a provider. A customer that routes through this AS has none of its own.
 */
export function delaysWithdrawal(toCustomer: boolean, offers: readonly Offer[]): boolean {
  return offers.some(({ fromCustomer, state }) =>
    fromCustomer ? state === "outdated" : toCustomer && state !== "usable",
  );
}

/** Mechanism 3a: without a primary path, traffic follows the old one while a new one may yet come. */
export function keepsOldPrimary(offers: readonly Offer[]): boolean {
  return delaysWithdrawal(true, offers);
}
