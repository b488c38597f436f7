import { expect, test } from "vitest";
import { parsePrefix } from "../../src/base/address.js";
import { silentLog } from "../../src/base/log.js";
import { Reconciler } from "../../src/fib/reconciler.js";
import { ACTIVE_WEIGHT, BACKUP_WEIGHTS } from "../../src/fib/weights.js";
import { FakeClock } from "../support/clock.js";
import { FUZZ_TIMEOUT, fuzz } from "../support/fuzz.js";
import { UnrulyBackend } from "./unruly-backend.js";

const PREFIX_IDS = [1, 2, 3, 4, 5, 6, 7, 8];
const LINKS = [1, 2, 3, 4];
/** Odd prefixes and sets are IPv4. */
const familyOfId = (id) => (id % 2 ? "ipv4" : "ipv6");
const prefixOf = (id) => parsePrefix(id % 2 ? `10.${id}.0.0/16` : `2001:${id}::/32`);
const memberOn = (link) => ({
  source: link,
  firstHop: { address: `fd00::${link}`, interfaceIndex: link, interfaceName: `e${link}` },
});

/** A reconciler whose jobs, clock and back end move only when told to. */
function world(random) {
  const [setOf, sets, held, jobs] = [new Map(), new Map(), new Set(), new Set()];
  const wanted = {
    end: PREFIX_IDS.length + 1,
    setOf: (id) => setOf.get(id) ?? 0,
    family: familyOfId,
    length: (id) => prefixOf(id).length,
    copyAddress: (id, target, offset) => target.set(prefixOf(id).bytes, offset),
    find: (family, bytes) => bytes[family === "ipv4" ? 1 : 3],
    hold: (id) => expect(held.size + 1).toBe(held.add(id).size),
    release: (id) => expect(held.delete(id)).toBe(true),
  };
  const clock = new FakeClock();
  const backend = new UnrulyBackend(wanted, random);
  const fib = new Reconciler(backend, wanted, { wake: (job) => jobs.add(job) }, clock, silentLog);
  const repairs = new Set();

  const forwarding = () => {
    const members = random.shuffle([...LINKS]).map(memberOn);
    const active = members.splice(0, random.pick([0, 1, 1, 1, 2]));
    return { active, backups: members.slice(0, active.length && random.below(3)) };
  };
  const users = (set) => PREFIX_IDS.filter((id) => setOf.get(id) === set).length;
  const runJob = () => {
    const job = random.pick([...jobs]);
    if (jobs.delete(job) && job()) jobs.add(job);
  };
  const answer = () => backend.answers.shift()?.();
  const route = (id, set) => {
    if (set && !sets.has(set)) fib.defineSet(set, familyOfId(set), sets.set(set, forwarding()).get(set));
    setOf.set(id, set);
    fib.routeChanged(id, random.below(2) === 0);
  };
  const moveRoute = () => {
    const id = random.pick(PREFIX_IDS);
    route(id, random.below(5) && 2 * random.between(1, 3) - (id % 2));
  };
  const release = (set) => users(set) === 0 && fib.releaseSet(set) && sets.delete(set);
  const repair = () => {
    const lost = random.below(2) ? [random.pick(LINKS)] : [];
    const isLost = ({ source }) => lost.includes(source);
    const changes = [...sets].flatMap(([set, old]) => {
      const members = [...old.active, ...old.backups];
      if (lost.length > 0 ? !members.some(isLost) : random.below(2)) return [];
      const left = members.filter((member) => !isLost(member));
      sets.set(set, lost.length > 0 ? { active: left.slice(0, 1), backups: left.slice(1) } : forwarding());
      return { set, forwarding: sets.get(set), prefixes: users(set) };
    });
    const done = fib.repair(changes, lost).then(() => repairs.delete(done));
    repairs.add(done);
  };
  const loseRoute = (id) => backend.loseRoute(id, prefixOf(id));
  const events = [
    ...Array(4)
      .fill([moveRoute, runJob, runJob, answer, () => backend.carryOutBatch()])
      .flat(),
    repair,
    () => release(random.between(1, 6)),
    () => backend.setLink(random.pick(LINKS), random.below(3) > 0),
    () => backend.loseNexthop(),
    () => loseRoute(random.pick(PREFIX_IDS)),
    () => backend.deliverNews(),
    () => random.below(4) === 0 && backend.overflow(),
    () => clock.advance(200),
    () => {
      backend.refusing = !backend.refusing;
    },
  ];

  async function settle() {
    backend.refusing = false;
    let settled = false;
    fib.settled().then(() => {
      settled = true;
    });
    for (let round = 0; !settled || jobs.size > 0; round++) {
      if (round > 500) throw new Error("it does not settle");
      runJob();
      await backend.carryOutBatch();
      answer();
      clock.advance(30_000);
      await null;
    }
  }

  function expected(id) {
    const { active = [], backups = [] } = sets.get(setOf.get(id)) ?? {};
    const entries = [
      ...active.map(({ source }) => [source, ACTIVE_WEIGHT]),
      ...backups.map(({ source }, place) => [source, BACKUP_WEIGHTS[place]]),
    ].filter(([link]) => !backend.down.has(link));
    return entries.length > 0 ? entries.map((entry) => entry.join("*")) : undefined;
  }

  return { fib, backend, clock, sets, held, repairs, events, settle, expected, route, release };
}

test(
  "whatever the back end does, installed state becomes wanted state and nothing leaks",
  async () => {
    let errors = 0;
    await fuzz(500, async (random) => {
      const { fib, backend, clock, sets, held, repairs, events, settle, expected, route, release } =
        world(random);
      for (let phase = 0; phase < 3; phase++) {
        for (let step = 0; step < 120; step++) await random.pick(events)();
        await settle();
        expect(PREFIX_IDS.map((id) => backend.installed(id))).toEqual(PREFIX_IDS.map(expected));
        const routed = PREFIX_IDS.filter(expected);
        const { routes, groups, members, queued } = fib.counters();
        expect([routes.ipv4 + routes.ipv6, groups, members, queued]).toEqual([
          routed.length,
          backend.groups.size,
          backend.members.size,
          0,
        ]);
        expect([...held].sort()).toEqual(routed);
        expect(repairs.size).toBe(0);
      }
      for (const id of PREFIX_IDS) route(id, 0);
      await settle();
      for (const set of [...sets.keys()]) expect(release(set)).toBe(true);
      await settle();
      expect([backend.groups.size, backend.members.size, held.size, clock.timers.size]).toEqual([0, 0, 0, 0]);
      errors += fib.counters().errors;
    });
    expect(errors).toBeGreaterThan(0);
  },
  FUZZ_TIMEOUT,
);
