/** Reloading: one at a time, and a file that is refused changes nothing. */

import { isDeepStrictEqual } from "node:util";
import { messageOf, UserError } from "../base/errors.js";
import type { Log } from "../base/log.js";
import type { Config } from "../config/schema.js";
import type { NeighborChanges } from "../router/reconfigure.js";

/** What cannot change under a running daemon. */
const FIXED: Record<string, (config: Config) => unknown> = {
  "router.asn": ({ router }) => router.asn,
  "router.id": ({ router }) => router.id,
  "router.port": ({ router }) => router.port,
  "router.listen": ({ router }) => router.listen.toSorted(),
  igp: ({ igp }) => igp,
  optic: ({ optic }) => optic,
  fib: ({ fib }) => fib,
  rbgp: ({ rbgp, neighbors }) => [
    rbgp,
    Object.fromEntries(neighbors.flatMap((each) => (each.rbgp ? [[each.address, each.rbgp]] : []))),
  ],
  "control.socket": ({ control }) => control.socket,
  metrics: ({ metrics: { required, ...place } }) => place,
  "log.format": ({ log }) => log.format,
};

export class Reloader {
  failures = 0;
  private queue: Promise<unknown> = Promise.resolve();

  constructor(
    private config: Config,
    private readonly read: () => Promise<Config>,
    private readonly apply: (config: Config) => NeighborChanges,
    private readonly log: Log,
  ) {}

  reload(): Promise<NeighborChanges> {
    const outcome = this.queue.then(() => this.attempt());
    this.queue = outcome.catch((error: unknown) => {
      this.failures++;
      this.log.error(
        { cause: messageOf(error) },
        "the config was refused; running on with the last good one",
      );
    });
    return outcome;
  }

  private async attempt(): Promise<NeighborChanges> {
    const config = await this.read();
    const fixed = Object.keys(FIXED).filter(
      (key) => !isDeepStrictEqual(FIXED[key](config), FIXED[key](this.config)),
    );
    if (fixed.length > 0)
      throw new UserError(
        "needs-restart",
        `a change of ${fixed.join(", ")} takes a restart, so nothing was changed`,
      );
    const changes = this.apply(config);
    this.config = config;
    this.log.info(changes, "reloaded the config");
    return changes;
  }
}
