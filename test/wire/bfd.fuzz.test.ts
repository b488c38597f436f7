import { expect, it } from "vitest";
import { BfdMachine } from "../../src/bfd/machine.js";
import { decodeBfdPacket, encodeBfdPacket } from "../../src/wire/bfd/packet.js";
import { bfdPacket } from "../support/bfd.js";
import { FUZZ_TIMEOUT, fuzz, mutate } from "../support/fuzz.js";

const BYTES = Buffer.from("23e00318 00000002 00000001 000186a0 0003d090 00000000".replaceAll(" ", ""), "hex");
const PACKET = bfdPacket({ diagnostic: 3, poll: true, requiredRxMicroseconds: 250_000 });

it("pairs a BFD packet with its bytes", () => {
  expect(decodeBfdPacket(BYTES)).toEqual(PACKET);
  expect(encodeBfdPacket(PACKET)).toEqual(BYTES);
});

it.each([
  [0, 0x43, "version is 2"],
  [1, 0xc4, "authentication"],
  [1, 0xc1, "multipoint"],
  [2, 0, "multiplier"],
  [3, 23, "length"],
  [3, 25, "length"],
  [7, 0, "own discriminator"],
  [11, 0, "names no session"],
])("discards a BFD packet whose byte %i is %i: %s", (at, value, fault) => {
  expect(decodeBfdPacket(Uint8Array.from(BYTES).with(at, value)).fault).toContain(fault);
});

it("a damaged BFD packet is discarded, or read exactly and safe to act on", { timeout: FUZZ_TIMEOUT }, () => {
  const machine = new BfdMachine(1, { interval: 100, multiplier: 3 });
  let now = 0;
  return fuzz(5000, (random) => {
    const bytes = mutate(random, BYTES);
    const packet = decodeBfdPacket(bytes);
    if ("fault" in packet) return;
    const again = encodeBfdPacket(packet);
    // The length, the control plane bit and the echo interval are not kept.
    expect([again[0], again[1], again[2], ...again.subarray(4, 20)]).toEqual([
      bytes[0],
      bytes[1] & ~0x08,
      bytes[2],
      ...bytes.subarray(4, 20),
    ]);
    now += random.below(200);
    machine.receive(packet, now);
    const sent = [0, 1, 2].map(() => machine.transmit(now, random.next()));
    expect(sent[2]).toBeUndefined();
    // Node's timers take 31 bits.
    expect(machine.expiresAt - now).toSatisfy((wait) => wait > 0 && wait < 2 ** 31);
  });
});
