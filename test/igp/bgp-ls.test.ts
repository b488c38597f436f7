import { describe, expect, it, vi } from "vitest";
import { silentLog } from "../../src/base/log.js";
import { BgpLsReceiver } from "../../src/igp/feeds/bgp-ls.js";
import {
  A,
  A_TO_D,
  D,
  LS_END_OF_RIB,
  lsAnnounce,
  lsRoutes,
  lsWithdraw,
  S,
  SQUARE,
  tlv,
} from "../support/bgp-ls.js";
import { FakeClock } from "../support/clock.js";
import { wayTo } from "./feed-ways.js";

function start(self = "10.255.0.1") {
  const [clock, sink, warn] = [new FakeClock(), { update: vi.fn(), interrupt: vi.fn() }, vi.fn()];
  const receiver = new BgpLsReceiver(self, clock, { ...silentLog, warn });
  receiver.source(sink);
  receiver.opened();
  const send = (...messages) => {
    for (const message of messages) receiver.update(message);
    clock.advance(0);
    return sink.update.mock.lastCall?.[0];
  };
  return { receiver, clock, sink, warn, send };
}
const topologyOf = (routes, self) => start(self).send(...routes.map(lsAnnounce), LS_END_OF_RIB);
const isis = lsRoutes();

describe("the BGP-LS receiver", () => {
  it("waits for End-of-RIB, and then hands over each burst", () => {
    const { send, sink } = start();
    expect(send(...SQUARE.map(lsAnnounce))).toBeUndefined();
    expect(wayTo(send(LS_END_OF_RIB), "10.255.0.4")).toBe("21 10.0.1.2");
    expect(wayTo(send(...A_TO_D.map(lsWithdraw)), "10.255.0.4")).toBe("36 10.0.2.3");
    expect(sink.update).toHaveBeenCalledTimes(2);
  });

  it("takes a silence for End-of-RIB, but does not wait for one for ever", () => {
    for (const [pauses, last] of [
      [1, 3000],
      [59, 2000],
    ]) {
      const { send, clock, sink } = start();
      send(...SQUARE.map(lsAnnounce));
      for (let count = 0; count < pauses; count++) {
        clock.advance(2000);
        send(lsAnnounce(SQUARE[0]));
      }
      clock.advance(last - 1);
      expect(sink.update).not.toHaveBeenCalled();
      clock.advance(1);
      expect(sink.update).toHaveBeenCalledOnce();
    }
  });

  it("forgets a session that closed", () => {
    const { receiver, send, clock, sink } = start();
    send(...SQUARE.map(lsAnnounce));
    receiver.closed("hold timer");
    clock.advance(10_000);
    receiver.opened();
    expect(send(LS_END_OF_RIB)).toBeUndefined();
    expect(sink.interrupt.mock.calls.flat()).toEqual([
      expect.stringContaining("hold timer"),
      expect.stringContaining("no node"),
    ]);
  });

  it("finds this router by id, name or loopback, and does not guess", () => {
    for (const self of ["0000.0000.0001", "border"])
      expect(topologyOf(SQUARE, self).self).toBe("0000.0000.0001");
    expect(topologyOf(SQUARE, "10.255.0.4").self).toBe("0000.0000.0004");
    expect(topologyOf([...SQUARE, isis.node(A, { name: "border" })], "border")).toBeUndefined();
  });

  it("leaves out a link whose attribute is malformed, and warns a bounded number of times", () => {
    const { send, warn } = start();
    const bad = lsAnnounce({ ...A_TO_D[0], attribute: tlv(1095, [0, 0, 0, 0, 1]) });
    expect(wayTo(send(...SQUARE.map(lsAnnounce), ...Array(50).fill(bad), LS_END_OF_RIB), "10.255.0.4")).toBe(
      "36 10.0.2.3",
    );
    expect(warn).toHaveBeenCalledTimes(20);
  });

  it("ends a session whose table outgrows the limit", () => {
    const { receiver } = start();
    const padded = isis.node(S).nlri.slice(4);
    const message = lsAnnounce({ nlri: tlv(1, padded, tlv(9999, Array(3900).fill(0))), attribute: [] });
    expect(() => {
      for (let count = 0; count < 9000; count++) {
        message.writeUInt32BE(count, 1000);
        receiver.update(message);
      }
    }).toThrow("over 32 MiB");
  });
});

describe("the graph of a BGP-LS table", () => {
  it("goes round an overloaded router", () => {
    expect(wayTo(topologyOf([...SQUARE, isis.node(A, { overloaded: true })]), "10.255.0.4")).toBe(
      "36 10.0.2.3",
    );
  });

  it("pairs parallel links by their addresses", () => {
    const second = [isis.link(S, A, 1, "10.0.5.1", "10.0.5.2"), isis.link(A, S, 99, "10.0.5.2", "10.0.5.1")];
    expect(topologyOf([...SQUARE, ...second]).links).toContainEqual(
      expect.objectContaining({ cost: 1, reverseCost: 99, via: ["10.0.5.2"] }),
    );
  });

  it("gives IPv6 its own topology where this router has one", () => {
    const ipv6 = lsRoutes({ topology: 2 });
    const topology = topologyOf([
      ...SQUARE,
      ...ipv6.wire(S, D, 70, "fd01::1", "fd01::4"),
      ipv6.prefix(D, "fd00::4", 2),
    ]);
    expect(["10.255.0.4", "fd00::4"].map((address) => wayTo(topology, address))).toEqual([
      "21 10.0.1.2",
      "72 fd01::4",
    ]);
  });

  it("ranks OSPF's routes, and sees only the areas of this router", () => {
    const [s, a, b, far] = ["0aff0001", "0aff0002", "0aff0003", "0aff0004"];
    const [backbone, other, everywhere] = [0, 1, undefined].map((area) => lsRoutes({ protocol: 3, area }));
    const topology = topologyOf([
      ...backbone.wire(s, a, 1, "10.0.1.1", "10.0.1.2"),
      ...backbone.wire(s, b, 50, "10.0.2.1", "10.0.2.3"),
      ...other.wire(a, far, 1),
      ...[backbone.prefix(a, "10.1.0.1", 1, 2), backbone.prefix(b, "10.1.0.1", 1, 1)],
      ...[backbone.prefix(a, "10.1.0.2", 8, 2), other.prefix(far, "10.1.0.2", 0, 1)],
      ...[everywhere.prefix(a, "10.1.0.3", 21, 4), everywhere.prefix(b, "10.1.0.3", 20, 4)],
    ]);
    expect([1, 2, 3].map((host) => wayTo(topology, `10.1.0.${host}`))).toEqual([
      "51 10.0.2.3",
      "9 10.0.1.2",
      "50 10.0.2.3",
    ]);
  });
});
