/** Runs in the namespace of the router under test: causes events, and watches the kernel's FIB from outside. */

import { setTimeout as delay } from "node:timers/promises";
import { ADDRESS_BYTES, addressBytes, familyOf } from "../dist/base/address.js";
import { clearFib } from "../dist/fib/kernel/clear.js";
import { beginRoute } from "../dist/fib/kernel/requests.js";
import { RouteAction } from "../dist/fib/route-batch.js";
import { describeErrno, SystemError } from "../dist/linux/libc.js";
import { NetlinkSocket } from "../dist/linux/netlink.js";
import { NLM_F, parseAttributes, Requests } from "../dist/linux/netlink-message.js";
import { AF, IFF, IFINFOMSG, RT_TABLE_MAIN, RTA, RTM, RTMSG, RTN_UNICAST } from "../dist/linux/rtnetlink.js";
import { now, serve } from "./remote.js";
import { nthPrefix, shuffledIndexes } from "./tables.js";

const RTPROT_STATIC = 4;
const FLOOR_BATCH = 256;
const PATIENCE_MS = 600_000;
/** A wait is looked at again after this share of its length so far, within these bounds. */
const PAUSE = { share: 0.02, least: 0.1, most: 20 };

/** An address, and the first hop that it should take. */
export type Expectation = readonly [address: string, firstHop: string];

export type KernelEvent =
  | {
      readonly type: "add-route" | "delete-route";
      readonly to: string;
      readonly via: string;
      readonly metric: number;
    }
  | { readonly type: "link-down"; readonly index: number };

interface Probe {
  readonly request: Requests;
  readonly firstHop: Uint8Array;
}

export class Kernel {
  private readonly socket = new NetlinkSocket();
  private readonly sleeper = new Int32Array(new SharedArrayBuffer(4));

  /** Gives the time at which all expectations were met. */
  watch(expectations: readonly Expectation[]): number {
    return this.until(expectations.map(probeOf));
  }

  /** Gives the milliseconds until all expectations were met, and those of them that the kernel took over the events. */
  time(
    events: readonly KernelEvent[],
    expectations: readonly Expectation[],
  ): { total: number; kernel: number } {
    const [probes, requests] = [expectations.map(probeOf), new Requests()];
    for (const event of events) encodeEvent(requests, event);
    // Also takes the probes' first, slow run out of the time.
    if (probes.some((probe) => this.isMet(probe)))
      throw new Error("a prefix took its new exit before the event");
    const start = now();
    const [refusal] = this.socket.write(requests);
    if (refusal)
      throw new Error(`the kernel refused an event: ${describeErrno(refusal.errno, refusal.detail)}`);
    const kernel = now() - start;
    return { total: this.until(probes) - start, kernel };
  }

  /** The milliseconds that the kernel alone takes to install so many IPv4 routes, and over the slowest batch. */
  floor(prefixes: number, nexthop: number): { total: number; longest: number } {
    const order = shuffledIndexes(prefixes);
    const requests = new Requests();
    let [total, longest] = [0, 0];
    for (let start = 0; start < prefixes; start += FLOOR_BATCH) {
      requests.clear();
      for (const index of order.subarray(start, start + FLOOR_BATCH)) {
        beginRoute(requests, RouteAction.add, "ipv4", 24, nthPrefix("ipv4", index).bytes, 0).u32(
          RTA.NH_ID,
          nexthop,
        );
      }
      const sentAt = now();
      if (this.socket.write(requests).length > 0) throw new Error("the kernel refused a route");
      const taken = now() - sentAt;
      total += taken;
      longest = Math.max(longest, taken);
    }
    return { total, longest };
  }

  /** Removes what opticd has left. */
  clear(): Promise<void> {
    return clearFib(this.socket);
  }

  hasRoute(address: string): boolean {
    return this.ask(probeOf([address, address]).request) !== undefined;
  }

  /** Gives the time at which the kernel's route to the address went. */
  async untilUnreachable(address: string): Promise<number> {
    const { request } = probeOf([address, address]);
    while (this.ask(request)) await delay(1);
    return now();
  }

  private isMet({ request, firstHop }: Probe): boolean {
    const route = this.ask(request);
    return (
      route !== undefined && parseAttributes(route, RTMSG.BYTES).get(RTA.GATEWAY)?.equals(firstHop) === true
    );
  }

  private until(probes: readonly Probe[]): number {
    const start = now();
    for (const probe of probes) {
      while (!this.isMet(probe)) {
        if (now() - start > PATIENCE_MS) throw new Error("the FIB never came to the optimal exit");
        Atomics.wait(
          this.sleeper,
          0,
          0,
          Math.min(PAUSE.most, Math.max(PAUSE.least, PAUSE.share * (now() - start))),
        );
      }
    }
    return now();
  }

  private ask(request: Requests): Buffer | undefined {
    try {
      return this.socket.ask(request).body;
    } catch (error) {
      if (error instanceof SystemError) return undefined;
      throw error;
    }
  }
}

function routeHeader(address: string): Uint8Array {
  const header = new Uint8Array(RTMSG.BYTES);
  header[RTMSG.FAMILY] = AF[familyOf(address)];
  header[RTMSG.DST_LEN] = 8 * ADDRESS_BYTES[familyOf(address)];
  return header;
}

function probeOf([address, firstHop]: Expectation): Probe {
  const request = new Requests()
    .begin(RTM.GETROUTE, 0, routeHeader(address))
    .attribute(RTA.DST, addressBytes(address));
  return { request, firstHop: addressBytes(firstHop) };
}

function encodeEvent(requests: Requests, event: KernelEvent): void {
  if (event.type === "link-down") {
    const header = Buffer.alloc(IFINFOMSG.BYTES);
    header.writeUInt32LE(event.index, IFINFOMSG.INDEX);
    // The mask of the flags that change.
    header.writeUInt32LE(IFF.UP, IFINFOMSG.FLAGS + 4);
    requests.begin(RTM.NEWLINK, 0, header);
    return;
  }
  const header = routeHeader(event.to);
  header.set([RT_TABLE_MAIN, RTPROT_STATIC, 0, RTN_UNICAST], RTMSG.TABLE);
  const adds = event.type === "add-route";
  requests.begin(adds ? RTM.NEWROUTE : RTM.DELROUTE, adds ? NLM_F.CREATE : 0, header);
  requests
    .attribute(RTA.DST, addressBytes(event.to))
    .attribute(RTA.GATEWAY, addressBytes(event.via))
    .u32(RTA.PRIORITY, event.metric);
}

serve(new Kernel());
