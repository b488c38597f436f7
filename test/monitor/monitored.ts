import { onTestFinished, vi } from "vitest";
import { FAMILIES } from "../../src/base/address.js";
import { Monitor } from "../../src/monitor/monitor.js";
import { localOpen } from "../../src/session/negotiation.js";
import { encodeOpen } from "../../src/wire/bgp/open.js";
import { scratchDirectory } from "../control/scratch.js";
import { neighborSettings } from "../support/peer.js";
import { A, B, C, ebgp, ibgp, P, P6, Q, RIG_AS, Rig } from "../support/rig.js";

export const V6_PEER = "fd09::14";
export const TWO_BYTE = { fourByteAs: false, addPath: [], maxMessageBytes: 4096 };

/** A rig with a monitor, whose time of day moves with the fake clock. */
export async function monitored() {
  const rig = await Rig.start({
    neighbors: [ebgp(A, 64501), ebgp(B, 4200000002, { import: "none" }), ebgp(C, 64503), ibgp(V6_PEER)],
    originate: ["10.99.0.0/16"],
  });
  const now = vi
    .spyOn(Date, "now")
    .mockImplementation(() => Date.UTC(2030, 0, 2, 3, 4, 0, 250) + rig.clock.time);
  const logs = [];
  const note = (fields, message) => logs.push({ ...fields, message });
  const monitor = new Monitor(rig.router, { debug: note, info: note, warn: note, error: note });
  onTestFinished(async () => {
    const stopped = monitor.stop();
    rig.clock.advance(1000);
    await stopped;
    now.mockRestore();
  });
  function open(address, { fourByteAs = true, addPath = [], ...more } = {}) {
    const openOf = (localAs, routerId) => {
      const message = localOpen(
        neighborSettings({
          localAs,
          routerId,
          families: FAMILIES,
          addPath: { receive: addPath.length > 0, send: addPath.length > 0 },
        }),
      );
      return encodeOpen(message);
    };
    const ends = {
      localPort: 179,
      remotePort: 40000,
      sentOpen: openOf(RIG_AS, 1),
      receivedOpen: openOf(rig.router.book.find(address).asn, 2),
    };
    const inbound = { fourByteAs, addPath, maxMessageBytes: 4096 };
    const ipv6 = address === V6_PEER && { localAddress: "fd09::1", remoteRouterId: 14 };
    return rig.open(address, { ...ends, ...ipv6, inbound, ...more });
  }
  const configure = ({ bmp = [], ...mrt }) => monitor.configure({ bmp, mrt: { interval: 60, ...mrt } });
  return { rig, monitor, logs, open, configure, directory: scratchDirectory() };
}

/** Four peers, each with another format. `addPath` is what A has it for. */
export async function announceAll({ rig, open }, addPath = FAMILIES) {
  const sessions = [open(A, { addPath }), open(B), open(C, { fourByteAs: false }), open(V6_PEER)];
  const [a, b, c, d] = sessions;
  a.announce([P, P6], { path: [64501], pathId: 1 });
  a.announce(P, { path: [64501, 7], pathId: 2 });
  b.announce([P, P6], { path: [4200000002] });
  c.announce(Q, { path: [64503, 4200000009] });
  d.announce(P6, { path: [9], localPref: 150, nextHop: V6_PEER });
  await rig.settle();
  return sessions;
}

/** Peer, its AS, prefix, path id, AS path, next hop. */
export const ANNOUNCED = [
  `${A}|64501|${P}|1|64501|${A}`,
  `${A}|64501|${P}|2|64501 7|${A}`,
  `${A}|64501|${P6}|1|64501|fd09::11`,
  `${B}|4200000002|${P}|0|4200000002|${B}`,
  `${B}|4200000002|${P6}|0|4200000002|fd09::12`,
  `${C}|64503|${Q}|0|64503 4200000009|${C}`,
  `${V6_PEER}|65000|${P6}|0|9|${V6_PEER}`,
].sort();
