import { expect, it } from "vitest";
import { Framer } from "../../src/session/framer.js";
import { messageType } from "../../src/wire/bgp/message.js";
import { splitMessages } from "../support/captures.js";
import { FUZZ_TIMEOUT, fuzz, mutate } from "../support/fuzz.js";
import { hexOf, MANDATORY, rawMessage, rawUpdate } from "../wire/messages.js";

const update = rawUpdate("", MANDATORY, "08 0a");
const STREAM = Buffer.concat([
  rawMessage(4),
  update,
  update,
  rawMessage(5, "00010001"),
  update,
  rawMessage(3, "0602"),
]);

function frame(...chunks) {
  const framer = new Framer();
  const messages = [];
  for (const chunk of chunks) {
    const { frames, error } = framer.push(chunk);
    for (const { type, bytes, messages: count } of frames) {
      // Moving the buffer away, as the worker does, must harm no other frame.
      const parts = splitMessages(structuredClone(bytes, { transfer: [bytes.buffer] }));
      expect(parts.map((part) => messageType(part, 0))).toEqual(Array(count).fill(type));
      messages.push(...parts.map(hexOf));
    }
    if (error) return { messages, error: error.message };
  }
  return { messages };
}

it("the framer finds the same messages in a stream split at any byte, or at all of them", () => {
  const whole = { messages: splitMessages(STREAM).map(hexOf) };
  for (let at = 0; at <= STREAM.length; at++)
    expect(frame(STREAM.subarray(0, at), STREAM.subarray(at))).toEqual(whole);
  expect(frame(...Array.from(STREAM, (byte) => Uint8Array.of(byte)))).toEqual(whole);
});

it("a damaged stream gives the same messages and error however it is split", { timeout: FUZZ_TIMEOUT }, () =>
  fuzz(2000, (random) => {
    const bytes = mutate(random, STREAM);
    const at = random.below(bytes.length);
    expect(frame(bytes.subarray(0, at), bytes.subarray(at))).toEqual(frame(bytes));
  }),
);

it("a small frame does not hold on to the unfinished message behind it", () => {
  const unfinished = rawMessage(5, "00".repeat(4000)).subarray(0, -1);
  const [{ bytes }] = new Framer().push(Buffer.concat([update, unfinished])).frames;
  expect(bytes.buffer.byteLength).toBe(update.length);
});
