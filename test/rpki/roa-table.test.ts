import { expect, it } from "vitest";
import { covers, networkOf } from "../../src/base/address.js";
import { RoaTable } from "../../src/rpki/roa-table.js";
import { formatRoa } from "../../src/wire/rtr/pdu.js";
import { fuzz } from "../support/fuzz.js";
import { finish } from "../support/rtr.js";

function randomPrefix(random) {
  const size = random.pick([4, 16]);
  const address = Uint8Array.from({ length: size }, (_, at) =>
    at % 3 === 0 ? random.pick([0, 0x81]) : 0xff,
  );
  return networkOf(address, random.pick([0, 1, 7, 8, 9, 24, 25, 8 * size - 1, 8 * size]));
}

/** RFC 6811 section 2, word for word. */
function plainValidity(roas, route) {
  const covering = roas.filter((roa) => roa.length <= route.length && covers(roa, route.bytes));
  if (covering.length === 0) return "not_found";
  const matches = (roa) => roa.asn !== 0 && roa.asn === route.asn && route.length <= roa.maxLength;
  return covering.some(matches) ? "valid" : "invalid";
}

it("validates against what its caches have committed, and tells of every change", () =>
  fuzz(60, (random) => {
    const asn = () => random.pick([0, 1, 2 ** 32 - 1]);
    const made = Array.from({ length: 20 }, () => {
      const prefix = randomPrefix(random);
      return { ...prefix, maxLength: random.pick([prefix.length, 8 * prefix.bytes.length]), asn: asn() };
    });
    const pool = [...new Map(made.map((roa) => [formatRoa(roa), roa])).values()];
    const routes = Array.from({ length: 30 }, () => ({ ...randomPrefix(random), asn: asn() }));
    let told = null;
    const table = new RoaTable((affected) => {
      told = affected;
    });
    const caches = [1, 2, 3].map(() => ({ share: finish(table.join()), live: new Set(), draft: new Set() }));
    const merged = () => pool.filter((roa) => caches.some(({ live }) => live.has(roa)));

    for (let step = 0; step < 150; step++) {
      const cache = random.pick(caches);
      const before = merged();
      const action = random.below(12);
      told = null;
      if (action < 8) {
        const [roa, present] = [random.pick(pool), action < 5];
        expect(table.draft(cache.share, roa, present)).toBe(cache.draft.has(roa) !== present);
        cache.draft[present ? "add" : "delete"](roa);
      } else if (action < 10) {
        finish(table.commit(cache.share));
        cache.live = new Set(cache.draft);
      } else {
        finish(action === 10 ? table.revert(cache.share) : table.clearDraft(cache.share));
        cache.draft = new Set(action === 10 ? cache.live : []);
      }
      const after = merged();
      const changed = pool.filter((roa) => before.includes(roa) !== after.includes(roa));
      expect([told !== null, cache.share.size]).toEqual([changed.length > 0, cache.live.size]);
      expect(
        routes.map(({ family, bytes, length, asn }) => [
          table.validate(family, bytes, length, asn),
          told?.(family, bytes, length) ?? false,
        ]),
      ).toEqual(
        routes.map((route) => [plainValidity(after, route), plainValidity(changed, route) !== "not_found"]),
      );
    }
    for (const { share } of caches) finish(table.leave(share));
    expect(table.stored).toBe(0);
  }));
