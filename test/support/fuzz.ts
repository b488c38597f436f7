/** Seeded fuzzing: a fixed number of rounds in CI, or as long as FUZZ_SECONDS says. */
import { Random } from "../../src/base/random.js";

const SEED = Number(process.env.FUZZ_SEED ?? 1);
const SECONDS = Number(process.env.FUZZ_SECONDS ?? 0);
const EDGE_BYTES = [0, 1, 2, 0x7f, 0x80, 0xfe, 0xff];

/** The timeout for a test that calls `fuzz`. */
export const FUZZ_TIMEOUT = 60_000 + SECONDS * 1000;

/** Calls `round` with a generator of its own each time, so that a failure names the seed that repeats it. */
export async function fuzz(rounds, round) {
  const deadline = performance.now() + SECONDS * 1000;
  for (let index = 0; index < rounds || performance.now() < deadline; index++) {
    try {
      await round(new Random(SEED + index));
    } catch (cause) {
      throw new Error(`fuzzing failed; FUZZ_SEED=${SEED + index} repeats it: ${cause}`, { cause });
    }
    if (index % 1000 === 999) await new Promise(setImmediate);
  }
}

/** A copy with a few bytes changed, dropped, repeated or cut off. */
export function mutate(random, original) {
  let bytes = Buffer.from(original);
  for (let edits = 1 + random.below(4); edits > 0 && bytes.length > 0; edits--) {
    const at = random.below(bytes.length);
    const end = at + 1 + random.below(16);
    const kind = random.below(10);
    if (kind < 3) bytes[at] = random.below(256);
    else if (kind < 5) bytes[at] ^= 1 << random.below(8);
    else if (kind < 7) bytes[at] = random.pick(EDGE_BYTES);
    else if (kind < 8) bytes = Buffer.concat([bytes.subarray(0, at), bytes.subarray(end)]);
    else if (kind < 9) bytes = Buffer.concat([bytes.subarray(0, end), bytes.subarray(at)]);
    else bytes = bytes.subarray(0, at);
  }
  return bytes;
}
