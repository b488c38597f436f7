/** The thread that writes routes, so that the kernel's time on them is not the main thread's. */
import { constants } from "node:os";
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { NetlinkSocket, type Refusal } from "../../linux/netlink.js";
import { Requests } from "../../linux/netlink-message.js";
import { RTA } from "../../linux/rtnetlink.js";
import { RouteAction, RouteBatch } from "../route-batch.js";
import { beginRoute } from "./requests.js";
import type { WriterSettings } from "./route-writer.js";

/** A repair shares the kernel's routing lock with this many routes at most. */
const ROUTES_PER_SEND = 64;

const { metric, paused } = workerData as WriterSettings;
const port = parentPort as MessagePort;
const socket = new NetlinkSocket();
const requests = new Requests();

port.postMessage(socket.port);
port.on("message", (records: Uint8Array | undefined) => {
  if (records) {
    port.postMessage(write(new RouteBatch(records)));
  } else {
    socket.close();
    port.close();
  }
});

function write(batch: RouteBatch): Refusal[] {
  const refusals: Refusal[] = [];
  for (let start = 0; start < batch.count; start += ROUTES_PER_SEND) {
    requests.clear();
    for (let index = start; index < Math.min(start + ROUTES_PER_SEND, batch.count); index++)
      encode(batch, index);
    Atomics.wait(paused, 0, 1);
    for (const refusal of socket.write(requests)) {
      const index = start + refusal.index;
      const alreadyGone =
        batch.action(index) === RouteAction.delete && refusal.errno === constants.errno.ESRCH;
      if (!alreadyGone) refusals.push({ ...refusal, index });
    }
  }
  return refusals;
}

function encode(batch: RouteBatch, index: number): void {
  const action = batch.action(index);
  beginRoute(
    requests,
    action,
    batch.family(index),
    batch.length(index),
    batch.bytes,
    batch.addressOffset(index),
  );
  requests.u32(RTA.PRIORITY, metric);
  if (action !== RouteAction.delete) requests.u32(RTA.NH_ID, batch.group(index));
}
