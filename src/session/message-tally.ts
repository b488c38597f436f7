import { MessageType } from "../wire/bgp/message.js";
import type { MessageCounts } from "./types.js";

/** Messages in one direction, by type. */
export class MessageTally {
  private readonly byType = new Float64Array(MessageType.routeRefresh + 1);

  add(type: number, messages: number): void {
    this.byType[type] += messages;
  }

  counts(): MessageCounts {
    return {
      open: this.byType[MessageType.open],
      update: this.byType[MessageType.update],
      notification: this.byType[MessageType.notification],
      keepalive: this.byType[MessageType.keepalive],
      routeRefresh: this.byType[MessageType.routeRefresh],
    };
  }
}
