/** Joins a feed and the host into the one view that the daemon follows. */

import type { Clock } from "../base/clock.js";
import type { Host } from "../base/host.js";
import type { Log } from "../base/log.js";
import type { Config } from "../config/schema.js";
import { describeChange } from "./describe-change.js";
import type { Feed, FeedHealth } from "./feed.js";
import { openFeed } from "./feeds/open-feed.js";

import { GraphView } from "./graph-view.js";
import { KernelView } from "./kernel-view.js";
import type { Igp, View, ViewChange } from "./view.js";

export interface IgpOptions {
  /** The kernel forwards, so every first hop must be on an interface of this machine. */
  readonly kernelFib: boolean;
}

/** Closing the IGP leaves the host open. */
export async function openIgp(
  config: Config["igp"],
  host: Host,
  { routerId, ...options }: IgpOptions & { readonly routerId: string },
  clock: Clock,
  log: Log,
): Promise<Igp> {
  if (config.source === "kernel") return new KernelIgp(host);
  const { feed, linkState } = await openFeed(config, routerId, host, clock, log);
  return Object.assign(new GraphIgp(feed, host, options, log), { linkState });
}

abstract class WatchedIgp implements Igp {
  abstract view: View;
  abstract readonly health: FeedHealth;
  private listeners: ((change: ViewChange) => void)[] = [];

  watch(listener: (change: ViewChange) => void): void {
    this.listeners.push(listener);
  }

  close(): void {
    this.listeners = [];
  }

  protected publish(view: View, change: ViewChange): void {
    this.view = view;
    for (const listener of this.listeners) listener(change);
  }
}

class KernelIgp extends WatchedIgp {
  view: View;
  readonly health: FeedHealth = { fault: undefined, errors: 0, updatedAt: Date.now() };

  constructor(host: Host) {
    super();
    this.view = new KernelView(host);
    host.watch(({ kind, detail, at }) => {
      this.health.updatedAt = Date.now();
      this.publish(new KernelView(host), { cause: kind, detail, at });
    });
  }
}

export class GraphIgp extends WatchedIgp {
  view: GraphView;
  private readonly seenVias = new Set<string>();
  private warned = new Set<string>();

  constructor(
    private readonly feed: Feed,
    private readonly host: Host,
    private readonly options: IgpOptions,
    private readonly log: Log,
  ) {
    super();
    this.view = this.look();
    let known = feed.topology;
    feed.watch((at) => {
      const detail = describeChange(known, feed.topology);
      known = feed.topology;
      if (detail !== undefined) this.publish(this.look(), { cause: "topology", detail, at });
    });
    host.watch(({ kind, detail, at }) => {
      if (kind === "interface" || this.view.dependsOnRoutes)
        this.publish(this.look(), { cause: kind, detail, at });
    });
  }

  get health(): FeedHealth {
    return this.feed.health;
  }

  override close(): void {
    super.close();
    this.feed.close();
  }

  private look(): GraphView {
    const view = new GraphView(this.feed.topology, this.host, { ...this.options, seenVias: this.seenVias });
    const warned = new Set<string>();
    for (const fault of view.faults) {
      const key = JSON.stringify(fault);
      if (!this.warned.has(key))
        this.log.warn(fault, "a link of this router has a first hop that is missing or unusable");
      warned.add(key);
    }
    this.warned = warned;
    return view;
  }
}
