import { expect, it } from "vitest";
import { isConfed } from "../../src/wire/bgp/as-path.js";
import { decodeAttributes, encodeAttributes } from "../../src/wire/bgp/attributes.js";
import { BlockEditor } from "../../src/wire/bgp/block-editor.js";
import { FUZZ_TIMEOUT, fuzz } from "../support/fuzz.js";
import { bytesOf, hexOf } from "./messages.js";

const editor = new BlockEditor();

function randomAttributes(random) {
  const word = () => random.between(1, 0xffffffff);
  // The sizes lie around those at which a length field or a segment fills up.
  const list = (item) => Array.from({ length: random.pick([1, 2, 31, 32, 62, 63, 64, 254, 255]) }, item);
  const maybe = (value) => random.pick([value, undefined]);
  const kinds = ["sequence", "sequence", "set", "confed-sequence", "confed-set"];
  return {
    origin: random.below(3),
    asPath: Array.from({ length: random.below(4) }, () => ({ kind: random.pick(kinds), asns: list(word) })),
    med: maybe(word()),
    localPref: maybe(word()),
    communities: maybe(list(word)),
    originatorId: maybe(word()),
    clusterList: maybe(list(word)),
    extendedCommunities: maybe(list(() => BigInt(word()) << 32n)),
    partial: maybe([8, 16]),
    unknown: maybe([{ code: random.pick([0, 11, 99]), flags: 0xe0, value: bytesOf("ab") }]),
  };
}

it(
  "edits for an external peer equal the same edits of the decoded attributes",
  { timeout: FUZZ_TIMEOUT },
  () =>
    fuzz(1000, (random) => {
      const before = randomAttributes(random);
      const keepMed = random.pick([true, false]);
      const outside = before.asPath.filter((segment) => !isConfed(segment));
      const joined = outside[0]?.kind === "sequence" ? outside.shift().asns : [];
      const after = {
        ...before,
        asPath: [{ kind: "sequence", asns: [64500, ...joined] }, ...outside],
        med: keepMed ? before.med : undefined,
        localPref: undefined,
        originatorId: undefined,
        clusterList: undefined,
        extendedCommunities: before.extendedCommunities?.filter((each) => (each & (1n << 62n)) === 0n),
      };
      expect(hexOf(editor.forExternalPeer(encodeAttributes(before), 64500, keepMed))).toBe(
        hexOf(encodeAttributes(after)),
      );
    }),
);

it(
  "edits for an internal peer equal the same edits of the decoded attributes",
  { timeout: FUZZ_TIMEOUT },
  () =>
    fuzz(1000, (random) => {
      const block = encodeAttributes(randomAttributes(random));
      const reflection = random.pick([undefined, { originatorId: 7, clusterId: 8 }]);
      const after = { localPref: 100, ...decodeAttributes(block) };
      if (reflection) {
        after.originatorId ??= 7;
        after.clusterList = [8, ...(after.clusterList ?? [])];
      }
      expect(hexOf(editor.forInternalPeer(block, 100, reflection))).toBe(hexOf(encodeAttributes(after)));
    }),
);
