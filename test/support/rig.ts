/** The router with its table and a FIB in memory, on a fake clock. The tests play the speaker. */

import { expect } from "vitest";
import { routeReports } from "../../src/analysis/route-reports.js";
import {
  addressAfter,
  FAMILIES,
  formatAddress,
  parsePrefix,
  routerIdNumber,
} from "../../src/base/address.js";
import { silentLog } from "../../src/base/log.js";
import { remember } from "../../src/base/remember.js";
import { Scheduler } from "../../src/base/scheduler.js";
import { parseConfig } from "../../src/config/load.js";
import { neighborRoutes } from "../../src/daemon/neighbor-routes.js";
import { MemoryBackend } from "../../src/fib/memory-backend.js";
import { Reconciler } from "../../src/fib/reconciler.js";
import { KernelView } from "../../src/igp/kernel-view.js";
import { reconfigure } from "../../src/router/reconfigure.js";
import { Router } from "../../src/router/router.js";
import { Routes } from "../../src/router/routes.js";
import { RoutingTable } from "../../src/router/table.js";
import { formatAsPath } from "../../src/wire/bgp/attribute-text.js";
import { decodeAttributes, encodeAttributes } from "../../src/wire/bgp/attributes.js";
import { MessageType } from "../../src/wire/bgp/header.js";
import { messageLength, messageType } from "../../src/wire/bgp/message.js";
import { NlriCursor } from "../../src/wire/bgp/nlri.js";
import { decodeRouteRefresh } from "../../src/wire/bgp/route-refresh.js";
import { UpdateReader } from "../../src/wire/bgp/update-reader.js";
import { UpdateWriter } from "../../src/wire/bgp/update-writer.js";
import { FakeClock } from "./clock.js";

export const RIG_AS = 65000;
const FORMAT = { fourByteAs: true, addPath: [], maxMessageBytes: 4096 };

export function rigConfig(written) {
  return parseConfig(
    JSON.stringify({ ...written, router: { asn: RIG_AS, id: "10.9.0.1", ...written.router } }),
    "rig.yaml",
  );
}

export class Rig {
  clock = new FakeClock();
  scheduler = new Scheduler();
  sessions = new Map();
  hostListeners = [];
  /** Peers and gateways are on this network, unless `view` says otherwise. */
  link = {
    ...{ index: 1, name: "e0", up: true, loopback: false },
    addresses: [
      { address: "10.9.0.1", network: parsePrefix("10.9.0.0/16") },
      { address: "fd09::1", network: parsePrefix("fd09::/64") },
    ],
  };
  host = {
    interfaces: () => [this.link],
    routesCovering: () => [],
    watch: (listener) => this.hostListeners.push(listener),
  };

  constructor(
    written,
    { view = new KernelView(this.host), validate = () => "not_found", fib: overrides } = {},
  ) {
    const { clock, scheduler, host } = this;
    const routes = new Routes();
    this.fib = new Reconciler(new MemoryBackend(routes), routes, scheduler, clock, silentLog);
    const settings = { strategy: "rounded", multipath: false, lingerSeconds: 30, maxSets: 65_536 };
    this.table = new RoutingTable(settings, { routes, fib: this.fib, view, scheduler, clock });
    this.router = new Router(rigConfig(written), {
      ...{ table: this.table, fib: overrides ?? this.fib, host, validate, scheduler, clock, log: silentLog },
      igp: { health: { updatedAt: 0 } },
      openSpeaker: () => ({
        listen: async () => 179,
        configure: (neighbors) => {
          this.configured = neighbors;
        },
        consumed: () => {},
        send: (id, messages) => this.sessions.get(id).hear(messages),
        reset: (id, { code, subcode }) => {
          this.sessions.get(id).reset = `${code}/${subcode}`;
        },
      }),
    });
  }

  static async start(...args) {
    const rig = new Rig(...args);
    await rig.router.start();
    return rig;
  }

  /** `addPath` and the rest of `agreed` stand for what the two OPENs came to. */
  open(address, { addPath = [], ...agreed } = {}) {
    const format = { ...FORMAT, addPath };
    const info = {
      ...{
        id: this.sessions.size + 1,
        neighbor: address,
        localAddress: "10.9.0.1",
        holdSeconds: 90,
        families: FAMILIES,
      },
      ...{
        remoteAs: this.router.book.find(address).asn,
        remoteRouterId: routerIdNumber(address),
        inbound: format,
        outbound: format,
      },
      ...{ enhancedRefresh: true, extendedNextHop: { receive: false, send: false }, ...agreed },
    };
    const session = new RigSession(this.router, info);
    this.sessions.set(info.id, session);
    this.router.established(info);
    return session;
  }

  changeView(view) {
    const change = { cause: "topology", detail: "test", at: 0 };
    this.table.viewChanged(view, change);
    this.router.viewChanged(change);
  }

  async settle() {
    do await Promise.all([this.scheduler.idle(), this.fib.settled()]);
    while (this.scheduler.busy);
  }

  async after(seconds) {
    await this.settle();
    this.clock.advance(seconds * 1000);
    await this.settle();
  }

  async reload(written) {
    const changes = reconfigure(this.router, rigConfig(written));
    await this.settle();
    return changes;
  }

  /** As `opticctl show routes` has them, once all work is done. */
  async routes(query = {}) {
    await this.settle();
    const listing = query.view
      ? neighborRoutes(this.router, query.neighbor, query)
      : routeReports(this.table, query);
    return [...listing].filter(Boolean);
  }

  async exits() {
    return Object.fromEntries((await this.routes()).map(({ prefix, exit }) => [prefix, exit]));
  }
}

class RigSession {
  /** What it was told and still holds, by prefix and path id. */
  held = new Map();
  /** `+prefix`, `-prefix`, and the markers. */
  heard = [];
  reads = true;

  constructor(router, info) {
    Object.assign(this, { router, info });
  }

  /** `path` is an AS path as a list. */
  announce(prefixes, { path = [], nextHop, pathId = 0, ...attributes } = {}) {
    const block = encodeAttributes({ origin: 0, asPath: [{ kind: "sequence", asns: path }], ...attributes });
    const own = { ipv4: this.info.neighbor, ipv6: `fd09::${this.info.neighbor.split(".")[3]}` };
    this.write(prefixes, pathId, (writer, family) =>
      writer.announce(family, block, nextHop?.address ? nextHop : { address: nextHop ?? own[family] }),
    );
  }

  withdraw(prefixes, pathId = 0) {
    this.write(prefixes, pathId, (writer, family) => writer.withdraw(family));
  }

  endOfRib() {
    const writer = new UpdateWriter(this.info.inbound);
    for (const family of FAMILIES) writer.endOfRib(family);
    this.send(writer.take());
  }

  write(prefixes, pathId, begin) {
    const writer = new UpdateWriter(this.info.inbound);
    for (const { family, bytes, length } of [prefixes].flat().map(parsePrefix)) {
      begin(writer, family);
      writer.add(bytes, 0, length, pathId);
    }
    this.send(writer.take());
  }

  send(messages) {
    this.router.updates(this.info.id, messages);
  }

  close(cause = "connection-lost") {
    this.router.closed(this.info.id, { cause, detail: cause });
  }

  /** Its paths to a prefix: their attributes, with `path` as text and `nextHop`. */
  paths(prefix) {
    return [...(this.held.get(prefix)?.values() ?? [])];
  }

  hear(messages) {
    const [reader, cursor] = [new UpdateReader(this.info.outbound, false), new NlriCursor()];
    for (let at = 0; at < messages.length; at += messageLength(messages, at)) {
      const message = messages.subarray(at, at + messageLength(messages, at));
      if (messageType(message, 0) === MessageType.routeRefresh) {
        this.heard.push(["request", "begin", "end"][decodeRouteRefresh(message).subtype]);
        continue;
      }
      const update = reader.read(message, 0, message.length);
      expect(update.fault).toBeUndefined();
      if (update.endOfRib) this.heard.push(`end of ${update.endOfRib}`);
      for (const run of [...update.withdrawn, ...update.announced]) {
        const attributes = update.announced.includes(run) && decodeAttributes(update.attributes);
        for (cursor.reset(run); cursor.next(); ) {
          const prefix = `${formatAddress(run.family, cursor.address)}/${cursor.length}`;
          const paths = remember(this.held, prefix, () => new Map());
          if (attributes)
            paths.set(cursor.pathId, {
              ...attributes,
              path: formatAsPath(attributes.asPath),
              nextHop: run.nextHop.address,
              linkLocal: run.nextHop.linkLocal,
            });
          else paths.delete(cursor.pathId);
          if (paths.size === 0) this.held.delete(prefix);
          this.heard.push((attributes ? "+" : "-") + prefix);
        }
      }
    }
    return this.reads;
  }
}

export const P = "198.51.100.0/24";
export const Q = "203.0.113.0/24";
export const R = "192.0.2.0/24";
export const P6 = "2001:db8:1::/48";
export const A = "10.9.0.11";
export const B = "10.9.0.12";
export const C = "10.9.0.13";

export const ibgp = (address, more = {}) => ({ address, asn: RIG_AS, ...more });
export const ebgp = (address, asn, more = {}) => ({ address, asn, import: "all", export: "all", ...more });

export function manyPrefixes(count) {
  return Array.from({ length: count }, (_, index) => `${addressAfter("20.0.0.0", 256 * index)}/24`);
}
