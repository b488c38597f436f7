/** The two namespaces of a contest, and their safe end. */

import { Lab } from "../dist/lab/lab.js";
import type { Namespace } from "../dist/lab/namespace.js";
import type { Kernel } from "./kernel-agent.js";
import { remote } from "./remote.js";
import { unlessInterrupted } from "./waiting.js";

export interface Venue {
  readonly lab: Lab;
  readonly router: Namespace;
  /** Where its peers and its first hops are. */
  readonly others: Namespace;
}

/**
 * opticd's routes are removed before its groups, however the contest ends. Left to the kernel, each group
 * would cost a walk of the table, with the routing of every namespace on the machine locked.
 */
export async function inVenue<Result>(play: (venue: Venue) => Promise<Result>): Promise<Result> {
  const lab = await Lab.open();
  const [router, others] = [await lab.namespace("router"), await lab.namespace("peers")];
  try {
    return await unlessInterrupted(play({ lab, router, others }));
  } finally {
    await Promise.all(router.processes.map((each) => each.stop("SIGKILL")));
    await remote<Kernel>(router, "kernel-agent.js").clear();
    await lab.close();
  }
}
