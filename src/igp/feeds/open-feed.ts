/** Each source is loaded only when the config names it. */

import type { Clock } from "../../base/clock.js";
import type { Host } from "../../base/host.js";
import type { Log } from "../../base/log.js";
import type { Config } from "../../config/schema.js";
import type { Feed, LinkStateReceiver } from "../feed.js";
import type { FeedSource } from "./live-feed.js";
import { LiveFeed } from "./live-feed.js";

export type FeedConfig = Exclude<Config["igp"], { source: "kernel" }>;

export interface OpenedFeed {
  readonly feed: Feed;
  /** With BGP-LS: where the UPDATEs of the neighbor go. */
  readonly linkState?: LinkStateReceiver;
}

export async function openFeed(
  config: FeedConfig,
  routerId: string,
  host: Host,
  clock: Clock,
  log: Log,
): Promise<OpenedFeed> {
  if (config.source === "file") {
    const { FileFeed } = await import("../file-feed.js");
    return { feed: new FileFeed(config.path, clock, log) };
  }
  const live = (source: FeedSource): Feed => new LiveFeed(source, config.settle, host, clock, log);
  switch (config.source) {
    case "bird":
      return { feed: live((await import("./bird.js")).birdSource(config.socket, clock)) };
    case "frr-ospf":
      return { feed: live((await import("./frr-ospf.js")).frrOspfSource(config, host, clock)) };
    case "stream":
      return { feed: live(await (await import("./stream.js")).streamSource(config.socket)) };
    case "frr-isis":
      return { feed: live((await import("./frr-isis.js")).frrIsisSource(config.socket, clock)) };
    case "bgp-ls": {
      const linkState = new (await import("./bgp-ls.js")).BgpLsReceiver(config.self ?? routerId, clock, log);
      return { feed: live(linkState.source), linkState };
    }
  }
}
